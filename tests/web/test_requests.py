"""How bodies, paths and queries reach a handler, and what is refused on the way."""

import gzip
import json
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanloom.web import decoding

TEXT = '{"value": "é😀"}'
ENCODED = {
    "bom": (TEXT.encode("utf-8-sig"), ""),
    "utf-16": (TEXT.encode("utf-16"), ""),
    "utf-16 with no bom": (TEXT.encode("utf-16-be"), ""),
    "utf-32": (TEXT.encode("utf-32"), ""),
    "gzip with no header": (gzip.compress(TEXT.encode()), ""),
    "gzip in two members": (gzip.compress(b" ") + gzip.compress(TEXT.encode()), "gzip"),
    "gzip inflated by the gateway": (TEXT.encode(), "gzip"),
    "deflate": (zlib.compress(TEXT.encode()), "deflate"),
    "raw deflate": (zlib.compress(TEXT.encode(), wbits=-15), "deflate"),
    "deflate inflated by the gateway": (TEXT.encode(), "deflate"),
}
BOMB = b" " * (decoding.MAX_BODY_BYTES + 1)
REFUSED = {
    "empty": (b"", "", 400, "it is empty"),
    "malformed": (b'{"value": ', "", 400, "line 1 column 11"),
    "not utf-8": (b'{"value": "\xff"}', "", 400, "byte 11"),
    "wrong type": (b'{"tags": [1]}', "", 400, "tags.0: Input should be a valid string"),
    "too long": (b'{"title": "123456"}', "", 400, "title: String should have at most 5"),
    "bad time": (b'{"at": "\\ud800"}', "", 400, "at: expected an ISO 8601 time"),
    "many faults": (b'{"tags": [%b1]}' % (b"1," * 5000), "", 400, "Input should be a valid"),
    "deep": (b'{"value":' + b"[" * 100 + b"]" * 100 + b"}", "", 400, "100 levels"),
    "bottomless": (b"[" * 500_000, "", 400, "100 levels"),
    "cut gzip": (gzip.compress(TEXT.encode())[:-9], "gzip", 400, "damaged"),
    "cut deflate": (zlib.compress(TEXT.encode())[:-6], "deflate", 400, "damaged"),
    "gzip bomb": (gzip.compress(BOMB, 1), "gzip", 413, "inflates past the limit of 16,000,000"),
    "deflate bomb": (zlib.compress(BOMB, 1), "deflate", 413, "inflates past"),
    "too many values": (b"[" + b"0," * 1_000_000 + b"0]", "", 413, "1,000,000 JSON keys"),
    "past lambda's limit": (b" " * 4_600_001, "", 413, "4,600,000 bytes"),
    "brotli": (b"x", "br", 415, "'br'"),
}
json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(st.characters(codec=None) | st.just("\ud800")),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=8,
)


@pytest.mark.parametrize("case", ENCODED)
def test_every_encoding_is_read(web, case):
    body, encoding = ENCODED[case]
    reply = web.post("/echo", content=body, headers={"Content-Encoding": encoding})
    assert (reply.status_code, reply.json()["value"]) == (201, "é😀")


@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_body_is_refused_with_its_cause(web, case):
    body, encoding, status, cause = REFUSED[case]
    reply = web.post("/echo", content=body, headers={"Content-Encoding": encoding})
    assert reply.status_code == status
    assert cause in reply.json()["error"]["message"]


def test_odd_values_come_back_as_strict_json(web):
    odd, huge = "\0\ud800", "9" * 5000
    note = {"noteId": odd, "title": odd, "value": [{odd: 2**80}, float("nan"), 0, False, "HUGE"]}
    reply = web.post("/old/echo", content=json.dumps(note).replace('"HUGE"', huge))
    assert reply.json() == note | {"tags": [], "value": [{odd: 2**80}, "NaN", 0, False, huge]}


def test_nesting_up_to_the_limit_comes_back(web):
    value = json.loads("[" * 99 + "]" * 99)
    assert web.post("/echo", json={"value": value}).json()["value"] == value


def test_marks_inside_strings_are_not_counted_as_values(web):
    value = '\\",[{:' * 300_000
    assert web.post("/echo", json={"value": value}).json()["value"] == value


@given(json_values)
def test_any_json_comes_back_the_same(web, value):
    sent = json.dumps({"value": value})
    assert web.post("/echo", content=sent).json()["value"] == json.loads(sent)["value"]


@given(st.sampled_from([b"", b"\x1f\x8b\x08", b"\x78\x9c", b"\xff\xfe", b"{"]), st.binary())
def test_no_bytes_give_a_server_error(web, start, rest):
    reply = web.post("/echo", content=start + rest, headers={"Content-Encoding": "deflate"})
    assert reply.status_code in (201, 400)


def test_the_items_of_a_batch_stand_alone(web):
    reply = web.post("/batch", json={"notes": [{"noteId": "a"}, {"noteId": ""}, {"noteId": "c"}]})
    assert reply.json() == ["a", "noteId: String should have at least 1 character", "c"]


def test_a_batch_has_limits_of_its_own(web):
    assert web.post("/batch", content=b" " * 200_001).status_code == 413
    [problem] = web.post("/batch", json={"notes": [0] * 50_001}).json()["detail"]
    assert (problem["loc"], problem["type"]) == (["body", "notes"], "too_long")


def test_a_path_is_unquoted_once_and_a_query_keeps_its_repeats(web):
    reply = web.get("/notes/a%2Fb%20%2523%C3%A9%ED%A0%80?tag=x,y&tag=z&pageSize=")
    assert reply.json() == {
        "id": "a/b %23é\ud800",
        "base": "https://gateway.localhost/prod",
        "pageSize": 10,
        "tag": ["x,y", "z"],
    }


@pytest.mark.parametrize(
    ("method", "url", "field"),
    [
        ("GET", "/notes/1?pageSize=101", "pageSize"),
        ("GET", "/notes/1?colour=red", "colour"),
        ("DELETE", "/notes/one", "id"),
    ],
)
def test_a_bad_or_unknown_parameter_is_named(web, method, url, field):
    reply = web.request(method, url)
    assert (reply.status_code, reply.json()["error"]["details"]["field"]) == (400, field)
