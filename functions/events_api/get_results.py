"""Compare an experiment's variants with its control."""

from spanloom.schemas.experiments import ResultsQuery, ResultsView
from spanloom.services.experiments import results_of
from spanloom.web import EVENTS, Request, route
from spanloom.wire.events.experiments_out import results_view


@route("GET", "/api/v1/experiments/{id}/results", contract=EVENTS, role="read", strict_query=True)
def handler(request: Request, experiment_id: str, query: ResultsQuery) -> ResultsView:
    """Exact up to 50,000 events in the time range; past that, the answer is 422."""
    experiment_id = experiment_id.lower()
    results = results_of(
        request.workspace.id,
        experiment_id,
        control=query.control,
        since=query.since,
        until=query.until,
    )
    return results_view(experiment_id, results)
