"""Compare evals with each other and with the labels, over a set's traces."""

from spanloom.domain.matrix import MatrixFilter
from spanloom.schemas.base import Id
from spanloom.schemas.evals_results import MatrixQuery, MatrixView
from spanloom.services import matrix
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.results_out import matrix_figures, matrix_row


@route("GET", "/api/eval-sets/{id}/matrix", contract=EVALS, role="read")
def handler(request: Request, set_id: Id, query: MatrixQuery) -> MatrixView:
    """Newest trace first. `stats` are of all the rows that match, not only of this page."""
    wanted = MatrixFilter(
        showing=query.filter,
        ratings=tuple(query.rating),
        since=query.date_from,
        until=query.date_to,
    )
    page = matrix.page(
        request.workspace.id, set_id, query.eval_ids, wanted, limit=query.limit, cursor=query.cursor
    )
    return MatrixView(
        rows=[matrix_row(row, query.eval_ids) for row in page.rows],
        stats=matrix_figures(page.stats, page.evals),
        next_cursor=page.cursor,
        has_more=page.cursor is not None,
    )
