"""Describe every route as an OpenAPI document."""

from functools import cache
from pathlib import Path
from typing import Any

from spanloom.web import BEACON, Request, openapi, route


@cache
def _document() -> dict[str, Any]:
    return openapi.document(openapi.find_routes(Path(__file__).parents[1]))


@route("GET", "/openapi.json", contract=BEACON, role="public")
def handler(request: Request) -> dict[str, Any]:
    return _document() | {"servers": [{"url": request.base_url}]}
