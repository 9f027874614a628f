"""Events are found by every filter, and experiments are listed and compared."""

from unittest import mock

import pytest

from spanloom.domain import experiments
from spanloom.domain.intervals import Mean, Share
from spanloom.services import experiments as service
from tests.support.events import (
    EVENTS,
    EXPERIMENT,
    OTHER_EXPERIMENT,
    RESULTS,
    A,
    B,
    C,
    assigned,
    event,
    listed,
    post,
    results,
)


def test_each_filter_pages_newest_first(api):
    both = [assigned(B), assigned(A, OTHER_EXPERIMENT)]
    sent = [
        event("ann", A),
        event("ann", None, event_type="custom.pantry updated"),
        event("bob", experiments=both),
        event("ann", A, unit_type="household"),
    ]
    days = [{"event_id": str(day), "timestamp": f"2025-01-0{day}T00:00:00Z"} for day in range(1, 5)]
    post(api, [each | day for each, day in zip(sent, days, strict=True)])

    def found(**params):
        return "".join(each["event_id"] for each in listed(api, limit=1, **params))

    assert found() == "4321"
    assert found(unit_id="ann") == "421"
    assert found(unit_id="ann", unit_type="user") == "21"
    assert found(event_type="custom.pantry updated") == "2"
    assert found(experiment_id=EXPERIMENT.upper()) == "431"
    assert found(variant_id=A) == "431"
    assert found(experiment_id=EXPERIMENT, variant_id=A) == "41"
    assert found(unit_id="bob", experiment_id=EXPERIMENT, variant_id=A) == ""
    assert found(since="2025-01-02T00:00:00Z", until="2025-01-04T00:00:00Z") == "32"
    assert listed(api, experiment_id=OTHER_EXPERIMENT)[0]["experiments"] == both


def test_a_bad_query_is_a_400_that_names_its_cause(api):
    for name in ("limit", "cursor", "since", "unit_type", "experiment_id", "unknown"):
        reply = api.get(EVENTS, params={name: "x"})
        assert (reply.status_code, name in reply.json()["message"]) == (400, True)


def test_roles_and_workspaces_are_kept_apart(api):
    assert post(api.with_role("ingest"), event()).status_code == 200
    assert post(api.with_role("read"), event()).status_code == 403
    assert api.with_role("ingest").get(RESULTS).status_code == 403
    stranger = api.stranger()
    assert listed(stranger) == stranger.get("/api/v1/experiments").json()["experiments"] == []
    assert stranger.get(RESULTS).status_code == 404


def test_experiments_are_listed_with_their_variants(api):
    for assignment in assigned(B), assigned(C, OTHER_EXPERIMENT), assigned(A):
        post(api, event(experiments=[assignment]))

    first = api.get("/api/v1/experiments", params={"limit": 1}).json()
    second = api.get("/api/v1/experiments", params={"cursor": first["next_cursor"]}).json()

    assert first["experiments"] + second["experiments"] == [
        {"experiment_id": OTHER_EXPERIMENT, "variant_ids": [C], "first_seen_at": mock.ANY},
        {"experiment_id": EXPERIMENT, "variant_ids": [A, B], "first_seen_at": mock.ANY},
    ]
    assert second["next_cursor"] is None


def test_results_count_each_unit_once_and_leave_out_those_in_two_variants(api):
    values = {("a1", A): [10, 20, 30], ("a2", A): [40], ("b1", B): [5], ("b2", B): [9]}
    sent = [event(*who, metrics={"ms": each}) for who, own in values.items() for each in own]
    sent += [event("a1", A, event_type="plan_accepted")] * 2
    sent += [event("b3", B, metrics={"ms": float("nan")})]
    sent += [event("both", A, metrics={"ms": 1e6}), event("both", C)]
    post(api, sent)

    found = results(api, control=B)

    a, b, c = found["variants"]
    assert [(each["units"], each["events"]) for each in (a, b, c)] == [(2, 6), (3, 3), (0, 0)]
    assert found["excluded_units"] == {
        "count": 1,
        "units": [{"unit_type": "user", "unit_id": "both", "variant_ids": [A, C]}],
    }
    assert a["event_types"][0] == {
        "event_type": "plan_accepted",
        "units": 1,
        "share": 0.5,
        "interval": list(Share(1, 2).estimate().interval),
        "difference": {
            "value": 0.5,
            "interval": list(Share(1, 2).minus(Share(0, 3)).interval),
            "significant": False,
        },
    }
    (metric,) = a["metrics"]
    assert (metric["units"], metric["mean"], metric["difference"]["value"]) == (2, 30, 23)
    welch = Mean.of([20, 40]).minus(Mean.of([5, 9]))
    assert metric["difference"]["interval"] == list(welch.interval)
    assert (b["event_types"][0]["share"], b["metrics"][0]["difference"]) == (0, None)
    assert (found["control"], results(api)["control"]) == (B, A)
    assert results(api, control=C)["variants"][0]["metrics"][0]["difference"] is None


def test_a_control_must_have_events(api):
    post(api, event())
    reply = api.get(RESULTS, params={"control": B})
    assert (reply.status_code, A in reply.json()["message"]) == (400, True)
    assert results(api, since="2030-01-01")["variants"] == []


@pytest.mark.parametrize(
    ("limit", "value"),
    [("MAX_EVENTS", 1), ("MAX_VALUES", 1), ("MAX_VARIANTS", 1), ("MAX_MEASURES", 2)],
)
def test_results_are_refused_past_each_limit(api, monkeypatch, limit, value):
    monkeypatch.setattr(experiments, limit, value)
    post(api, [event(metrics={"x": 1}), event("b", B, metrics={"y": 1}, timestamp="2025-02-01")])
    reply = api.get(RESULTS)
    assert (reply.status_code, reply.json()["error"]) == (422, "experiment_too_large")
    assert f"exact up to {value} " in reply.json()["message"]
    assert results(api, since="2025-02-01")["variants"][0]["units"] == 1


def test_results_are_refused_before_the_gateway_gives_up(api, monkeypatch):
    monkeypatch.setattr(service, "READING_SECONDS", -1)
    post(api, event())
    assert api.get(RESULTS).json()["error"] == "experiment_too_large"
