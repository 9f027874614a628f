"""Writes the tables of docs/api.md from the routes themselves: `python -m tests.docs.reference`."""

import sys
from itertools import groupby

from spanloom.web import openapi
from tests.template.stack import ROOT

PAGE = ROOT / "docs/api.md"
MARK = "<!-- `make format` writes the rest of this page. -->\n"


def page():
    text = PAGE.read_text().partition(MARK)[0] + MARK
    routes = openapi.find_routes(ROOT / "functions")
    ordered = sorted(routes, key=lambda each: (each.contract.name, each.paths[0], each.method))
    for name, group in groupby(ordered, key=lambda each: each.contract.name):
        text += f"\n## {name}\n\n| Route | Key | Does |\n|---|---|---|\n"
        for route in group:
            paths = " or ".join(f"`{route.method} {path}`" for path in route.paths)
            summary = sys.modules[route.function.__module__].__doc__.partition("\n")[0]
            text += f"| {paths} | {route.role} | {summary} |\n"
    return text


if __name__ == "__main__":
    PAGE.write_text(page())
