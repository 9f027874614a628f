"""Schemathesis finds no 500, and no reply that the OpenAPI document does not allow."""

from pkgutil import resolve_name

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from spanloom.web.routing import Route
from tests.e2e.conftest import stack
from tests.support.gateway import template_routes
from tests.support.sse import finished
from tests.support.tour import furnished

__all__ = ["stack"]

EXAMPLES = 25
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
ROUTES = sorted(
    (
        key
        for key, name in template_routes().items()
        if key[0] != "ANY" and isinstance(resolve_name(name), Route)
    ),
    key=lambda key: ("POST", "PATCH", "GET", "DELETE").index(key[0]),
)
"""What is posted is there to be read, and deletes come last."""


@pytest.fixture(scope="module")
def world(stack):
    workspace = stack.new_workspace()
    with (
        workspace.http as http,
        furnished(
            http, workspace.workspace_id, stack.call, lambda job: finished(http, job)
        ) as made,
    ):
        yield made


@pytest.fixture(scope="module")
def described(world):
    return schemathesis.openapi.from_dict(world.http.get("/openapi.json").json())


@pytest.mark.parametrize("key", ROUTES, ids=" ".join)
def test_a_route(stack, world, described, key):
    operation = described[key[1]][key[0]]
    (known,) = [each for each in world.requests() if (each.method, each.route) == key]
    headers = {"Authorization": world.http.headers["Authorization"]}
    modes = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]

    @settings(
        max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(case=st.one_of(modes), real_ids=st.booleans())
    def exercise(case, real_ids):
        if real_ids and known.ids:
            case.path_parameters = dict(zip(case.path_parameters, known.ids, strict=True))
        if isinstance(case.body, dict):
            if real_ids:
                case.body |= {k: v for k, v in (known.json or {}).items() if k.endswith("_id")}
            if (
                key[1] == "/api/integrations"
            ):  # A made-up URL, or none, would lead off this machine.
                case.body["base_url"] = world.platform.url
        case.call_and_validate(base_url=stack.url, headers=headers, checks=CHECKS)

    exercise()
