"""What ingest and projection cost in DynamoDB capacity, indexes included."""

import pytest

from spanloom.domain.traces import TraceFilter
from spanloom.services import traces
from tests.support.reference_load import INPUT_TOKENS, OUTPUT_TOKENS, Load, requests


@pytest.fixture
def cost_of(emulated):
    meter = emulated.meter()

    def cost_of(bodies):
        for body in bodies:
            headers = {"Content-Type": "application/x-protobuf"}
            assert emulated.api.post("/v1/traces", content=body, headers=headers).status_code == 200
            emulated.stream.drain()
        return meter.take()

    return cost_of


def test_the_reference_load_takes_at_most_three_write_units_a_span(emulated, cost_of):
    writes, _ = cost_of(requests(Load().traces(100)))
    print(f"{writes / 1000} write units a span")
    page = traces.list_traces(emulated.id, TraceFilter(), limit=100)
    assert {each.total_tokens for each in page.items} == {4 * (INPUT_TOKENS + OUTPUT_TOKENS)}
    assert page.total == 100
    assert 2 < writes / 1000 <= 3


def test_ten_times_the_spans_in_a_trace_cost_at_most_fifteen_times_as_much(emulated, cost_of):
    load = Load()
    small = cost_of(requests(load.trace(500), per_request=10))
    large = cost_of(requests(load.trace(5000), per_request=10))
    print(f"write and read units: {small} and {large}")
    page = traces.list_traces(emulated.id, TraceFilter(), limit=2)
    assert sorted(each.span_count for each in page.items) == [500, 5000]
    assert large[0] <= 15 * small[0]
    assert large[1] <= 15 * small[1]
