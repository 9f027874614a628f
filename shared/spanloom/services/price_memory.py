"""Prices that another process has looked up, which spare a cold start the loading of the table.

Once a process has had to load the table it uses that, so a request writes at most one price here.
"""

import sys
import zlib
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from spanloom.domain.usage import Rates
from spanloom.services import prices
from spanloom.storage import aws, price_notes

_recalled: dict[tuple[str, str], price_notes.Note] = {}


def rates_for(workspace_id: str, model: str, provider: str | None, at: int) -> Rates | None:
    """As `prices.rates_for` gives them."""
    if _table_is_loaded():
        return prices.rates_for(model, provider, at)
    key = workspace_id, f"{_edition()} {provider!r} {model}"
    if key not in _recalled:
        with suppress(*aws.FAULTS):
            if note := price_notes.get(*key):
                _recalled[key] = note
    if key in _recalled and at >= _recalled[key].since:
        return _recalled[key].rates
    rates = prices.rates_for(model, provider, at)
    since = prices.steady_since(model, provider) if _table_is_loaded() else None
    if since is not None and at >= since:
        with suppress(*aws.FAULTS):
            price_notes.put(*key, price_notes.Note(rates, since))
    return rates


def _table_is_loaded() -> bool:
    return "genai_prices" in sys.modules


@cache
def _edition() -> int:
    """Changes with the table, and with the code that reads it."""
    package = find_spec("genai_prices")
    table = Path((package and package.origin) or "").with_name("data.py")
    return zlib.crc32(table.read_bytes() + Path(prices.__file__).read_bytes())
