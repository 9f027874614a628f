"""How capacity and CPU grow with the size of a workspace, and of a trace."""

from unittest import mock

from spanloom.services import access, rate_limits
from spanloom.storage import timeline
from tests.bench.metered import metered
from tests.bench.table import Row
from tests.support.reference_load import Load, requests


def _everyday_costs(run, load):
    """Capacity units of each, as a new process would spend them."""
    spans = load.traces(10)
    uses = {
        "ingest": lambda: run.send(requests(spans)),
        "list": lambda: run.api.get("/v1/traces").raise_for_status(),
        "trace": lambda: run.api.get(f"/v1/traces/{spans[0].trace_id.hex()}").raise_for_status(),
        "span": lambda: run.api.get(f"/v1/spans/{spans[0].span_id.hex()}").raise_for_status(),
    }
    costs = {}
    for name, use in uses.items():
        access.forget()
        rate_limits.forget()
        run.meter.take()
        with mock.patch.object(timeline, "_listed", {}):
            use()
        costs[name] = sum(run.meter.take())
    return costs


def rows(url):
    load = Load()
    with metered(url) as run:
        run.send(requests(load.traces(200)))
        few = _everyday_costs(run, load)
        run.send(requests(load.traces(1_790)))
        many = _everyday_costs(run, load)
    growth = {name: many[name] / few[name] for name in few}
    spent = []
    with metered(url) as run:
        for size in (500, 5_000):
            run.cpu = 0
            run.send(requests(load.trace(size), per_request=10))
            spent.append((*run.meter.take(), run.cpu))
    ratios = [large / small for small, large in zip(*spent, strict=True)]
    return [
        Row(
            "Capacity with 2,000 traces in the workspace, against 200",
            ", ".join(f"{name} {ratio:.2f}x" for name, ratio in growth.items()),
            "1.2x",
            max(growth.values()) <= 1.2,
        ),
        Row(
            "A trace of 5,000 spans against one of 500, sent 10 a request",
            "writes {:.1f}x, reads {:.1f}x, CPU {:.1f}x".format(*ratios),
            "15x",
            max(ratios) <= 15,
        ),
    ]
