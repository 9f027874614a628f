"""Synthetic support answers to label, and evals that a stand-in model can write for them."""

from tests.support.model_servers import Say

ALWAYS = "def check(trace):\n    return True, 'always'\n"
BROKEN = "def check(trace:\n    return\n"
RIGHT = """\
def check(trace):
    gave_up = "cannot help" in trace["output"]
    return not gave_up, "It gave up" if gave_up else "It helped"
"""


def writes(*codes, **reply):
    return Say("\n".join(f"```python\n{code}```" for code in codes), **reply)


def send_answers(http, count):
    """Ingests traces, of which every other one gives up. Gives the rating that each deserves."""
    ratings = {f"t{n:03}": "negative" if n % 2 else "positive" for n in range(count)}
    said = {"positive": "Your parcel is on its way.", "negative": "I cannot help with parcels."}
    batch = [
        {
            "id": f"event-{trace_id}",
            "type": "trace-create",
            "timestamp": "2026-01-01T00:00:00Z",
            "body": {
                "id": trace_id,
                "input": f"Where is order-{trace_id}?",
                "output": said[rating],
            },
        }
        for trace_id, rating in ratings.items()
    ]
    assert http.post("/api/public/ingestion", json={"batch": batch}).json()["errors"] == []
    return ratings
