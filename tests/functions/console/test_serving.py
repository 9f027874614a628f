"""The console's function, behind a gateway whose stage is /prod."""

import re

import httpx
import pytest

from console import serve
from tests.support.gateway import proxy_event

pytestmark = pytest.mark.usefixtures("aws")


def get(path):
    request = httpx.Request("GET", f"https://api.example{path}")
    event = proxy_event(request, "/", {})
    reply = serve.handler(event | {"path": event["path"] or "/"}, None)
    return httpx.Response(
        reply["statusCode"], headers=reply["headers"], text=reply["body"], request=request
    )


@pytest.mark.parametrize("path", ["/prod", "/prod/", "/prod/console/"])
def test_redirects_keep_the_stage(path):
    reply = get(path)
    assert reply.url.join(reply.headers["location"]).path == "/prod/console"


def test_the_page_is_asked_for_each_time_and_its_files_once():
    page = get("/prod/console")
    assert page.headers["cache-control"] == "no-cache"
    assert "unsafe" not in page.headers["content-security-policy"]
    script = get("/prod/" + re.search(r'src="([^"]+)"', page.text)[1])
    assert script.text == (serve.STATIC / "boot.js").read_text()
    assert "immutable" in script.headers["cache-control"]


@pytest.mark.parametrize("name", ["old/boot.js", "{}/none.js", "{}/core", "{}/%2E%2E/serve.py"])
def test_nothing_but_this_releases_files_is_served(name):
    assert get(f"/prod/console/{name.format(serve.VERSION)}").status_code == 404
