"""Add up traces, errors, tokens and cost over time."""

from spanloom.schemas.beacon import TotalsView, TraceChoice
from spanloom.services.totals import over_time
from spanloom.web import BEACON, Request, route
from spanloom.wire.beacon.traces_out import totals_view, trace_filter


@route("GET", "/v1/totals", contract=BEACON, role="read")
def handler(request: Request, query: TraceChoice) -> TotalsView:
    """It takes the trace list's filters, and examines the newest 5,000 traces in the range."""
    return totals_view(over_time(request.workspace.id, trace_filter(query)))
