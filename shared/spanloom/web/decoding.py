"""A request's body, from what the gateway hands over to bytes and then JSON, within limits."""

import base64
import gzip
import io
import json
import re
import sys
import zlib

from spanloom.domain import jsontext
from spanloom.domain.errors import InvalidError, TooLargeError
from spanloom.schemas.base import Problem
from spanloom.web.failures import UnsupportedMediaError, ValidationFailedError

MAX_SENT_BYTES = 4_600_000
"""What fits in Lambda's 6 MiB event after base64. Checked here so that every stack agrees."""
MAX_BODY_BYTES = 16_000_000
"""How far a compressed body may inflate."""
MAX_JSON_VALUES = 1_000_000
"""Keys count too. Three bytes of JSON can take seventy of memory, so size alone is no guard."""

_ENCODINGS = {"", "identity", "gzip", "x-gzip", "deflate"}
_STRING = re.compile(r'"[^"]*"')


def read_body(sent: str | None, *, is_base64: bool, encoding: str, limit: int) -> bytes:
    """The gateway may inflate a body and keep its header, so the bytes decide, not the header."""
    encoding = encoding.strip().lower()
    if encoding not in _ENCODINGS:
        raise UnsupportedMediaError(f"Content-Encoding {encoding!r} is not read; use gzip")
    try:
        text = sent or ""
        data = base64.b64decode(text) if is_base64 else text.encode("utf-8", "surrogatepass")
    except ValueError:
        raise InvalidError("The body is not valid base64") from None
    if len(data) > MAX_SENT_BYTES:
        raise _too_large("is larger than", min(limit, MAX_SENT_BYTES))
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
                plain = stream.read(limit + 1)
        else:
            plain = _inflate(data, limit) if encoding == "deflate" else data
    except (OSError, EOFError, zlib.error) as error:
        raise InvalidError(f"The gzip or deflate body is damaged: {error}") from None
    if len(plain) > limit:
        raise _too_large("is larger than" if plain is data else "inflates past", limit)
    return plain


def parse_json(data: bytes) -> jsontext.Json:
    """Reads UTF-8, -16 or -32, with or without a BOM, and NaN and Infinity."""
    try:
        text = data.decode(json.detect_encoding(data), "surrogatepass")
    except UnicodeDecodeError as error:
        raise _malformed(f"byte {error.start} is not valid {error.encoding}") from None
    if not text or text.isspace():
        raise _malformed("it is empty")
    if _too_many_values(text):
        raise TooLargeError(f"The body holds more than {MAX_JSON_VALUES:,} JSON keys and values")
    try:
        value = _load(text)
    except json.JSONDecodeError as error:
        raise _malformed(str(error)) from None
    except RecursionError:
        raise _too_deep() from None
    if jsontext.too_deep(value):
        raise _too_deep()
    return value


def _inflate(data: bytes, limit: int) -> bytes:
    """Clients send `deflate` with zlib's header or without; what is neither is plain already."""
    wrapped = data.startswith(b"\x78") and int.from_bytes(data[:2]) % 31 == 0
    stream = zlib.decompressobj(zlib.MAX_WBITS if wrapped else -zlib.MAX_WBITS)
    try:
        plain = stream.decompress(data, limit + 1)
        if len(plain) <= limit and (stream.unused_data or not stream.eof):
            raise zlib.error("the stream does not end where the body does")
    except zlib.error:
        if wrapped:
            raise
        return data
    return plain


def _load(text: str) -> jsontext.Json:
    try:
        return json.loads(text)
    except json.JSONDecodeError:
        raise
    except ValueError:
        return json.loads(text, parse_int=_integer)


def _integer(digits: str) -> int | str:
    """Python will not convert more than 4,300 digits, so such a number is kept as text."""
    return digits if len(digits.lstrip("-")) > sys.get_int_max_str_digits() else int(digits)


def _too_many_values(text: str) -> bool:
    """Counts the marks that come before keys and values, without building any of them."""
    if _marks(text) <= MAX_JSON_VALUES:
        return False
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    if unescaped.count('"') > 2 * MAX_JSON_VALUES:
        return True
    return _marks(_STRING.sub("", unescaped)) > MAX_JSON_VALUES


def _marks(text: str) -> int:
    return sum(map(text.count, ",:[{"))


def _too_large(verb: str, limit: int) -> TooLargeError:
    return TooLargeError(f"The body {verb} the limit of {limit:,} bytes; send less at a time")


def _too_deep() -> ValidationFailedError:
    message = f"The JSON nests deeper than the limit of {jsontext.MAX_DEPTH} levels"
    return ValidationFailedError([Problem((), message, "json_too_deep")])


def _malformed(reason: str) -> ValidationFailedError:
    message = f"The body is not valid JSON: {reason}"
    return ValidationFailedError([Problem((), message, "json_invalid")])
