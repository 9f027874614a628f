"""Throughput, CPU and latency of a running server under the reference load."""

import json
import os
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

from websockets.sync.client import connect

from tests.bench.metered import PROTOBUF
from tests.bench.table import Row
from tests.support.reference_load import INPUT_TOKENS, OUTPUT_TOKENS, Load, requests
from tests.support.stack import DevProcess, client

TRACES, SPANS, SINGLES = 500, 5_000, 40
ROUNDS = 5
"""Spanloom's race lasts seconds, so a busy neighbour can move a single one by a third."""


class Figures(NamedTuple):
    spans_a_second: float
    cpu_per_thousand: float
    readable_ms: float


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def wait_for(condition, pause):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline, "the server never caught up"
        time.sleep(pause)


def send(http, spans):
    for body in requests(spans):
        http.post("/v1/traces", content=body, headers=PROTOBUF).raise_for_status()


def latency_ms(http, has_arrived):
    """The median for one LLM span. The pauses vary, so as not to fall in step with a timer."""
    load, chance, taken = Load(seed=random.random()), random.Random(0), []
    for _ in range(SINGLES):
        span = load.trace()[0]
        time.sleep(chance.uniform(0.1, 0.3))
        started = time.perf_counter()
        send(http, [span])
        wait_for(lambda span=span: has_arrived(span), 0.005)
        taken.append(time.perf_counter() - started)
    return median(taken) * 1000


def measure(http, pid, has_all, is_readable):
    """The same for any server. One trace goes first, so that no import is timed."""
    warm, spans = Load(seed=2).trace(), Load().traces(TRACES)
    send(http, warm)
    wait_for(lambda: has_all(1), 0.05)
    time.sleep(5)
    readable = latency_ms(http, is_readable)
    bodies, cpu, started = requests(spans), cpu_seconds(pid), time.perf_counter()
    for body in bodies:
        http.post("/v1/traces", content=body, headers=PROTOBUF).raise_for_status()
    wait_for(lambda: has_all(1 + TRACES, SINGLES), 0.1)
    seconds, cpu = time.perf_counter() - started, cpu_seconds(pid) - cpu
    return Figures(SPANS / seconds, cpu / SPANS * 1000, readable)


def _spanloom():
    with (
        tempfile.TemporaryDirectory() as folder,
        DevProcess(Path(folder)) as dev,
        client(dev.url, dev.credentials["secret_key"]) as http,
    ):

        def has_all(traces, singles=0):
            if http.get("/v1/traces?limit=1").json()["total"] < traces + singles:
                return False
            listed = http.get("/v1/traces?limit=1000").json()["traces"]
            whole = (10, 4 * (INPUT_TOKENS + OUTPUT_TOKENS))
            return (
                sum((each["span_count"], each["total_tokens"]) == whole for each in listed)
                == traces
            )

        def is_readable(span):
            return http.get(f"/v1/traces/{span.trace_id.hex()}").is_success

        figures = measure(http, dev.running["handlers_pid"], has_all, is_readable)
        with connect(dev.ws_url, proxy=None) as socket:
            pushed = latency_ms(
                http, lambda _: json.loads(socket.recv(30))["event"] == "span_created"
            )
    return figures, pushed


def rows(peer: Callable[[], Figures] | None):
    """Medians of races in which the two servers take turns, each starting empty."""
    ours, theirs, pushes = [], [], []
    for _ in range(ROUNDS):
        figures, push = _spanloom()
        ours.append(figures)
        pushes.append(push)
        if peer:
            theirs.append(peer())
    pushed = median(pushes)

    def row(measure, name, spelt, target, bound):
        mine, rival = ([getattr(each, name) for each in side] for side in (ours, theirs))
        result = spelt.format(median(mine))
        if not rival:
            return Row(measure, result, target)
        ratio = median(mine) / median(rival)
        each = [one / other for one, other in zip(mine, rival, strict=True)]
        result += f"; Phoenix {spelt.format(median(rival))}: {ratio:.3g}x"
        result += f" (rounds from {min(each):.3g}x to {max(each):.3g}x)"
        return Row(measure, result, target, ratio >= bound if bound > 1 else ratio <= bound)

    return [
        row("Spans a second until all are listed", "spans_a_second", "{:,.0f}", "5x Phoenix", 5),
        row("Handler CPU for 1,000 spans", "cpu_per_thousand", "{:.2f} s", "0.1x Phoenix", 0.1),
        row("One span, sent to readable", "readable_ms", "{:.0f} ms", "0.5x Phoenix", 0.5),
        Row("One span, sent to WebSocket push", f"{pushed:.0f} ms", "150 ms", pushed <= 150),
    ]
