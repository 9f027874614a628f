"""Events come back as they were sent, once each, and bad ones get the contract's replies."""

import uuid
from unittest import mock

import pytest

from spanloom.domain import jsontext, times
from spanloom.domain.events import MAX_EVENT_BYTES
from spanloom.services import access
from spanloom.storage import blobs, table
from spanloom.storage.events import remove
from tests.support.events import BATCH, EVENTS, A, B, assigned, event, listed, post, results


def test_an_event_comes_back_as_sent(api):
    odd = {"big": 2**70, "odd": "a\0b\ud83d", "\ud83d": [0, False, None]}
    metrics = {"latency_ms": 450, "cost_usd": 0.1, "\udc00": 10**400, "none": None}
    sent = event("u\ud83d/#", event_type="any\ud83d", context=odd, metrics=metrics, payload=odd)

    receipt = post(api, sent | {"source": "ios", "\udc00": 1}).json()

    assert receipt == {"event_id": str(uuid.UUID(receipt["event_id"])), "status": "accepted"}
    added = {"event_id": receipt["event_id"], "extra": {"source": "ios", "\udc00": 1}}
    assert listed(api) == [sent | added | {"received_at": mock.ANY}]
    assert [each["mean"] for each in results(api)["variants"][0]["metrics"]] == [0.1, 450]


def test_a_missing_field_is_named_and_the_request_id_echoed(api):
    sent = event()
    del sent["timestamp"]
    reply = api.post(EVENTS, json=sent, headers={"X-Request-ID": "mine-1"})
    assert (reply.status_code, reply.headers["X-Request-ID"]) == (400, "mine-1")
    assert reply.json() == {
        "error": "validation_error",
        "message": "Invalid event",
        "details": [{"field": "timestamp", "error": "required"}],
    }


BAD = [
    (event(timestamp=None), "missing_timestamp"),
    (event(timestamp="yesterday"), "invalid_timestamp"),
    (event(timestamp=1735725600), "invalid_timestamp"),
    (event(event_type=""), "invalid_event_type"),
    (event(unit_type="planet"), "invalid_unit_type"),
    (event(unit_type="\ud83d"), "invalid_unit_type"),
    (event(unit=7), "invalid_unit_id"),
    (event(experiments=[assigned(A, "exp-1")]), "invalid_experiment_id"),
    (event(variant="\ud83d"), "invalid_variant_id"),
    (event(experiments=[{"variant_id": A}]), "missing_experiment_id"),
    (event(experiments=[assigned(A)] * 51), "invalid_experiments"),
    (event(metrics={"\ud83d": "450"}), "invalid_metrics"),
    (event(metrics={"done": True}), "invalid_metrics"),
    (event(metrics={str(number): 1 for number in range(101)}), "invalid_metrics"),
    (event(payload=[1]), "invalid_payload"),
    ("text", "invalid_event"),
    (None, "invalid_event"),
]


def test_each_bad_event_is_a_400_alone_and_fails_alone_in_a_batch(api):
    assert {post(api, sent).status_code for sent, _ in BAD} == {400}

    reply = post(api, [event(event_id="first"), *(sent for sent, _ in BAD), event(event_id="last")])

    assert reply.status_code == 207
    assert reply.json() == {
        "accepted": 2,
        "rejected": len(BAD),
        "event_ids": ["first", "last"],
        "errors": [{"index": index, "error": code} for index, (_, code) in enumerate(BAD, 1)],
    }
    assert {each["event_id"] for each in listed(api)} == {"first", "last"}


@pytest.mark.parametrize("body", [{}, [], {"events": []}, {"events": [event()] * 501}])
def test_a_batch_holds_1_to_500_events(api, body):
    reply = api.post(BATCH, json=body)
    assert (reply.status_code, reply.json()["error"]) == (400, "validation_error")


def sized(size, **fields):
    padding = size - len(jsontext.pack(event(payload={"text": ""}, **fields)))
    return event(payload={"text": "x" * padding}, **fields)


def test_a_megabyte_goes_through_the_bucket_and_a_byte_more_is_refused(api):
    largest, too_large = sized(MAX_EVENT_BYTES), sized(MAX_EVENT_BYTES + 1)

    refused = post(api, too_large)
    receipt = post(api, [too_large, largest]).json()

    assert (refused.status_code, refused.json()) == (
        413,
        {"error": "payload_too_large", "message": "Event payload exceeds 1MB limit"},
    )
    assert receipt["errors"] == [{"index": 0, "error": "payload_too_large"}]
    assert [each["payload"] for each in listed(api)] == [largest["payload"]]
    assert len(list(blobs.keys_under(f"events/{api.workspace.id}/"))) == 1


def test_a_page_of_large_events_ends_early_and_the_next_goes_on(api):
    for number in range(5):
        post(api, sized(MAX_EVENT_BYTES, event_id=str(number)))
    assert len(api.get(EVENTS).json()["events"]) == 3
    assert [each["event_id"] for each in listed(api)] == list("43210")


def test_retries_store_nothing_twice(api):
    for sent, key in [(event(event_id="e"), None), (event(), "one"), ([event(), event()], "two")]:
        first, second = post(api, sent, key), post(api, sent, key)
        assert (second.status_code, second.json()) == (200, first.json())
    reordered = dict(reversed(event(event_id="e").items()))
    assert post(api, [reordered, reordered]).json() == {
        "accepted": 2,
        "rejected": 0,
        "event_ids": ["e", "e"],
    }
    assert len(listed(api)) == results(api)["variants"][0]["events"] == 4


def test_an_id_used_for_a_different_event_is_a_conflict(api):
    reply = post(api, [event(event_id="e"), event(variant=B, event_id="e")])
    assert reply.json()["errors"] == [{"index": 1, "error": "conflict"}]
    assert post(api, event(variant=B, event_id="e")).status_code == 409
    assert [each["variant_id"] for each in results(api)["variants"]] == [A]
    assert post(api.stranger(), event(variant=B, event_id="e")).status_code == 200


def test_a_unit_past_its_limit_holds_up_no_other_and_may_still_retry(api, monkeypatch):
    monkeypatch.setattr(times, "now", lambda: 1_800_000_000 * times.SECOND)
    access.set_limits(api.workspace.id, unit_events_per_minute=2)

    mixed = post(api, [event(event_id="e"), event(), event(), event("quiet")])

    assert (mixed.status_code, mixed.headers["Retry-After"]) == (207, "60")
    assert mixed.json()["errors"] == [{"index": 2, "error": "rate_limited"}]
    body = {"error": "rate_limited", "message": "Too many events from this unit", "retry_after": 60}
    for refused in post(api, event()), post(api, [event(), event()]):
        assert (refused.status_code, refused.json()) == (429, body)
    assert post(api, event(event_id="e")).status_code == 200
    assert post(api, event(unit_type="session")).status_code == 200
    assert len(listed(api)) == 4


def test_a_batch_that_fails_part_way_is_a_503_and_its_retry_completes_it(api):
    batch, transact, calls = [event() for _ in range(60)], table.Table.transact, []

    def only_once(self, writes):
        if calls:
            raise table.busy()
        calls.append(transact(self, writes))

    with mock.patch.object(table.Table, "transact", only_once):
        failed = post(api, batch, "key")

    assert (failed.status_code, failed.headers["Retry-After"]) == (503, "5")
    assert failed.json() == {
        "error": "service_unavailable",
        "message": "Database temporarily unavailable",
        "retry_after": 5,
    }
    assert len(listed(api)) == results(api)["variants"][0]["events"] == 50
    assert post(api, batch, "key").json()["accepted"] == 60
    assert len(listed(api)) == results(api)["variants"][0]["events"] == 60


def test_a_deleted_event_leaves_no_item_or_object(api, aws):
    post(api, [sized(100_000, event_id="gone"), event("other", event_id="kept")])

    assert remove(api.workspace.id, "gone")
    assert not remove(api.workspace.id, "gone")

    assert [each["event_id"] for each in listed(api)] == ["kept"]
    assert results(api)["variants"][0]["units"] == 1
    assert "gone" not in str(aws.dynamodb.scan(TableName=aws.table)["Items"])
    assert list(blobs.keys_under("events/")) == []
