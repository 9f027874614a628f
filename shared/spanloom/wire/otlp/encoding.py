"""OTLP's two encodings. A reply uses the one that its request came in."""

from enum import StrEnum

from spanloom.schemas.otlp import ExportTracePartialSuccess, ExportTraceServiceResponse, Status

_REASONS_SHOWN = 5


class Encoding(StrEnum):
    PROTOBUF = "application/x-protobuf"
    JSON = "application/json"

    @classmethod
    def of(cls, content_type: str | None) -> "Encoding | None":
        media_type = (content_type or "").partition(";")[0].strip().lower()
        return _BY_MEDIA_TYPE.get(media_type)

    def export_response(self, rejections: list[str]) -> bytes:
        if not rejections:
            return b"{}" if self is Encoding.JSON else b""
        message = "; ".join(rejections[:_REASONS_SHOWN])
        if len(rejections) > _REASONS_SHOWN:
            message += f"; and {len(rejections) - _REASONS_SHOWN} more"
        if self is Encoding.PROTOBUF:
            return _delimited(1, _number_and_text(len(rejections), message))
        partial = ExportTracePartialSuccess(
            rejected_spans=str(len(rejections)), error_message=message
        )
        response = ExportTraceServiceResponse(partial_success=partial)
        return response.model_dump_json(by_alias=True).encode()

    def status(self, http_status: int, message: str) -> bytes:
        """The body of an error reply."""
        code = _RPC_CODES.get(http_status, _UNKNOWN)
        message = message.encode("utf-8", "backslashreplace").decode()
        if self is Encoding.PROTOBUF:
            return _number_and_text(code, message)
        return Status(code=code, message=message).model_dump_json().encode()


_BY_MEDIA_TYPE = {each.value: each for each in Encoding} | {
    "application/protobuf": Encoding.PROTOBUF
}
_UNKNOWN = 2
_RPC_CODES = {400: 3, 401: 16, 403: 7, 404: 5, 413: 8, 415: 3, 429: 8, 500: 13, 503: 14}


def _number_and_text(number: int, text: str) -> bytes:
    """A protobuf message of an integer and then a string, as Status and partial success both are.

    Written by hand, because Status would need a package of its own.
    """
    return b"\x08" + _varint(number) + _delimited(2, text.encode())


def _delimited(field: int, content: bytes) -> bytes:
    return _varint(field << 3 | 2) + _varint(len(content)) + content


def _varint(number: int) -> bytes:
    return (
        bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)
    )
