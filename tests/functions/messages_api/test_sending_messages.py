"""Messages come back as sent, once each, and bad ones are refused by name."""

import pytest
from botocore.exceptions import EndpointConnectionError
from ulid import ULID

from spanloom.domain import times
from spanloom.services import access
from spanloom.storage import activity, blobs, table
from tests.support.activity import MESSAGES, close, listed, noise, post, read, send, send_batch

BODY_LIMIT = 256 * 1024


def fail_transactions(monkeypatch, *numbers):
    real, calls = table.Table.transact, []

    def transact(self, writes):
        calls.append(writes)
        if len(calls) in numbers:
            raise EndpointConnectionError(endpoint_url="the table")
        real(self, writes)

    monkeypatch.setattr(table.Table, "transact", transact)


def test_a_stream_is_enough(api):
    reply = post(api.with_role("ingest"), {"stream": "s", "level": None, "tags": None})

    assert reply.status_code == 201
    assert reply.headers["X-RateLimit-Remaining"] == "9999"
    assert reply.headers["X-Correlation-Id"]
    message_id, ingested = reply.json()["id"], reply.json()["ingestedAt"]
    assert ULID.from_str(message_id).milliseconds * times.MILLISECOND == times.from_iso(ingested)
    assert {name: value for name, value in read(api, message_id.lower()).items() if value} == {
        "id": message_id,
        "stream": "s",
        "level": "info",
        "timestamp": ingested,
        "ingestedAt": ingested,
    }


def test_every_field_comes_back(api):
    odd = "a\0#/é\ud83d"
    sent = {
        "stream": odd,
        "level": "fatal",
        "type": odd,
        "body": {odd: [2**70, 0.1, None, False], "": {}},
        "tags": [odd, "b"],
        "metadata": {"a.b-c_1": odd, "empty": ""},
        "timestamp": "1970-01-01T00:00:00.000Z",
        "sourceEventId": odd,
        "isDuration": True,
    }
    assert read(api, send(api, **sent)).items() >= sent.items()


def test_metadata_is_spelt_as_in_json(api):
    message_id = send(api, metadata={"a": True, "b": False, "c": 1.5, "d": 2**70, "e": 0})
    expected = {"a": "true", "b": "false", "c": "1.5", "d": str(2**70), "e": "0"}
    assert read(api, message_id)["metadata"] == expected


def test_a_message_at_every_limit_is_kept_whole(api):
    sent = {
        "stream": "😀" * 80,
        "type": "t" * 200,
        "body": noise(BODY_LIMIT),
        "tags": [noise(500, seed) for seed in range(64)],
        "metadata": {f"k{number:079}": "😀" * 500 for number in range(64)},
        "sourceEventId": "😀" * 200,
    }
    assert read(api, send(api, **sent)).items() >= sent.items()


BAD = [
    ("stream", ["", "s" * 81, 1, None]),
    ("level", ["warning", "\ud83d", 3]),
    ("type", ["t" * 201, 1]),
    ("body", [[1], 1, True]),
    ("tags", ["a", [1], ["t"] * 65, ["t" * 501]]),
    ("metadata", [[], {"a": None}, {"a": {}}, {"a": "v" * 501}, {f"k{n}": 1 for n in range(65)}]),
    ("metadata", [{key: "v"} for key in ("A", "1a", "", "a\n", "a" * 81, "\ud83d")]),
    ("timestamp", ["soon", 5, "2025-01-01", "2025-01-01T00:00:00", "2025-13-01T00:00:00Z"]),
    ("sourceEventId", ["k" * 201, 1]),
    ("isDuration", ["true", 1]),
]


def test_a_bad_field_is_named_alone_and_in_a_batch(api):
    cases = [(name, {"stream": "s", name: value}) for name, values in BAD for value in values]
    *items, good = send_batch(api, [*(message for _, message in cases), {"stream": "s"}])

    for (name, message), item in zip(cases, items, strict=True):
        alone = post(api, message)
        assert (alone.status_code, item["status"]) == (400, 400), message
        assert alone.json()["error"] == item["error"]
        assert name in item["error"] or "Unicode" in item["error"]
    assert listed(api) == [good["id"]]


def test_each_item_of_a_batch_stands_alone(api):
    earlier = send(api, sourceEventId="old")
    keyed = [{"stream": "s", "sourceEventId": key} for key in ("new", "old", "new", "old")]
    items = send_batch(api, [{}, *keyed, None, {"stream": "s", "body": "é" * BODY_LIMIT}])

    assert [item["status"] for item in items] == [400, 201, 409, 409, 409, 400, 413]
    assert items[0] == {"status": 400, "error": "stream is required"}
    assert [item["id"] for item in items[2:5]] == [earlier, items[1]["id"], earlier]
    assert items[6]["error"] == "payload-too-large"
    assert listed(api) == [items[1]["id"], earlier]


def test_too_much_is_a_413_and_too_little_a_400(api):
    large = post(api, {"stream": "s", "body": "x" * (BODY_LIMIT + 1)})
    many = post(api, {"messages": [{"stream": "s"}] * 501}, "/batch")
    for reply in (large, many):
        assert (reply.status_code, reply.json()["error"]) == (413, "payload-too-large")
    for body in ({"messages": []}, {}, []):
        assert post(api, body, "/batch").status_code == 400
    assert listed(api) == []


def test_the_caps_are_the_workspaces_own(api):
    caps = {"message_tags": 1, "message_metadata": 1, "message_body_bytes": 2}
    access.set_limits(api.workspace.id, messages_per_batch=3, **caps)
    over = [{"tags": ["a", "b"]}, {"metadata": {"a": 1, "b": 2}}, {"body": "abc"}]

    items = send_batch(api, [{"stream": "s", **each} for each in over])
    assert [item["status"] for item in items] == [400, 400, 413]
    assert post(api, {"messages": [{"stream": "s"}] * 4}, "/batch").status_code == 413


def test_a_source_event_id_is_taken_once_in_a_workspace(api):
    first = send(api, sourceEventId="k", body="first")
    header = {"X-AL-Source-Event-Id": "k"}

    again = post(api, {"stream": "other", "body": "second"}, headers=header)
    assert again.status_code == 409
    assert again.json().items() >= {"error": "source-event-id-exists", "id": first}.items()
    assert listed(api, field="body") == ["first"]
    assert post(api, {"stream": "s", "sourceEventId": "own"}, headers=header).status_code == 201
    assert post(api.stranger(), {"stream": "s"}, headers=header).status_code == 201
    too_long = {"X-AL-Source-Event-Id": "k" * 201}
    assert post(api, {"stream": "s"}, headers=too_long).status_code == 400


def test_the_header_makes_a_whole_batch_safe_to_repeat(api):
    batch, header = [{"stream": "s"}] * 2, {"X-AL-Source-Event-Id": "k"}
    first, again = (send_batch(api, batch, headers=header) for _ in range(2))
    assert [(each["status"], each["id"]) for each in again] == [(409, each["id"]) for each in first]


def test_a_fault_leaves_no_key_without_its_message(api, monkeypatch):
    fail_transactions(monkeypatch, 1)
    message = {"stream": "s", "sourceEventId": "k", "body": noise(200_000)}

    failed = post(api, message)
    assert (failed.status_code, failed.json()["error"]) == (503, "unavailable")
    assert read(api, send(api, **message))["body"] == message["body"]


def test_a_fault_in_a_batch_names_what_to_send_again(api, monkeypatch):
    fail_transactions(monkeypatch, 2)
    items = send_batch(api, [{"stream": "s"}] * 52)

    assert [item["status"] for item in items] == [201] * 50 + [503] * 2
    assert listed(api) == [item["id"] for item in reversed(items[:50])]


def test_removing_a_message_leaves_nothing_and_frees_its_key(api, monkeypatch):
    fields = {"sourceEventId": "k", "isDuration": True, "body": noise(200_000)}
    fail_transactions(monkeypatch, 1)
    assert post(api, {"stream": "s", **fields}).status_code == 503
    ids = [send(api, **fields), send(api, body=noise(200_000))]
    close(api, ids[0], body=noise(200_000)).raise_for_status()
    assert len(list(blobs.keys_under("messages/"))) == 4

    removed = [activity.remove(api.workspace.id, each) for each in (*ids, ids[0])]
    assert removed == [True, True, False]
    assert list(blobs.keys_under("messages/")) == []
    assert listed(api) == []
    assert post(api, {"stream": "s", **fields}).status_code == 201


@pytest.mark.parametrize(
    ("client", "status", "slug"),
    [
        (lambda api: api.anonymous(), 401, "invalid-token"),
        (lambda api: api.with_role("ingest"), 403, "forbidden"),
        (lambda api: api.stranger(), 404, "not-found"),
    ],
)
def test_only_the_workspaces_readers_see_a_message(api, client, status, slug):
    reply = client(api).get(f"{MESSAGES}/{send(api)}")
    assert (reply.status_code, reply.json()["error"]) == (status, slug)
