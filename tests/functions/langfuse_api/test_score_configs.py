"""Score configs, and their rules on both of the paths by which a score arrives."""

import json

import pytest

CONFIGS = "/api/public/score-configs"
RANGE = {"dataType": "NUMERIC", "minValue": 0, "maxValue": 1}
TONE = {
    "dataType": "CATEGORICAL",
    "categories": [{"label": "rude", "value": 0}, {"label": "kind", "value": 2}],
}
BOOLEAN = {"dataType": "BOOLEAN"}
TEXT = {"dataType": "TEXT"}


def create(api, config, name="quality"):
    reply = api.post(CONFIGS, json={"name": name, **config})
    assert reply.status_code == 200, reply.text
    return reply.json()


def by_post(api, body):
    return api.post("/api/public/scores", json=body).json().get("message")


def by_ingestion(api, body):
    event = {"id": body["id"], "type": "score-create", "timestamp": "2026-01-01T00:00:00Z"}
    errors = api.post("/api/public/ingestion", json={"batch": [event | {"body": body}]}).json()[
        "errors"
    ]
    return json.loads(errors[0]["error"])[0]["message"] if errors else None


def test_configs_are_listed_and_read_in_their_workspace_alone(api):
    made = [create(api, config) for config in (RANGE, TONE, BOOLEAN)]
    assert made[1]["categories"] == TONE["categories"]
    assert [each["label"] for each in made[2]["categories"]] == ["True", "False"]
    assert api.get(f"{CONFIGS}/{made[0]['id']}").json() == made[0] | RANGE
    assert api.get(CONFIGS).json()["data"] == made[::-1]
    assert api.get(f"{CONFIGS}?limit=2&page=2").json() == {
        "data": made[:1],
        "meta": {"page": 2, "limit": 2, "totalItems": 3, "totalPages": 2},
    }
    assert api.stranger().get(f"{CONFIGS}/{made[0]['id']}").status_code == 404
    assert api.with_role("ingest").post(CONFIGS, json={"name": "n", **TEXT}).status_code == 403


def test_a_config_that_contradicts_itself_is_refused(api):
    for config, cause in [
        (RANGE | {"minValue": 2}, "minimum"),
        (RANGE | {"maxValue": "1"}, "maxValue"),
        (RANGE | {"maxValue": 10**400}, "maxValue"),
        (BOOLEAN | {"maxValue": 0}, "Only a numeric"),
        (TONE | {"categories": []}, "needs categories"),
        (TONE | BOOLEAN, "no other takes any"),
        (TONE | {"categories": TONE["categories"] * 2}, "share a label"),
    ]:
        reply = api.post(CONFIGS, json={"name": "n", **config})
        assert (reply.status_code, cause in reply.json()["message"]) == (400, True), config
    assert api.get(CONFIGS).json()["data"] == []


@pytest.mark.parametrize("send", [by_post, by_ingestion])
def test_a_config_gives_a_score_its_type(api, send):
    cases = [
        (RANGE, 0, ("NUMERIC", 0, None)),
        (RANGE, 1, ("NUMERIC", 1, None)),
        (TONE, "kind", ("CATEGORICAL", 2, "kind")),
        (TONE, 0, ("CATEGORICAL", 0, "rude")),
        (BOOLEAN, 0.0, ("BOOLEAN", 0, "False")),
        (TEXT, "fine", ("TEXT", None, "fine")),
    ]
    for number, (config, value, expected) in enumerate(cases):
        body = {"id": f"s{number}", "name": "n", "traceId": "t", "value": value}
        assert send(api, body | {"configId": create(api, config)["id"]}) is None
        shown = api.get(f"/api/public/scores/s{number}").json()
        assert (shown["dataType"], shown["value"], shown["stringValue"]) == expected


@pytest.mark.parametrize("send", [by_post, by_ingestion])
def test_a_score_that_breaks_its_config_is_refused(api, send):
    for config, fields, cause in [
        (RANGE, {"value": -0.1}, "minimum, 0"),
        (RANGE, {"value": 1.1}, "maximum, 1"),
        (RANGE, {"value": None}, "minimum"),
        (RANGE, {"value": "kind"}, "must be a number"),
        (RANGE, {"value": 1, "dataType": "BOOLEAN"}, "is for numeric scores"),
        (TONE, {"value": "cold"}, "'rude', 'kind'"),
        (TONE, {"value": False}, "categories"),
        (BOOLEAN, {"value": 0.5}, "0 or 1"),
    ]:
        body = {"id": "s", "name": "n", "traceId": "t", "configId": create(api, config)["id"]}
        assert cause in send(api, body | fields)
    assert api.get("/api/public/scores").json()["data"] == []


def test_another_workspaces_config_sets_no_rules(api):
    theirs = create(api.stranger(), RANGE)["id"]
    assert by_post(api, {"name": "n", "traceId": "t", "value": 7, "configId": theirs}) is None
