"""Say that the service is up, and where its live socket is."""

from spanloom import __version__
from spanloom.schemas.meta import Health
from spanloom.settings import settings
from spanloom.web import BEACON, route


@route("GET", "/health", contract=BEACON, role="public")
def handler() -> Health:
    return Health(version=__version__, db_path=settings().table_name, ws_url=settings().ws_url)
