"""After a kill -9, the next start projects what was stored and not yet projected."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import count

import httpx

from spanloom.services import access, rebuilding
from spanloom.storage import sweeps
from tests.support.ageing import no_bar
from tests.support.sdk_payloads import langfuse_event, post_events
from tests.support.stack import DevProcess, Stack, client, eventually


def send_until_cut_off(dev, sender):
    with client(dev.url, dev.credentials["secret_key"]) as http, suppress(httpx.TransportError):
        for round_ in count():
            names = [f"{sender}-{(round_ * 10 + n) % 150}" for n in range(20)]
            post_events(
                http,
                *(langfuse_event("trace-create", id=each, sessionId=each[-1]) for each in names),
                *(langfuse_event("span-create", id=f"s{round_}", traceId=each) for each in names),
            )


def saved(data):
    """The traces that the snapshot has patches of, and how many stream records wait in it."""
    snapshot = json.loads((data / "snapshot.json").read_text())
    items = (item for items in snapshot["tables"].values() for item in items)
    traces = {item["pk"]["S"] for item in items if item["sk"]["S"].startswith("patch#")}
    return len(traces), sum(map(len, snapshot["streams"].values()))


def test_lists_catch_up_and_the_schedule_fires(tmp_path):
    with DevProcess(tmp_path) as first, ThreadPoolExecutor() as pool:
        id_ = first.credentials["workspace_id"]
        with closing(Stack(data_dir=tmp_path)) as stack:
            workspace = stack.call(access.set_limits, id_, retention_days=30)
        senders = [pool.submit(send_until_cut_off, first, each) for each in "abc"]
        try:
            eventually(lambda: min(saved(tmp_path)) > 20, timeout=60)
        finally:
            first.stop(signal.SIGKILL)
    assert [each.exception() for each in senders] == [None] * 3
    traces, waiting = saved(tmp_path)
    assert waiting

    with DevProcess(tmp_path) as second, closing(Stack(data_dir=tmp_path)) as stack:
        eventually(lambda: saved(tmp_path)[1] == 0, timeout=60)
        with client(second.url, second.credentials["secret_key"]) as http:
            assert http.get("/v1/traces").json()["total"] == traces
            assert http.get("/api/public/sessions").json()["meta"]["totalItems"] == 10
        assert stack.call(rebuilding.rebuild, workspace, no_bar) == rebuilding.Report(traces)
        eventually(lambda: stack.call(sweeps.load, id_).days == 30, timeout=30)
