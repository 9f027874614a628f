"""Users' ids, made short and plain enough to be part of a storage key."""

import base64
import hashlib
import re

MAX_ID_LENGTH = 800

_PLAIN = re.compile(r"[A-Za-z0-9_.:-]{1,64}")


def slug(identifier: str) -> str:
    """A plain id as it is; any other as `~` and a hash, which no plain id can equal."""
    if _PLAIN.fullmatch(identifier):
        return identifier
    return "~" + fingerprint(identifier.encode("utf-8", "surrogatepass"))


def fingerprint(content: bytes) -> str:
    """24 URL-safe characters that stand for the content."""
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()[:18]).decode()
