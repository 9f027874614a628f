"""Racing writers, huge spans and huge traces lose nothing."""

import random
import uuid
from concurrent.futures import ThreadPoolExecutor


def span(trace_id, n, **attributes):
    return {
        "trace_id": trace_id,
        "span_id": f"{trace_id}-{n}",
        "parent_span_id": f"{trace_id}-0" if n else None,
        "span_type": "llm_call" if n else "agent_step",
        "name": f"step {n}",
        "status": "ok",
        "start_time": 1739800000 + n,
        "end_time": 1739800001 + n,
        "attributes": attributes,
    }


def send(workspace, spans):
    reply = workspace.http.post("/v1/spans", json={"spans": spans})
    assert reply.json()["accepted"] == len(spans), reply.text


def listed(workspace, trace_id):
    traces = workspace.http.get("/v1/traces").json()["traces"]
    return [(t["span_count"], t["total_tokens"]) for t in traces if t["trace_id"] == trace_id]


def noise(length, seed=0):
    return random.Random(seed).randbytes(length // 2).hex()


def test_eight_writers_on_one_trace_lose_nothing(workspace, eventually):
    trace_id = str(uuid.uuid4())
    spans = [span(trace_id, n, **{"llm.tokens.input": 3}) for n in range(1, 161)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: send(workspace, spans[n : n + 4]), range(0, 160, 4)))
    trace = workspace.http.get(f"/v1/traces/{trace_id}").json()
    assert [each["span_id"] for each in trace["spans"]] == [each["span_id"] for each in spans]
    eventually(lambda: listed(workspace, trace_id) == [(160, 480)], timeout=60)


def test_a_three_megabyte_span_comes_back_whole(workspace, eventually):
    trace_id, text = str(uuid.uuid4()), noise(3_000_000) + "\x00 é"
    send(workspace, [span(trace_id, 1, **{"llm.completion": text})])
    eventually(lambda: workspace.http.get(f"/v1/spans/{trace_id}-1").status_code == 200)
    back = workspace.http.get(f"/v1/spans/{trace_id}-1").json()["attributes"]
    assert back == {"llm.completion": text}


def test_five_thousand_spans_are_read_and_totalled(workspace, eventually):
    trace_id = str(uuid.uuid4())
    spans = [span(trace_id, n, **{"llm.tokens.output": 2 * bool(n)}) for n in range(5000)]
    send(workspace, spans[500:])
    send(workspace, spans[:500])
    assert len(workspace.http.get(f"/v1/traces/{trace_id}").json()["spans"]) == 5000
    assert len(workspace.http.get(f"/v1/traces/{trace_id}/graph").json()["edges"]) == 4999
    eventually(lambda: listed(workspace, trace_id) == [(5000, 9998)], timeout=120)


def test_a_trace_larger_than_a_lambda_reply_is_read_whole(workspace):
    trace_id = str(uuid.uuid4())
    texts = [noise(3_000_000, seed) for seed in range(4)]
    for n, text in enumerate(texts):
        send(workspace, [span(trace_id, n, text=text)])
    trace = workspace.http.get(f"/v1/traces/{trace_id}").json()
    assert [each["attributes"]["text"] for each in trace["spans"]] == texts
