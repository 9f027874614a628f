"""Scores are typed, replaced by newer ones, counted once and found by what they judge."""

from spanloom.services.scores import get_score
from spanloom.storage import scores, table
from tests.support.sdk_payloads import NOON, langfuse_event, post_events


def score(at=NOON, event_id=None, **body):
    defaults = {"id": "s", "name": "quality", "value": 1, "traceId": "t"}
    return langfuse_event("score-create", at, event_id, **defaults | body)


def send(api, *events):
    assert post_events(api, *events).json()["errors"] == []


def test_types(api):
    cases = [
        (0, None, "numeric", 0.0),
        (None, None, "numeric", float("nan")),
        (float("inf"), "NUMERIC", "numeric", float("inf")),
        (False, None, "boolean", False),
        (1.0, "BOOLEAN", "boolean", True),
        ("1", None, "categorical", "1"),
        ("x\ud83d", "TEXT", "text", "x\ud83d"),
    ]
    send(api, *(score(id=str(n), value=c[0], dataType=c[1]) for n, c in enumerate(cases)))
    found = [get_score(api.workspace.id, str(n)) for n in range(len(cases))]
    assert [(each.type, repr(each.value)) for each in found] == [(c[2], repr(c[3])) for c in cases]


def test_only_a_newer_score_replaces(api):
    first, second = score(value=1), score("2026-01-16T12:00:00Z", value=2, traceId="u")
    values = []
    for batch in ([first], [first, second, first], [first]):
        send(api, *batch)
        values.append(get_score(api.workspace.id, "s").value)

    assert values == [1, 2, 2]
    assert scores.count(api.workspace.id) == 1
    assert list(scores.on_target(api.workspace.id, "trace", "t")) == []
    assert len(list(scores.timeline(api.workspace.id).walk())) == 1


def test_targets(api):
    send(
        api,
        score(id="on trace"),
        score(id="on both", observationId="o"),
        score(id="on span", traceId=None, observationId="o"),
        score(NOON, "event", id=None, traceId=None, sessionId="t"),
    )

    def ids(target, target_id):
        return {each.id for each in scores.on_target(api.workspace.id, target, target_id)}

    assert ids("trace", "t") == {"on trace", "on both"}
    assert ids("span", "o") == {"on both", "on span"}
    assert ids("session", "t") == {"event"}


def test_a_large_batch_sent_twice_counts_once(api):
    batch = [score(id=str(number)) for number in range(30)]
    send(api, *batch)
    send(api, *batch)
    assert scores.count(api.workspace.id) == 30


def test_a_writer_that_loses_a_race_reads_again(api, monkeypatch):
    read = table.Table.get_many

    def read_then_be_overtaken(self, keys):
        found = read(self, keys)
        monkeypatch.setattr(table.Table, "get_many", read)
        send(api, score("2026-01-16T12:00:00Z", value=2))
        return found

    monkeypatch.setattr(table.Table, "get_many", read_then_be_overtaken)
    send(api, score(value=1))
    assert (get_score(api.workspace.id, "s").value, scores.count(api.workspace.id)) == (2, 1)
