"""Events to send, and ways to read them back."""

import json

EVENTS = "/api/v1/events"
BATCH = "/api/v1/events/batch"
EXPERIMENT = "550e8400-e29b-41d4-a716-446655440000"
OTHER_EXPERIMENT = "550e8400-e29b-41d4-a716-44665544ffff"
RESULTS = f"/api/v1/experiments/{EXPERIMENT}/results"
A, B, C = (f"660e8400-e29b-41d4-a716-44665544000{number}" for number in (1, 2, 3))


def assigned(variant, experiment=EXPERIMENT):
    return {"experiment_id": experiment, "variant_id": variant}


def event(unit="user-123", variant=A, **fields):
    return {
        "event_type": "plan_generated",
        "unit_type": "user",
        "unit_id": unit,
        "experiments": [assigned(variant)] if variant else [],
        "timestamp": "2025-01-01T10:00:00.000Z",
    } | fields


def post(http, sent, key=None):
    """A list goes as a batch. httpx's own encoder would refuse NaN and lone surrogates."""
    path, body = (BATCH, {"events": sent}) if isinstance(sent, list) else (EVENTS, sent)
    headers = {"Content-Type": "application/json"} | ({"Idempotency-Key": key} if key else {})
    return http.post(path, content=json.dumps(body), headers=headers)


def listed(http, **params):
    """Every page."""
    found = []
    while True:
        page = http.get(EVENTS, params=params).raise_for_status().json()
        found += page["events"]
        if not page["next_cursor"]:
            return found
        params["cursor"] = page["next_cursor"]


def results(http, **params):
    return http.get(RESULTS, params=params).raise_for_status().json()
