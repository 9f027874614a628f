"""Short-lived JWTs, each signed with a secret of the key that it stands for.

PyJWT is imported only when a token is made or seen, since most requests carry a key.
"""

from dataclasses import dataclass

from spanloom.domain import times
from spanloom.domain.errors import ForbiddenError, UnauthorizedError
from spanloom.domain.workspaces import ApiKey, Caller

LIFE_SECONDS = 3600
_ALGORITHM = "HS256"
_MAX_LENGTH = 1000


@dataclass(frozen=True, slots=True)
class Token:
    text: str
    expires: int


def issue(caller: Caller) -> Token:
    import jwt

    if caller.by_token:
        raise ForbiddenError("A token cannot be traded for another; send the API key")
    key = caller.key
    expires = times.now() // times.SECOND + LIFE_SECONDS
    claims = {"sub": key.public_key, "workspace_id": key.workspace_id, "exp": expires}
    return Token(jwt.encode(claims, key.signing_secret, _ALGORITHM), expires * times.SECOND)


def looks_like_one(credential: str) -> bool:
    return credential.count(".") == 2


def claimed_key(token: str) -> tuple[str, str]:
    """The workspace id and public key that a token names. It proves nothing until verified."""
    import jwt

    if len(token) > _MAX_LENGTH or not token.isascii():
        raise refusal()
    try:
        claims = jwt.decode(token, options={"verify_signature": False})
    except jwt.PyJWTError:
        raise refusal() from None
    return str(claims.get("workspace_id")), str(claims.get("sub"))


def verify(token: str, key: ApiKey) -> None:
    import jwt

    try:
        jwt.decode(token, key.signing_secret, [_ALGORITHM], options={"require": ["exp"]})
    except jwt.ExpiredSignatureError:
        raise refusal("The token has expired") from None
    except jwt.PyJWTError:
        raise refusal() from None


def refusal(message: str = "The token is not valid") -> UnauthorizedError:
    return UnauthorizedError(message, code="INVALID_TOKEN")
