"""Reads every tracing project of a LangSmith workspace, by its v2 query or else the older one."""

from contextlib import suppress
from typing import Any

from spanloom.domain import times
from spanloom.domain.integrations import Fetched, ImportFilter, Listing
from spanloom.domain.jsontext import Json
from spanloom.platforms.connection import Connection, all_pages
from spanloom.platforms.errors import AbsentError
from spanloom.wire.imports.langsmith import metadata_of, read_runs, user_of

_V2 = "/api/v2/runs/query"
_QUERIES = (_V2, "/api/v1/runs/query", "/runs/query")
_PAGE = 100
_WINDOW = 365 * times.DAY
"""A query needs a start, or it covers only the last day. Older runs take further windows."""
_FIRST_RUN = times.from_iso("2023-01-01T00:00:00Z")
_LONGEST_TRACE = 30 * times.DAY
_LISTED = ("id", "trace_id", "start_time", "tags", "extra")
_WHOLE = (
    *(*_LISTED, "name", "run_type", "end_time", "first_token_time", "parent_run_ids", "error"),
    *("inputs", "outputs", "events", "prompt_tokens", "completion_tokens", "total_cost"),
    *("prompt_cost", "completion_cost"),
)
_ONLY_V2 = ("metadata", "project_id", "prompt_token_details", "completion_token_details")
_ONLY_V1 = ("parent_run_id", "session_id")


class LangSmithReader:
    API_PATHS = ("/api/v1", "/api")

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    @staticmethod
    def credentials(key: str) -> dict[str, str]:
        return {"x-api-key": key}

    def check(self) -> None:
        self._projects(every=False)

    def page(self, wanted: ImportFilter, cursor: Json) -> Listing:
        if cursor:
            return self._roots(wanted, **cursor)
        # Windows run back from here, and those of a far future would all be empty.
        tomorrow = times.now() + times.DAY
        projects, until = self._projects(every=True), min(wanted.until or tomorrow, tomorrow)
        if not projects or (wanted.since or 0) >= until:
            return Listing({})
        for path in _QUERIES[:-1]:
            with suppress(AbsentError):
                return self._roots(wanted, path, projects, until)
        return self._roots(wanted, _QUERIES[-1], projects, until)

    def fetch(self, trace_id: str, listed: Json) -> Fetched:
        start = times.from_iso(listed["start"])
        window = max(start - times.DAY, 0), start + _LONGEST_TRACE
        runs = all_pages(
            lambda cursor: self._query(listed["path"], listed["projects"], window, cursor, trace_id)
        )
        if not runs:
            raise AbsentError("The trace is no longer there")
        return Fetched(read_runs(trace_id, runs))

    def _roots(
        self,
        wanted: ImportFilter,
        path: str,
        projects: list[str],
        until: int,
        after: str | None = None,
    ) -> Listing:
        earliest = _FIRST_RUN if wanted.since is None else wanted.since
        since = min(max(until - _WINDOW, earliest), until)
        runs, after = self._query(path, projects, (since, until), after)
        traces = {}
        for run in filter(lambda each: _admitted(wanted, each), runs):
            own = run.get("project_id") or run.get("session_id")
            listed = {"path": path, "projects": [own] if own else projects}
            traces[run.get("trace_id") or run["id"]] = listed | {"start": run.get("start_time")}
        place = {"path": path, "projects": projects, "until": until if after else since}
        more = after or since > max(earliest, _FIRST_RUN)
        return Listing(traces, place | {"after": after} if more else None)

    def _query(
        self,
        path: str,
        projects: list[str],
        window: tuple[int, int],
        cursor: str | None,
        trace_id: str | None = None,
    ) -> tuple[list[Json], str | None]:
        """The runs of one trace, whole; or with no trace, roots in brief."""
        fields = _WHOLE if trace_id else _LISTED
        since, until = map(times.to_iso, window)
        shared: dict[str, Any] = {"is_root": None if trace_id else True, "cursor": cursor}
        if path == _V2:
            reply = self._connection.post(
                path,
                project_ids=projects,
                trace_id=trace_id,
                min_start_time=since,
                max_start_time=until,
                selects=[name.upper() for name in (*fields, *_ONLY_V2)],
                page_size=_PAGE,
                **shared,
            )
            return list(reply["items"] or ()), reply.get("next_cursor")
        reply = self._connection.post(
            path,
            session=projects,
            trace=trace_id,
            start_time=since,
            filter=None if trace_id else f'lt(start_time, "{until}")',
            select=[*fields, *_ONLY_V1],
            limit=_PAGE,
            **shared,
        )
        return list(reply["runs"]), (reply.get("cursors") or {}).get("next")

    def _projects(self, *, every: bool) -> list[str]:
        """Their ids, leaving out experiments, which hold runs of evaluations."""

        def newer(cursor: str | None) -> tuple[list[Json], Json]:
            reply = self._connection.get("/api/v2/sessions", page_size=_PAGE, cursor=cursor)
            return list(reply["items"]), every and reply.get("next_cursor")

        def older(offset: int | None) -> tuple[list[Json], Json]:
            found = list(self._connection.get("/api/v1/sessions", limit=_PAGE, offset=offset or 0))
            return found, every and len(found) == _PAGE and (offset or 0) + _PAGE

        try:
            found = all_pages(newer)
        except AbsentError:
            found = all_pages(older)
        return [each["id"] for each in found if not each.get("reference_dataset_id")]


def _admitted(wanted: ImportFilter, root: Json) -> bool:
    user_id = user_of(metadata_of(root.get("metadata"), root.get("extra")))
    with suppress(AttributeError, ValueError):  # A run with no time is reported when it is fetched.
        if not wanted.covers(times.from_iso(root.get("start_time"))):
            return False
    return wanted.admits(root.get("tags") or (), user_id)
