"""Reads OpenAI's stored chat completions."""

from functools import partial
from urllib.parse import quote

from spanloom.domain.integrations import Fetched, ImportFilter, Listing
from spanloom.domain.jsontext import Json
from spanloom.domain.times import SECOND
from spanloom.platforms.connection import Connection, all_pages
from spanloom.wire.imports.openai import read_completion, tags_of, user_of

_COMPLETIONS = "/v1/chat/completions"


class OpenAIReader:
    API_PATHS = ("/v1",)

    def __init__(self, connection: Connection) -> None:
        self._get = connection.get

    @staticmethod
    def credentials(key: str) -> dict[str, str]:
        return {"Authorization": f"Bearer {key}"}

    def check(self) -> None:
        self._page(_COMPLETIONS, "desc", None, size=1)

    def page(self, wanted: ImportFilter, cursor: Json) -> Listing:
        """The API has no filter on time, so the list is read until it is past `since`."""
        found, after = self._page(_COMPLETIONS, "desc", cursor)
        traces = {}
        for each in found:
            created = each.get("created")
            if isinstance(created, int) and not wanted.covers(created * SECOND):
                after = None if created * SECOND < (wanted.since or 0) else after
            elif wanted.admits(tags_of(each), user_of(each)):
                traces[each["id"]] = each
        return Listing(traces, after)

    def fetch(self, trace_id: str, listed: Json) -> Fetched:
        path = f"{_COMPLETIONS}/{quote(trace_id, safe='')}/messages"
        return Fetched(read_completion(listed, all_pages(partial(self._page, path, "asc"))))

    def _page(
        self, path: str, order: str, after: str | None, size: int = 100
    ) -> tuple[list[Json], str | None]:
        reply = self._get(path, order=order, limit=size, after=after)
        found = list(reply["data"])
        last = found[-1]["id"] if found else reply.get("last_id")
        return found, last if reply.get("has_more") else None
