"""Reads Langfuse: its v2 observations API or, on a server without that, its traces API."""

from base64 import b64encode
from collections.abc import Iterable
from functools import partial
from urllib.parse import quote

from spanloom.domain.errors import InvalidError
from spanloom.domain.integrations import Fetched, ImportFilter, Listing
from spanloom.domain.jsontext import Json, as_text
from spanloom.domain.patches import Delivery
from spanloom.domain.times import optional_iso
from spanloom.platforms.connection import Connection, all_pages
from spanloom.platforms.errors import AbsentError, BadKeyError, PlatformError, reading
from spanloom.wire.imports.langfuse import read_observations, read_score, read_trace

_API = "/api/public"
_EVERYTHING = "core,basic,time,io,metadata,model,usage,prompt,trace_context"
_CUT_AT = 200
"""Characters of a metadata value, unless its name is in `expandMetadata`."""


class LangfuseReader:
    API_PATHS = (_API,)

    def __init__(self, connection: Connection) -> None:
        self._get = connection.get

    @staticmethod
    def credentials(key: str) -> dict[str, str]:
        if ":" not in key:
            raise BadKeyError("A Langfuse api_key is both keys, written PUBLIC_KEY:SECRET_KEY")
        return {"Authorization": f"Basic {b64encode(key.encode()).decode()}"}

    def check(self) -> None:
        self.page(ImportFilter(limit=1), None, size=1)

    def page(self, wanted: ImportFilter, cursor: Json, size: int = 1_000) -> Listing:
        """The v2 API's cursors are text, and the older one's are page numbers."""
        if not isinstance(cursor, int):
            try:
                return self._observations_page(wanted, cursor, size)
            except AbsentError:
                if cursor:
                    raise
        return self._traces_page(wanted, cursor or 1, min(size, 50))

    def fetch(self, trace_id: str, listed: Json) -> Fetched:
        if listed == "trace":
            whole = self._get(f"{_API}/traces/{quote(trace_id, safe='')}")
            delivery, scores = read_trace(whole), whole.get("scores") or ()
        else:
            delivery = read_observations(trace_id, self._observations(trace_id))
            scores = self._scores(trace_id)
        return _with_scores(delivery, scores)

    def _observations_page(self, wanted: ImportFilter, cursor: str | None, size: int) -> Listing:
        """Not only roots, or a trace whose root never came would be missed."""
        reply = self._get(
            f"{_API}/v2/observations",
            fields="core,basic,trace_context",
            fromStartTime=optional_iso(wanted.since),
            toStartTime=optional_iso(wanted.until),
            userId=_only_user(wanted),
            limit=size,
            cursor=cursor,
        )
        ids = (each.get("traceId") for each in reply["data"] if _admitted(wanted, each))
        return Listing(dict.fromkeys(filter(None, ids), "observations"), _cursor(reply))

    def _traces_page(self, wanted: ImportFilter, number: int, size: int) -> Listing:
        reply = self._get(
            f"{_API}/traces",
            fromTimestamp=optional_iso(wanted.since),
            toTimestamp=optional_iso(wanted.until),
            userId=_only_user(wanted),
            tags=list(wanted.tags) or None,
            orderBy="timestamp.desc",
            fields="core",  # With their inputs and outputs, a few large traces would overflow it.
            limit=size,
            page=number,
        )
        ids = (each["id"] for each in reply["data"] if _admitted(wanted, each))
        return Listing(dict.fromkeys(ids, "trace"), _next_page(reply, number))

    def _observations(self, trace_id: str) -> list[Json]:
        every = partial(self._by_cursor, "v2/observations", traceId=trace_id, fields=_EVERYTHING)
        found = all_pages(every)
        if not found:
            raise AbsentError("The trace is no longer there")
        cut = {
            name
            for each in found
            if isinstance(each.get("metadata"), dict) and "spanloom" not in each
            for name, value in each["metadata"].items()
            if len(as_text(value)) >= _CUT_AT
        }
        return all_pages(partial(every, expandMetadata=",".join(sorted(cut)))) if cut else found

    def _scores(self, trace_id: str) -> list[Json]:
        def older(number: int | None) -> tuple[list[Json], int | None]:
            reply = self._get(f"{_API}/v2/scores", traceId=trace_id, limit=100, page=number or 1)
            # The oldest servers pass over the filter.
            ours = [each for each in reply["data"] if each.get("traceId") == trace_id]
            return ours, _next_page(reply, number or 1)

        try:
            return all_pages(
                partial(self._by_cursor, "v3/scores", traceId=trace_id, fields="details,subject")
            )
        except AbsentError:
            return all_pages(older)

    def _by_cursor(self, path: str, cursor: str | None, **query: str) -> tuple[list[Json], Json]:
        reply = self._get(f"{_API}/{path}", limit=100, cursor=cursor, **query)
        return list(reply["data"]), _cursor(reply)


def _with_scores(delivery: Delivery, raw: Iterable[Json]) -> Fetched:
    """A score that cannot be kept does not cost its trace."""
    kept, faults = [], []
    for each in raw:
        try:
            with reading():
                kept.append(read_score(delivery.trace_id, each))
        except (PlatformError, InvalidError) as error:
            faults.append(error.message)
    if not faults:
        return Fetched(delivery, kept)
    return Fetched(delivery, kept, f"It arrived without {len(faults)} of its scores. {faults[0]}")


def _admitted(wanted: ImportFilter, record: Json) -> bool:
    return wanted.admits(record.get("tags") or (), record.get("userId"))


def _only_user(wanted: ImportFilter) -> str | None:
    return wanted.user_ids[0] if len(wanted.user_ids) == 1 else None


def _cursor(reply: Json) -> str | None:
    return (reply.get("meta") or {}).get("cursor") or None


def _next_page(reply: Json, number: int) -> int | None:
    return number + 1 if number < reply["meta"]["totalPages"] else None
