"""List the experiments that events have named, newest first."""

from spanloom.schemas.events import CursorQuery
from spanloom.schemas.experiments import ExperimentList
from spanloom.services.experiments import list_experiments
from spanloom.web import EVENTS, Request, route
from spanloom.wire.events.experiments_out import experiment_view


@route("GET", "/api/v1/experiments", contract=EVENTS, role="read", strict_query=True)
def handler(request: Request, query: CursorQuery) -> ExperimentList:
    page = list_experiments(request.workspace.id, limit=query.limit, cursor=query.cursor)
    return ExperimentList(
        experiments=[experiment_view(each) for each in page.items], next_cursor=page.cursor
    )
