"""Events on a whole stack: the contract's curl examples, races, and the largest requests."""

import json
import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor

from tests.support.events import EVENTS, A, B, assigned, event, listed, post, results

PLAN_GENERATED = {
    "event_type": "plan_generated",
    "unit_type": "user",
    "unit_id": "user-123",
    "experiments": [assigned(A)],
    "context": {"policy_version_id": "770e8400-e29b-41d4-a716-446655440002"},
    "metrics": {"latency_ms": 450, "token_count": 1200},
    "timestamp": "2025-01-01T10:00:00Z",
}
MEAL_SWAPPED = {
    "event_type": "meal_swapped",
    "unit_type": "user",
    "unit_id": "user-123",
    "experiments": [assigned(A)],
    "payload": {
        "plan_id": "880e8400-e29b-41d4-a716-446655440003",
        "day": "tuesday",
        "from_meal_id": "aaa-uuid",
        "to_meal_id": "bbb-uuid",
    },
    "timestamp": "2025-01-01T10:05:00Z",
}


def curl(workspace, body):
    command = ["curl", "-sS", "-X", "POST", workspace.url.rstrip("/") + EVENTS]
    command += ["--noproxy", "localhost,127.0.0.1", "-H", "Content-Type: application/json"]
    command += ["-H", f"Authorization: Bearer {workspace.secret_key}"]
    command += ["-d", json.dumps(body, indent=2)]
    return json.loads(subprocess.run(command, capture_output=True, check=True, timeout=60).stdout)


def test_the_contracts_curl_examples_are_stored_and_read_back(workspace, eventually):
    for sent in PLAN_GENERATED, MEAL_SWAPPED:
        receipt = curl(workspace, sent)
        assert receipt["status"] == "accepted"
        (found,) = eventually(
            lambda kind=sent["event_type"]: listed(workspace.http, event_type=kind)
        )
        stamp = sent["timestamp"].replace("Z", ".000Z")
        assert found == found | sent | {"event_id": receipt["event_id"], "timestamp": stamp}


def test_racing_retries_store_each_event_once(workspace, eventually):
    batch = [event(f"unit-{number}", (A, B)[number % 2]) for number in range(20)]

    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda _: post(workspace.http, batch, "key"), range(8)))

    assert {(each.status_code, each.text) for each in replies} == {(200, replies[0].text)}
    eventually(lambda: len(listed(workspace.http)) == 20)
    eventually(lambda: [each["events"] for each in results(workspace.http)["variants"]] == [10, 10])


def test_of_racing_events_with_one_id_a_single_one_wins_whole(workspace, eventually):
    rivals = [event(event_id="e", payload={"text": str(number) * 100_000}) for number in range(8)]

    with ThreadPoolExecutor(8) as pool:
        statuses = list(pool.map(lambda sent: post(workspace.http, sent).status_code, rivals))

    assert sorted(statuses) == [200] + [409] * 7
    (found,) = eventually(lambda: listed(workspace.http))
    assert found["payload"] == rivals[statuses.index(200)]["payload"]


def test_a_full_batch_with_a_megabyte_event_and_one_in_fifty_experiments(workspace, eventually):
    large = event("large", payload={"text": "x" * 1_000_000})
    wide = event("wide", experiments=[assigned(A, str(uuid.UUID(int=n))) for n in range(50)])
    batch = [*(event(f"unit-{number % 20}") for number in range(498)), large, wide]

    ids = post(workspace.http, batch).json()["event_ids"]

    assert len(set(ids)) == 500
    eventually(lambda: {each["event_id"] for each in listed(workspace.http, limit=500)} == set(ids))
    (found,) = eventually(lambda: listed(workspace.http, unit_id="large"))
    assert found["payload"] == large["payload"]
