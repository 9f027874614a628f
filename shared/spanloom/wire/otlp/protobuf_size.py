"""Counts the messages in protobuf without building them: two bytes can become two hundred."""

from google.protobuf.message import Message

from spanloom.domain.errors import TooLargeError

MAX_MESSAGES = 1_000_000
_VARINT, _LENGTH = 0, 2
_FIXED_BYTES = {1: 8, 5: 4}


def check(root: type[Message], body: bytes) -> None:
    """Raises TooLargeError, or IndexError for a body that is cut short."""
    if len(body) <= 2 * MAX_MESSAGES:
        return
    count, pending = 0, [(root.DESCRIPTOR, 0, len(body))]
    while pending:
        kind, place, end = pending.pop()
        fields = kind.fields_by_number
        while place < end:
            tag, place = _varint(body, place)
            if tag & 7 == _LENGTH:
                length, place = _varint(body, place)
                if (field := fields.get(tag >> 3)) and field.message_type:
                    count += 1
                    if count > MAX_MESSAGES:
                        raise TooLargeError(f"The body holds more than {MAX_MESSAGES:,} messages.")
                    if length:
                        pending.append((field.message_type, place, min(place + length, end)))
                place += length
            elif tag & 7 == _VARINT:
                _, place = _varint(body, place)
            else:
                place += _FIXED_BYTES.get(tag & 7, 0)


def _varint(body: bytes, place: int) -> tuple[int, int]:
    value = body[place]
    if value < 0x80:
        return value, place + 1
    value = 0
    for size in range(10):
        value |= (body[place + size] & 0x7F) << 7 * size
        if body[place + size] < 0x80:
            return value, place + size + 1
    raise IndexError("a number runs past ten bytes")
