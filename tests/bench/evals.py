"""Prints the figures of evals: `python -m tests.bench.evals`. It starts its own `spanloom dev`."""

import argparse
import json
import random
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles

from spanloom.local.environment import confine_to_emulator
from spanloom.sandbox import host
from tests.support import labelled
from tests.support.stack import DevProcess, client, eventually

CODE = """
import json
import re

def check(trace):
    words = re.findall(r"\\w+", json.dumps(trace["steps"][-1]["output"]))
    return len(words) % 2 == 0, f"{len(words)} words"
"""


def timed(call, times):
    seconds = []
    for _ in range(times):
        started = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - started)
    return f"median {median(seconds) * 1000:.1f} ms, p95 {quantiles(seconds, n=20)[-1] * 1000:.1f}"


def in_the_sandbox():
    rng, steps = random.Random(0), []
    while len(json.dumps(steps)) < 20_000:
        steps += labelled.tool_failure(rng, good=True)["steps"]
    trace = json.dumps({"steps": steps})

    def run():
        assert host.run(CODE, "check", trace).error is None

    run()
    print(f"sandbox, a {len(trace) / 1000:.0f} KB trace: {timed(run, 300)}")


def call(http, method, path, **options):
    return http.request(method, path, **options).raise_for_status().json()


def send_traces(http, count):
    rng, ids = random.Random(0), [f"trace-{number}" for number in range(count)]
    batch = [
        {
            "id": each,
            "type": "trace-create",
            "timestamp": "2026-01-01T00:00:00Z",
            "body": {
                "id": each,
                "input": labelled.prose(rng),
                "output": labelled.prose(rng, length=(200, 400)),
            },
        }
        for each in ids
    ]
    for start in range(0, count, 100):
        call(http, "POST", "/api/public/ingestion", json={"batch": batch[start : start + 100]})
    eventually(lambda: call(http, "GET", "/api/public/traces")["meta"]["totalItems"] == count, 300)
    return ids


def execute(http, eval_id, ids):
    started = time.perf_counter()
    accepted = call(http, "POST", f"/api/evals/{eval_id}/execute", json={"trace_ids": ids})
    while not (job := call(http, "GET", f"/api/jobs/{accepted['job_id']}"))["completed_at"]:
        time.sleep(0.25)
    assert (job["status"], job["result"]["completed"]) == ("completed", len(ids)), job
    print(f"a job of {len(ids):,} traces: {time.perf_counter() - started:.1f} s")


def label(http, set_id, ids):
    for number, each in enumerate(ids):
        body = {"eval_set_id": set_id, "trace_id": each}
        body["rating"] = "positive" if number % 3 else "negative"
        while (reply := http.post("/api/feedback", json=body)).status_code == 429:
            time.sleep(int(reply.headers["Retry-After"]))
        reply.raise_for_status()


def on_the_stack(http, count):
    ids = send_traces(http, count)
    set_id = call(http, "POST", "/api/eval-sets", json={"name": "bench"})["id"]
    label(http, set_id, ids)
    new = {"eval_set_id": set_id, "name": "check", "code": CODE}
    time.sleep(60 - time.time() % 60)  # The labels used up this minute's requests.
    eval_ids = [call(http, "POST", "/api/evals", json=new)["id"] for _ in range(3)]

    def show_matrix(showing):
        def page():
            query = {"eval_ids": ",".join(eval_ids), "filter": showing}
            found = call(http, "GET", f"/api/eval-sets/{set_id}/matrix", params=query)
            assert len(found["rows"]) == 50

        return timed(page, 20)

    print(f"matrix before any run: {show_matrix('all')}")
    for each in eval_ids:
        execute(http, each, ids)
    for showing in ("all", "contradictions_only"):
        print(f"matrix, 50 of {count:,} labelled rows, 3 evals, {showing}: {show_matrix(showing)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--traces", type=int, default=1000)
    options = parser.parse_args()
    confine_to_emulator("http://127.0.0.1:9")
    in_the_sandbox()
    with (
        tempfile.TemporaryDirectory() as folder,
        DevProcess(Path(folder)) as dev,
        client(dev.url, dev.credentials["secret_key"]) as http,
    ):
        on_the_stack(http, options.traces)


if __name__ == "__main__":
    main()
