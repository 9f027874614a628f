"""Workspaces, their settings, and the keys that open them."""

import re
from dataclasses import dataclass, field
from enum import StrEnum

from pydantic import BaseModel, ConfigDict, Field

from spanloom.domain.errors import InvalidError

_NAME = re.compile(r"\w([\w .@+-]{0,62}\w)?")


class Role(StrEnum):
    """`ingest` only writes telemetry, `read` only reads, and `admin` does everything."""

    INGEST = "ingest"
    READ = "read"
    ADMIN = "admin"

    def covers(self, needed: "Role") -> bool:
        return self in (needed, Role.ADMIN)


class Limits(BaseModel):
    """A workspace's settings. Each field is also an option of `spanloom workspace set`."""

    model_config = ConfigDict(frozen=True)

    ingest_per_minute: int = Field(
        default=10_000, ge=1, le=10**9, description="Requests a minute that send telemetry."
    )
    requests_per_minute: int = Field(
        default=1_000, ge=1, le=10**9, description="All other requests a minute."
    )
    unit_events_per_minute: int = Field(
        default=1_000, ge=1, le=10**9, description="Events a minute for one unit."
    )
    messages_per_batch: int = Field(
        default=500, ge=1, le=2_000, description="Activity messages in one batch."
    )
    message_body_bytes: int = Field(
        default=256 * 1024, ge=1, le=2**21, description="Bytes in an activity message's body."
    )
    message_tags: int = Field(default=64, ge=0, le=256, description="Tags on an activity message.")
    message_metadata: int = Field(
        default=64, ge=0, le=256, description="Metadata pairs on an activity message."
    )
    generation_jobs: int = Field(default=10, ge=1, le=100, description="Evals generated at once.")
    streams: int = Field(default=100, ge=1, le=1_000, description="Event streams open at once.")
    quiet_seconds: int = Field(
        default=10, ge=0, le=900, description="Seconds without a span before evals run on a trace."
    )
    index_shards: int = Field(
        default=2, ge=1, le=64, description="Index partitions that share a day's writes."
    )
    retention_days: int = Field(
        default=0, ge=0, le=3_650, description="Days that telemetry is kept; 0 keeps it for good."
    )


@dataclass(frozen=True, slots=True)
class Workspace:
    id: str
    name: str
    limits: Limits = field(default_factory=Limits)


@dataclass(frozen=True, slots=True)
class ApiKey:
    """A key as it is stored. `signing_secret` signs its tokens, and is never shown."""

    workspace_id: str
    public_key: str
    role: Role
    created: int
    secret_hash: str = field(repr=False)
    signing_secret: str = field(repr=False)
    revoked: int | None = None


@dataclass(frozen=True, slots=True)
class Caller:
    """Whoever a credential has proved to be."""

    workspace: Workspace
    key: ApiKey
    by_token: bool = False


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InvalidError(
            "A workspace's name is 1 to 64 letters, digits, spaces or any of _.@+-, "
            "with a letter or digit at each end"
        )
