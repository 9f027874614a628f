"""Say that the service is up, as Langfuse does."""

from spanloom import __version__
from spanloom.schemas.langfuse_reads import LangfuseHealth
from spanloom.web import LANGFUSE, route


@route("GET", "/api/public/health", contract=LANGFUSE, role="any")
def handler() -> LangfuseHealth:
    return LangfuseHealth(version=__version__)
