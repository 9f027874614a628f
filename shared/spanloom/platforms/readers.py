"""What an import asks of any platform, and which reader answers."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Protocol

from spanloom.domain.integrations import Fetched, ImportFilter, Integration, Listing
from spanloom.domain.jsontext import Json
from spanloom.platforms.connection import Connection
from spanloom.platforms.langfuse import LangfuseReader
from spanloom.platforms.langsmith import LangSmithReader
from spanloom.platforms.openai import OpenAIReader

_READERS: dict[str, type[LangfuseReader | LangSmithReader | OpenAIReader]] = {
    "langfuse": LangfuseReader,
    "langsmith": LangSmithReader,
    "openai": OpenAIReader,
}


class Reader(Protocol):
    """Failures are PlatformErrors, as long as the call is made within `errors.reading`."""

    def check(self) -> None:
        """Reads something small that needs the key."""

    def page(self, wanted: ImportFilter, cursor: Json) -> Listing:
        """Newest first. The cursor is None at first."""

    def fetch(self, trace_id: str, listed: Json) -> Fetched:
        """`listed` is what the listing held for the trace."""


@contextmanager
def reader_for(integration: Integration, key: str, *, patient: bool) -> Iterator[Reader]:
    kind = _READERS[integration.platform]
    base_url = integration.base_url
    for suffix in kind.API_PATHS:  # People paste the URL that they give to the platform's SDK.
        base_url = base_url.removesuffix(suffix)
    with closing(Connection(base_url, kind.credentials(key), patient=patient)) as connection:
        yield kind(connection)
