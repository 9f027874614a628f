"""Which of OTLP's two encodings a request is in."""

from spanloom.web import Request, UnsupportedMediaError
from spanloom.web.contracts import PROTOBUF
from spanloom.web.response import JSON


def is_json(request: Request) -> bool:
    if request.content_type not in (JSON, PROTOBUF, "application/protobuf"):
        raise UnsupportedMediaError(f"Content-Type must be {PROTOBUF} or {JSON}")
    return request.content_type == JSON
