"""The manual agrees with the code, and its links lead somewhere."""

import re
from pkgutil import resolve_name

import pytest

from spanloom.domain.workspaces import Limits
from tests.docs import reference
from tests.template.stack import ROOT, TEMPLATE, of_type

PAGES = {path.name: path for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
STATED = {
    "Body, as sent": "web.decoding:MAX_SENT_BYTES",
    "Body, once inflated": "web.decoding:MAX_BODY_BYTES",
    "JSON keys and values": "web.decoding:MAX_JSON_VALUES",
    "Nesting": "domain.jsontext:MAX_DEPTH",
    "Length of an id": "domain.ids:MAX_ID_LENGTH",
    "Life of a token": "services.tokens:LIFE_SECONDS",
    "Items in a Beacon": "schemas.base:MAX_BATCH",
    "A Langfuse ingestion body": "schemas.langfuse_ingestion:MAX_BATCH_BYTES",
    "Scopes, spans": "wire.otlp.records:MAX_RECORDS",
    "Traces in a bulk delete": "schemas.evals_traces:MAX_DELETED",
    "Depth of an offset": "domain.pages:MAX_DEPTH",
    "Eval sets in": "domain.labels:MAX_SETS",
    "Labels in a set": "domain.labels:MAX_LABELS",
    "Evals in a workspace": "services.evals:MAX_EVALS",
    "An eval's code": "domain.eval_code:MAX_CODE_BYTES",
    "Traces in an execute job": "schemas.evals_jobs:MAX_EXECUTED",
    "Traces in an import": "domain.integrations:MAX_IMPORTED",
}


def test_the_api_page_lists_the_routes_as_they_are():
    assert reference.PAGE.read_text() == reference.page(), "run `make format`"


@pytest.mark.parametrize("start", STATED)
def test_the_limits_page_gives_the_value_in_force(start):
    (value,) = re.findall(
        rf"^\| {start}.*?\| ([\d,]+)", PAGES["limits.md"].read_text(), re.MULTILINE
    )
    assert value == f"{resolve_name('spanloom.' + STATED[start]):,}"


def test_every_setting_parameter_and_alarm_is_described():
    manual = "".join(path.read_text() for path in PAGES.values()).replace("-", "_")
    names = [*Limits.model_fields, *TEMPLATE["Parameters"], *of_type("AWS::CloudWatch::Alarm")]
    assert [name for name in names if name not in manual] == []


def test_the_example_of_a_route_is_a_real_one():
    example = re.search(r"```python\n(.*?) *```", PAGES["architecture.md"].read_text(), re.DOTALL)[
        1
    ]
    source = (ROOT / "functions/evals_api/get_set.py").read_text()
    assert re.sub(r"(?m)^   ", "", example) in source


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    page = PAGES[name]
    assert name == "README.md" or f"docs/{name}" in PAGES["README.md"].read_text()
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
