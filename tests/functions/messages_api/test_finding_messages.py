"""Lists of messages are filtered, ordered and paged."""

from spanloom.storage import activity_index, paging
from tests.support.activity import MESSAGES, listed, pages, send, send_batch


def test_filters_are_anded_and_the_newest_comes_first(api):
    messages = {
        "b": {"level": "error", "type": "paid", "tags": ["x", "y"], "metadata": {"p": 1, "q.r": 2}},
        "c": {"stream": "other", "type": "paid", "tags": ["x"], "metadata": {"p": 1, "e": ""}},
        "a": {"level": "warn", "metadata": {"p": 2, "q.r": 2}},
    }
    years = {"a": 1999, "b": 2020, "c": 2024}
    for name, fields in messages.items():
        send(api, body=name, timestamp=f"{years[name]}-01-01T02:00:00+02:00", **fields)
    expected = {
        "": "cba",
        "stream=s": "ba",
        "stream=none": "",
        "type=paid": "cb",
        "type=paid&stream=s": "b",
        "level=info": "c",
        "level=warn&level=error": "ba",
        "tag=x": "cb",
        "tag=x&tag=y": "b",
        "meta.p=1": "cb",
        "meta.p=1&meta.q.r=2": "b",
        "meta.p=1&meta.p=2": "",
        "meta.e=": "c",
        "from=2020-01-01T00:00:00Z": "cb",
        "to=2020-01-01T00:00:00Z": "a",
        "since=2000-01-01&until=2021-01-01&stream=s": "b",
    }
    assert {
        query: "".join(listed(api, f"{query}&limit=1", "body")) for query in expected
    } == expected
    assert listed(api.stranger()) == []


def test_a_cursor_passes_equal_timestamps_in_the_order_of_arrival(api):
    items = send_batch(api, [{"stream": "s", "timestamp": "2025-01-01T00:00:00Z"}] * 20)
    ids = [item["id"] for item in items]
    assert ids == sorted(set(ids))
    assert listed(api, "limit=7") == ids[::-1]


def test_a_quiet_stream_is_found_without_reading_a_busy_one(api, monkeypatch):
    quiet = send(api, stream="quiet", tags=["rare"], timestamp="2001-01-01T00:00:00Z")
    send_batch(api, [{"stream": "busy"}] * 12)
    monkeypatch.setattr(paging.page, "__defaults__", (5,))

    assert [len(page) for page in pages(api, "stream=quiet")] == [1]
    assert [len(page) for page in pages(api, "tag=rare")] == [0, 0, 1]
    assert listed(api, "tag=rare") == [quiet]


def test_a_page_ends_before_it_outgrows_a_reply(api):
    # Each of these bytes takes seven in Lambda's reply.
    ids = [send(api, body="\0" * 256_000) for _ in range(5)]
    assert [len(page) for page in pages(api)] == [2, 2, 1]
    assert listed(api) == ids[::-1]


def test_equal_marks_do_not_make_a_match(api, monkeypatch):
    monkeypatch.setattr(activity_index, "_mark", lambda facet: "same")
    wanted, _ = send(api, tags=["a"]), send(api, tags=["b"])
    assert listed(api, "tag=a") == [wanted]


def test_a_bad_query_names_its_fault(api):
    faults = ["limit=0", "limit=501", "level=loud", "cursor=x", "from=soon", "steam=s"]
    for query in [*faults, "durationStatus=x", "minDurationMs=-1", "minDurationMs=nan"]:
        reply = api.get(f"{MESSAGES}?{query}")
        assert reply.status_code == 400, query
        assert query.partition("=")[0] in reply.json()["error"]
    assert "must match" in api.get(f"{MESSAGES}?meta.Bad=1").json()["error"]
