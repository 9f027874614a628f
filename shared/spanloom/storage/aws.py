"""AWS clients, each made once per process and only when first needed."""

from __future__ import annotations

import threading
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import botocore.session
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from botocore.loaders import Loader

from spanloom.settings import settings

if TYPE_CHECKING:
    from types_boto3_dynamodb import DynamoDBClient
    from types_boto3_s3 import S3Client

FAULTS = (BotoCoreError, ClientError)
"""What a call to AWS raises once its own retries are spent."""

# SDKs give up after 5 s, so a stuck call must fail soon enough for its retry to matter.
_CONFIG = Config(
    connect_timeout=2,
    read_timeout=10,
    retries={"mode": "standard", "total_max_attempts": 4},
    max_pool_connections=32,
    tcp_keepalive=True,
    parameter_validation=False,
)
_CONFIGS = {
    # An invocation answers only when the function ends, and the sandbox may take 300 s.
    "lambda": _CONFIG.merge(Config(read_timeout=310)),
    # Virtual addressing signs for the region's own host; the global one redirects for a new bucket.
    "s3": _CONFIG.merge(Config(signature_version="s3v4", s3={"addressing_style": "virtual"})),
}
_lock = threading.Lock()


def client(service: str, endpoint: str | None = None) -> Any:
    with _lock:  # A client is thread-safe, but making one is not.
        return _client(service, endpoint)


def dynamodb() -> DynamoDBClient:
    made: DynamoDBClient = client("dynamodb")
    return made


def s3() -> S3Client:
    made: S3Client = client("s3")
    return made


def forget_clients() -> None:
    """Make the next clients from the environment as it then is."""
    _client.cache_clear()
    _session.cache_clear()


def error_code(error: ClientError) -> str:
    return error.response.get("Error", {}).get("Code", "")


def may_have_worked(error: BotoCoreError | ClientError) -> bool:
    """Whether the call, or an earlier try at it, can have taken effect all the same."""
    if not isinstance(error, ClientError):
        return True
    reply = error.response.get("ResponseMetadata", {})
    return reply.get("HTTPStatusCode", 0) >= 500 or reply.get("RetryAttempts", 0) > 0


class _Loader(Loader):
    def list_available_services(self, type_name: str) -> list[str]:
        """Botocore's own looks inside each of 400 folders, a tenth of a cold start."""
        return [each.name for each in Path(self.BUILTIN_DATA_PATH).iterdir()]


@cache
def _session() -> Any:
    """boto3 would give the same clients, and take longer to import."""
    session = botocore.session.get_session()
    session.register_component("data_loader", _Loader())
    return session


@cache
def _client(service: str, endpoint: str | None) -> Any:
    if emulator := settings().emulator_url:  # Whatever credentials `sam local` has passed on.
        return _session().create_client(
            service,
            endpoint_url=endpoint or emulator,
            region_name="us-east-1",
            aws_access_key_id="test",
            aws_secret_access_key="test",
            config=_CONFIGS.get(service, _CONFIG).merge(Config(s3={"addressing_style": "path"})),
        )
    return _session().create_client(
        service, endpoint_url=endpoint, config=_CONFIGS.get(service, _CONFIG)
    )
