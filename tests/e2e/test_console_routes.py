"""The console's three routes, reached with no key as a browser reaches them."""

import re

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
