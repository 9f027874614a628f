"""Replies about the service itself."""

from typing import Literal

from spanloom.domain.workspaces import Role
from spanloom.schemas.base import IsoTime, Schema


class Health(Schema):
    """`db_path` names the table, and `ws_url` is where the live socket listens."""

    status: Literal["ok"] = "ok"
    version: str
    db_path: str
    ws_url: str


class IssuedToken(Schema):
    """Send `token` as a Bearer token, or as `?token=` where no header can be set."""

    token: str
    token_type: Literal["Bearer"] = "Bearer"
    expires_in: int
    expires_at: IsoTime
    workspace_id: str
    role: Role
