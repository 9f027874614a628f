"""The console's three routes, reached as a browser reaches them, and its charts' totals."""

import re

from tests.support.sdk_payloads import beacon_span, post_spans
from tests.support.stack import client


def test_the_root_leads_to_the_page_whose_files_are_served(stack):
    with client(stack.url) as http:
        page = http.get("/")
        assert str(page.url) == f"{stack.url}/console"
        assert page.headers["content-type"].startswith("text/html")
        assert "default-src 'none'" in page.headers["content-security-policy"]

        types = {"js": "javascript", "css": "text/css", "svg": "image/svg+xml"}
        for address in re.findall(r'(?:src|href)="([^"]+)"', page.text):
            file = http.get(page.url.join(address))
            assert file.status_code == 200, address
            assert types[address.rpartition(".")[2]] in file.headers["content-type"]
            if address.endswith(".svg"):
                assert file.text.startswith("<svg")


def test_totals_count_a_trace_once_it_is_listed(workspace, eventually):
    post_spans(workspace.http, beacon_span(trace_id="charted", status="error"))

    def errors():
        buckets = workspace.http.get("/v1/totals?q=charted").json()["buckets"]
        return sum(each["errors"] for each in buckets)

    assert eventually(errors) == 1
