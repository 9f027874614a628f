"""Making workspaces and keys, and telling who a credential belongs to."""

import base64
import hashlib
import secrets
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import ValidationError

from spanloom.domain import times
from spanloom.domain.errors import ForbiddenError, InvalidError, NotFoundError, UnauthorizedError
from spanloom.domain.workspaces import ApiKey, Caller, Limits, Role, Workspace, check_name
from spanloom.services import tokens
from spanloom.storage import workspaces

T = TypeVar("T")

CACHE_SECONDS = 5
"""How long a process trusts a key or a workspace's settings without reading them again."""
_MAX_CACHED = 10_000
_SECRET_PREFIX = "sk-lf-"
_SECRET_ALIAS = "al_"
_cache: dict[tuple[object, ...], tuple[float, Any]] = {}


@dataclass(frozen=True, slots=True)
class NewKey:
    """The only time that a secret is seen."""

    workspace_id: str
    public_key: str
    secret_key: str = field(repr=False)


def ensure_workspace(name: str) -> Workspace:
    """Makes it if the name is new."""
    check_name(name)
    if workspaces.named(name) is None:
        # Whoever loses a race for the name joins the winner's workspace.
        workspaces.add(Workspace(f"ws_{secrets.token_hex(6)}", name))
    return workspace_named(name)


def create_key(workspace_name: str, role: Role | str = Role.ADMIN) -> NewKey:
    """Makes the workspace too, if the name is new."""
    role = Role(role)
    secret = _SECRET_PREFIX + secrets.token_hex(24)
    key = ApiKey(
        workspace_id=ensure_workspace(workspace_name).id,
        public_key=f"pk-lf-{secrets.token_hex(12)}",
        role=role,
        created=times.now(),
        secret_hash=_hash(secret),
        signing_secret=secrets.token_hex(32),
    )
    workspaces.add_key(key)
    return NewKey(key.workspace_id, key.public_key, secret)


def list_keys(workspace_id: str) -> list[ApiKey]:
    return workspaces.keys(workspace_id)


def revoke_key(workspace_id: str, public_key: str) -> ApiKey:
    """Ends the key and its tokens, in every process within CACHE_SECONDS."""
    key = workspaces.key_by_public(workspace_id, public_key)
    if key is None:
        raise NotFoundError(f"The workspace has no key {public_key!r}")
    if key.revoked is None:
        key = workspaces.revoke_key(key, times.now())
    forget()
    return key


def discard_key(workspace_id: str, public_key: str) -> None:
    """For a key that a command made for its own use. Unlike a revoked one, it is not listed."""
    if key := workspaces.key_by_public(workspace_id, public_key):
        workspaces.remove_key(key)
    forget()


def is_active(workspace_id: str, public_key: str) -> bool:
    """Whether the key existed, unrevoked, at most CACHE_SECONDS ago."""
    key = _cached(workspaces.key_by_public, workspace_id, public_key)
    return key is not None and key.revoked is None


def list_workspaces() -> list[Workspace]:
    return workspaces.every()


def workspace_named(name: str) -> Workspace:
    if (found := workspaces.named(name)) is None:
        raise NotFoundError(f"There is no workspace named {name!r}")
    return found


def workspace(workspace_id: str) -> Workspace:
    """As it was at most CACHE_SECONDS ago."""
    if (found := _cached(workspaces.get, workspace_id)) is None:
        raise NotFoundError(f"There is no workspace {workspace_id!r}")
    return found


def set_limits(workspace_id: str, **changes: object) -> Workspace:
    """Changes the named fields of Limits, and leaves the rest."""
    current = workspace(workspace_id)
    checked = checked_limits(changes)
    changed = workspaces.set_limits(workspace_id, checked) if checked else current
    forget()
    return changed


def checked_limits(changes: Mapping[str, object]) -> dict[str, Any]:
    try:
        return Limits.model_validate(changes, extra="forbid").model_dump(exclude_unset=True)
    except ValidationError as error:
        reasons = (f"{problem['loc'][0]}: {problem['msg']}" for problem in error.errors())
        raise InvalidError("; ".join(reasons)) from None


def authenticate(
    headers: Mapping[str, str], token: str | None = None, role: Role | str | None = None
) -> Caller:
    """Check the Authorization header or else a URL's `token`, then X-Workspace-Id and the role.

    Raises UnauthorizedError or ForbiddenError.
    """
    headers = {name.lower(): value.strip() for name, value in headers.items()}
    caller = _identify(headers.get("authorization"), token)
    if (named := headers.get("x-workspace-id")) and named != caller.workspace.id:
        raise ForbiddenError("X-Workspace-Id does not name the workspace of this credential")
    if role is not None and not caller.key.role.covers(Role(role)):
        raise ForbiddenError(f"This needs the {role} role, and the key's is {caller.key.role}")
    return caller


def forget() -> None:
    """Read keys and workspaces afresh."""
    _cache.clear()


def _identify(authorization: str | None, token: str | None) -> Caller:
    if not authorization:
        if not token:
            raise UnauthorizedError("Send an API key as Basic public:secret or Bearer secret")
        if not tokens.looks_like_one(token):
            raise tokens.refusal("Only a token from POST /api/auth/token may be sent in a URL")
        return _by_token(token)
    scheme, _, credential = authorization.partition(" ")
    credential = credential.strip()
    if scheme.lower() == "bearer":
        return (_by_token if tokens.looks_like_one(credential) else _by_secret)(credential)
    if scheme.lower() != "basic":
        raise UnauthorizedError("The Authorization scheme must be Basic or Bearer")
    try:
        public_key, _, secret = base64.b64decode(credential + "==").decode().partition(":")
    except ValueError:
        raise UnauthorizedError("Basic credentials must be public:secret in base64") from None
    return _by_secret(secret, public_key)


def _by_secret(secret: str, public_key: str | None = None) -> Caller:
    if secret.startswith(_SECRET_ALIAS):
        secret = _SECRET_PREFIX + secret.removeprefix(_SECRET_ALIAS)
    key = _cached(workspaces.key_by_secret, _hash(secret))
    if key is None or public_key not in (None, key.public_key):
        raise UnauthorizedError("The API key is wrong or has been revoked")
    return Caller(workspace(key.workspace_id), key)


def _by_token(token: str) -> Caller:
    key = _cached(workspaces.key_by_public, *tokens.claimed_key(token))
    if key is None or key.revoked is not None:
        raise tokens.refusal()
    tokens.verify(token, key)
    return Caller(workspace(key.workspace_id), key, by_token=True)


def _hash(secret: str) -> str:
    # A secret is 192 random bits, so a slow or salted hash would add nothing.
    return hashlib.sha256(secret.encode("utf-8", "surrogatepass")).hexdigest()


def _cached(load: Callable[..., T | None], *arguments: str) -> T | None:
    """Misses are not kept, so a new key works at once and wrong ones cannot fill the cache."""
    now = time.monotonic()
    read_at, value = _cache.get((load, *arguments), (now, None))
    found: T | None = value if now - read_at < CACHE_SECONDS else None
    if found is None and (found := load(*arguments)) is not None:
        if len(_cache) >= _MAX_CACHED:
            _cache.clear()
        _cache[load, *arguments] = (now, found)
    return found
