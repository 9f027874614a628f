"""A script that sends input past each limit of ingestion, with 512 MB, and prints the replies."""

import gzip
import json
import resource

from tests.support.gateway import Api

CAP = 512 * 2**20
JSON = {"Content-Type": "application/json"}
PROTOBUF = {"Content-Type": "application/x-protobuf"}
LISTS = {
    "/v1/spans": b"spans",
    "/api/public/ingestion": b"batch",
    "/v1/traces": b"resourceSpans",
    "/v1/logs": b"resourceLogs",
    "/api/v1/messages/batch": b"messages",
    "/api/v1/events/batch": b"events",
}
OTLP_RECORDS = {"/v1/traces": (b"scopeSpans", b"spans"), "/v1/logs": (b"scopeLogs", b"logRecords")}


def field(number, content):
    """A protobuf field that holds bytes or a message."""
    length, varint = len(content), b""
    while length > 0x7F:
        length, varint = length >> 7, varint + bytes([length & 0x7F | 0x80])
    return bytes([number << 3 | 2]) + varint + bytes([length]) + content


def bodies():
    bomb = gzip.compress(b" " * 2**24, 9) * 100
    for path, name in LISTS.items():
        opening = b'{"%s":[' % name
        yield path, "sent", JSON, opening + b" " * 4_600_000 + b"]}"
        yield path, "inflated", JSON, bomb
        yield path, "values", JSON, gzip.compress(opening + b"[]," * 5_000_000 + b"[]]}", 1)
        yield path, "depth", JSON, opening + b"[" * 100_000 + b"]" * 100_000 + b"]}"
        items = b"{}," * 300_000 + b"{}"
        if inner := OTLP_RECORDS.get(path):
            items = b'{"%s":[{"%s":[%s]}]}' % (*inner, items)
        yield path, "items", JSON, opening + items + b"]}"
    for path in ("/v1/traces", "/v1/logs"):
        empty = field(2, b"") * 7_500_000
        yield path, "records", PROTOBUF, gzip.compress(field(1, field(2, empty)), 1)
        yield path, "scopes", PROTOBUF, gzip.compress(field(1, empty), 1)
        attributes = field(9 if "traces" in path else 6, b"") * 7_500_000
        yield (
            path,
            "attributes",
            PROTOBUF,
            gzip.compress(field(1, field(2, field(2, attributes))), 1),
        )


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))
    with Api() as api:
        replies = {
            f"{path} {name}": api.post(path, content=body, headers=headers)
            for path, name, headers, body in bodies()
        }
    print(json.dumps({name: [each.status_code, each.text[:200]] for name, each in replies.items()}))
