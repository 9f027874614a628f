"""Every route of the template refuses whoever should not use it."""

import json
from pkgutil import resolve_name

import pytest

from spanloom.services import access
from spanloom.web.routing import Route
from tests.support.gateway import template_routes

HANDLERS = {key: resolve_name(name) for key, name in template_routes().items()}
ROUTES = {key: handler for key, handler in HANDLERS.items() if isinstance(handler, Route)}
GUARDED = [key for key, route in ROUTES.items() if route.role != "public"]
every_route = pytest.mark.parametrize("key", GUARDED, ids=" ".join)


@pytest.fixture(scope="module")
def calls(world):
    return {(call.method, call.route): call for call in world.requests()}


@pytest.fixture(scope="module")
def clients(world):
    api = world.http
    made = {role: api.with_role(role) for role in ("ingest", "read")}
    made |= {"none": api.anonymous(), "revoked": api.with_role("admin"), "stranger": api.stranger()}
    for name in ("revoked", "stranger", "ingest", "read"):
        made[f"{name} token"] = client = api.anonymous()
        token = made[name].post("/api/auth/token").json()["token"]
        client.headers["Authorization"] = f"Bearer {token}"
    access.revoke_key(api.workspace.id, made["revoked"].key.public_key)
    return made


def test_the_tour_has_a_request_for_every_route(calls):
    assert calls.keys() == ROUTES.keys()


def test_only_health_the_description_and_the_console_are_open():
    open_paths = {path for key, path in HANDLERS.keys() - set(GUARDED)}
    assert open_paths - {"/", "/console", "/console/{proxy+}"} == {"/health", "/openapi.json"}


@every_route
def test_no_key_and_a_revoked_key_are_refused(calls, clients, key):
    for name in ("none", "revoked", "revoked token"):
        assert calls[key].send(clients[name]).status_code == 401, name


@every_route
def test_a_key_in_the_url_is_refused(world, calls, clients, key):
    reply = calls[key].send(clients["none"], params={"token": world.http.key.secret_key})
    assert reply.status_code == 401


@every_route
def test_too_weak_a_role_is_refused(calls, clients, key):
    """What a route may ask for follows from its method, not from what it declares."""
    declared, reads = ROUTES[key].role, key[0] in ("GET", "ANY")
    if declared == "any":
        assert key[1].rpartition("/")[2] in ("token", "projects", "health", "{proxy+}")
        return
    assert (declared == "read") == reads
    assert key[0] != "DELETE" or declared == "admin"
    for role in {"ingest", "read"} - {declared}:
        for name in (role, f"{role} token"):
            assert calls[key].send(clients[name]).status_code == 403, name


@every_route
@pytest.mark.parametrize("name", ["stranger", "stranger token"])
def test_another_workspace_finds_nothing_of_ours(world, calls, clients, key, name):
    call = calls[key]
    claimed = call.send(clients[name], headers={"X-Workspace-Id": world.http.workspace.id})
    assert claimed.status_code == 403
    named = {each for each in world.ids if each in json.dumps([call.ids, call.json])}
    if call.method == "GET" and not named:
        reply = call.send(clients[name])
        assert not [each for each in world.ids if each in reply.text]
    elif ROUTES[key].role != "ingest" or call.ids:  # What is sent to ingest becomes the sender's.
        reply = call.send(clients[name])
        assert not named or reply.status_code == 404 or reply.json() == {"deleted_count": 0}


@pytest.mark.parametrize("key", [key for key in GUARDED if key[0] == "GET"], ids=" ".join)
def test_a_cursor_is_no_use_to_another_workspace(world, calls, clients, key):
    described = world.http.get("/openapi.json").json()["paths"][key[1]]["get"]
    call, names = calls[key], {each["name"] for each in described.get("parameters", ())}
    params = (call.params or {}) | ({"limit": 1} if "limit" in names else {})
    reply = call.send(world.http, params=params)
    assert reply.is_success
    if "cursor" in names:
        page = reply.json()
        cursor = (
            page.get("next_cursor") or page.get("nextCursor") or page.get("meta", {}).get("cursor")
        )
        assert cursor, "the tour needs two of what this route lists"
        assert call.send(world.http, params=params | {"cursor": cursor}).is_success
        stolen = call.send(clients["stranger"], params=params | {"cursor": cursor})
        assert stolen.status_code in (400, 404, 422)
