"""Serve the console's page and files.

Every address here is relative, since the function cannot know under what prefix it is reached.
"""

import asyncio
import hashlib
from functools import cache
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import quote, urlsplit

from mangum import Mangum
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.staticfiles import StaticFiles

from spanloom.settings import settings
from spanloom.storage import blobs

HERE = Path(__file__).parent
STATIC = HERE / "static"
FILES = sorted(path.relative_to(STATIC).as_posix() for path in STATIC.rglob("*.*"))
VERSION = hashlib.sha256(b"".join((STATIC / name).read_bytes() for name in FILES)).hexdigest()[:12]
"""It is part of each file's address, so a browser asks for a file once per release."""

_ALWAYS = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer"}
_static = StaticFiles(directory=STATIC)


@cache
def content_security_policy() -> str:
    """Only the stack itself may be reached, and no string may become markup or script."""
    socket, bucket = _origin(settings().ws_url), _origin(blobs.download_url("media"))
    return (
        "default-src 'none'; script-src 'self'; style-src 'self'; "
        f"img-src 'self' data: {bucket}; connect-src 'self' {socket} {bucket}; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    )


def _origin(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}"


def _last_segment(request: Request) -> str:
    """Of the path as the browser has it, which unlike the route's ends as it was typed."""
    path: str = request.scope["aws.event"]["requestContext"].get("path", request.url.path)
    return path.rpartition("/")[2]


async def root(request: Request) -> Response:
    stage = quote(_last_segment(request))
    return RedirectResponse(f"{stage}/console" if stage else "console")


async def page(request: Request) -> Response:
    if not _last_segment(request):
        return RedirectResponse("../console")
    html = Template((HERE / "index.html").read_text()).substitute(
        static=f"console/{VERSION}",
        modules=" ".join(name for name in FILES if name.endswith(".js")),
    )
    policy = {"Content-Security-Policy": content_security_policy(), "Cache-Control": "no-cache"}
    return HTMLResponse(html, headers=_ALWAYS | policy)


async def file(request: Request) -> Response:
    response = await _static.get_response(request.path_params["name"], request.scope)
    response.headers.update(_ALWAYS | {"Cache-Control": "public, max-age=31536000, immutable"})
    return response


app = Starlette(
    routes=[
        Route("/", root),
        Route("/console", page),
        Route("/console/", page),
        Route(f"/console/{VERSION}/{{name:path}}", file),
    ]
)


def handler(event: dict[str, Any], context: Any) -> dict[str, Any]:
    # Mangum uses its thread's event loop, and `spanloom dev` gives each call a new thread.
    with asyncio.Runner():
        return Mangum(app, lifespan="off")(event, context)
