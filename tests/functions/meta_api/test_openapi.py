"""GET /openapi.json, and its agreement with template.yaml."""

from collections import defaultdict

import pytest
from openapi_spec_validator import validate

from spanloom.web import openapi
from tests.support.gateway import template_routes
from tests.template.stack import ROOT

API_ROUTES = {
    key: name for key, name in template_routes().items() if not name.startswith("console.")
}
"""The console's routes serve files, and are no part of the API."""


@pytest.fixture
def document(api):
    return api.anonymous().get("/openapi.json").json()


def test_it_is_valid_openapi_and_names_the_stage(document):
    validate(document)
    assert document["servers"] == [{"url": "https://gateway.localhost/prod"}]


def test_it_has_the_templates_routes_and_no_others(document):
    described = {
        (verb.upper(), path) for path, verbs in document["paths"].items() for verb in verbs
    }
    assert described == {route for route in API_ROUTES if route[0] != "ANY"}


def test_the_template_sends_each_route_to_the_module_that_declares_it():
    declared = [
        ((route.method, path), f"{route.function.__module__}.handler")
        for route in openapi.find_routes(ROOT / "functions")
        for path in route.paths
    ]
    assert sorted(declared) == sorted(API_ROUTES.items())


def test_sibling_paths_give_their_parameter_one_name(document):
    names = defaultdict(set)
    for path in document["paths"]:
        segments = path.split("/")
        for depth, segment in enumerate(segments):
            if segment.startswith("{"):
                names["/".join(segments[:depth])].add(segment)
    assert {parent: found for parent, found in names.items() if len(found) > 1} == {}


def test_only_health_and_the_document_itself_need_no_key(api, document):
    anonymous = api.anonymous()
    open_paths = {
        path
        for path, verbs in document["paths"].items()
        for verb in verbs
        if anonymous.request(verb, path).status_code != 401
    }
    assert open_paths == {"/health", "/openapi.json"}
