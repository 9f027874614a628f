"""Reading sessions, and keeping their list in step with the heads of traces."""

from collections.abc import Sequence
from itertools import islice

from spanloom.domain.errors import NotFoundError
from spanloom.domain.ids import slug
from spanloom.domain.pages import CountedPage
from spanloom.domain.sessions import Session
from spanloom.domain.span_filter import DEFAULT_ENVIRONMENT
from spanloom.domain.traces import Summary, TraceFilter
from spanloom.storage import heads, paging, sessions, table
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.heads import Head
from spanloom.storage.sessions import Listing

MAX_TRACES = 500
"""How many of its traces come with a session."""


def list_sessions(
    workspace_id: str, wanted: TraceFilter, *, limit: int, offset: int = 0
) -> CountedPage[Session]:
    """Newest first. Only the filter's times and environments apply."""

    def select(session: Session) -> Session | None:
        environment = session.environment or DEFAULT_ENVIRONMENT
        return session if not wanted.environments or environment in wanted.environments else None

    total = sessions.count(workspace_id) if wanted == TraceFilter() else None
    page_size = max(offset + limit + 1, paging.COUNT_BUDGET if total is None else 0)
    rows = sessions.walk(workspace_id, wanted.since, wanted.until, page_size)
    scope = f"{workspace_id} sessions"
    return paging.counted_page(scope, rows, select, limit=limit, offset=offset, total=total)


def get_session(workspace_id: str, session_id: str) -> tuple[Session, CountedPage[Summary]]:
    """With its traces, oldest first. The page is not `exact` if there are more."""
    rows = heads.walk(workspace_id, TraceFilter(session_id=session_id), descending=False)
    traces = [heads.summary_of(item) for _, item in islice(rows, MAX_TRACES + 1)]
    if not traces:
        raise NotFoundError("Session not found")
    listing = sessions.load(workspace_id, [slug(session_id)]).get(slug(session_id))
    session = listing.session if listing else Session.begun_by(traces[0])
    page = CountedPage(traces[:MAX_TRACES], total=len(traces), exact=len(traces) <= MAX_TRACES)
    return session, page


def keep_listed(workspace_id: str, committed: Sequence[Head], shards: int) -> None:
    """Lists the sessions that these heads are in, and unlists those that they left empty.

    It follows from the heads alone, so running it again after a fault finishes the work.
    """
    members = [
        Listing(Session.begun_by(head.summary), head.trace)
        for head in committed
        if head.summary and head.summary.session_id
    ]
    left = [(head.trace, each) for head in committed for each in head.sessions_left]
    named = [*(slug(each.session.id) for each in members), *(each for _, each in left)]
    listed = sessions.load(workspace_id, named)
    for trace, each in left:
        if each in listed and listed[each].witness == trace and _vacate(listed[each], members):
            del listed[each]
    _add([each for each in members if slug(each.session.id) not in listed], shards)


def _add(members: list[Listing], shards: int) -> None:
    by_session: dict[str, list[Listing]] = {}
    for member in sorted(members, key=lambda each: each.session.created):
        by_session.setdefault(member.session.id, []).append(member)
    for batch in table.chunked(list(by_session.values()), sessions.MAX_ADDED):
        if not sessions.add([candidates[0] for candidates in batch], shards):
            for candidates in batch:  # Someone else was first, or a trace has been deleted.
                any(sessions.add([each], shards) for each in candidates)


def _vacate(listing: Listing, members: list[Listing]) -> bool:
    """Finds the session another witness, or else unlists it. True if it was unlisted."""
    workspace_id, session_id = listing.witness.workspace_id, listing.session.id
    # The index may lag: it can lack the members just written, and hold traces that have left.
    recent = (each.witness for each in members if each.session.id == session_id)
    rows = heads.walk(workspace_id, TraceFilter(session_id=session_id), page_size=5)
    indexed = (TraceKey.of_item(item) for _, item in rows)
    for candidates in (recent, indexed):
        for trace in candidates:
            if sessions.hand_over(listing, trace):
                return False
            if sessions.load(workspace_id, [slug(session_id)]).get(slug(session_id)) != listing:
                return False
    return sessions.remove(listing)
