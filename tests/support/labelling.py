"""Traces, sets and labels, made through the API."""

from tests.support.reading import iso


def send_traces(http, outputs, start=0):
    """Langfuse traces with no spans, a second apart. `outputs` are by trace id."""
    batch = [
        {
            "id": f"event-{trace_id}",
            "type": "trace-create",
            "timestamp": iso(start + number),
            "body": {"id": trace_id, "input": "well?", "output": output},
        }
        for number, (trace_id, output) in enumerate(outputs.items())
    ]
    assert http.post("/api/public/ingestion", json={"batch": batch}).json()["errors"] == []


def new_set(http, name="quality", **fields):
    reply = http.post("/api/eval-sets", json={"name": name, **fields})
    assert reply.status_code == 201, reply.text
    return reply.json()["id"]


def label(http, set_id, trace_id, rating="positive", **fields):
    body = {"eval_set_id": set_id, "trace_id": trace_id, "rating": rating, **fields}
    return http.post("/api/feedback", json=body)


def stats(http, set_id):
    """Positive, negative, neutral and total."""
    return tuple(http.get(f"/api/eval-sets/{set_id}").json()["stats"].values())
