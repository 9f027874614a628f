"""Sets, labels and their counts under concurrent requests."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from tests.support.labelling import label, new_set, send_traces, stats


def at_once(*calls):
    with ThreadPoolExecutor(8) as pool:
        return Counter(reply.status_code for reply in pool.map(lambda call: call(), calls))


def test_one_of_many_claims_to_a_name_or_a_label_wins(emulated):
    api = emulated.api
    send_traces(api, {"t": "yes"})
    named = [lambda: api.post("/api/eval-sets", json={"name": "one"})] * 8
    assert at_once(*named) == {201: 1, 409: 7}
    set_id = new_set(api)
    assert at_once(*[lambda: label(api, set_id, "t")] * 8) == {201: 1, 409: 7}
    assert stats(api, set_id) == (1, 0, 0, 1)


def test_counts_stay_exact_while_labels_change_and_traces_are_deleted(emulated):
    api, ids = emulated.api, [f"t{number}" for number in range(12)]
    send_traces(api, dict.fromkeys(ids, "yes"))
    set_id = new_set(api)
    made = [label(api, set_id, each).json()["id"] for each in ids[:6]]
    calls = []
    for number, feedback_id in enumerate(made):
        path, fresh = f"/api/feedback/{feedback_id}", ids[6 + number]
        calls += [
            lambda path=path, rating=rating: api.patch(path, json={"rating": rating})
            for rating in ("negative", "neutral")
        ]
        calls.append(lambda fresh=fresh: label(api, set_id, fresh))
        if number % 2:
            calls.append(lambda fresh=fresh: api.delete(f"/api/traces/{fresh}"))
            calls.append(lambda path=path: api.delete(path))
    assert at_once(*calls).keys() <= {200, 201, 204, 404}
    rows = api.get("/api/traces", params={"eval_set_id": set_id}).json()["traces"]
    ratings = Counter(each["feedback"]["rating"] for each in rows)
    assert stats(api, set_id) == (ratings["positive"], ratings["negative"], ratings["neutral"], 6)
