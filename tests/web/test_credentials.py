"""Keys, tokens, roles and workspaces, as a request meets them."""

import base64
import time
from unittest import mock

import jwt
import pytest

from spanloom.services import access, tokens
from spanloom.storage import workspaces


def token_of(client):
    return tokens.issue(access.authenticate(client.headers)).text


def status_with(web, authorization):
    return web.get("/notes/1", headers={"Authorization": authorization}).status_code


def basic(text):
    return "Basic " + base64.b64encode(text.encode()).decode()


def test_every_spelling_of_a_key_works(web):
    public, secret = web.key.public_key, web.key.secret_key
    spellings = [
        basic(f"{public}:{secret}"),
        f"bearer  {secret}",
        f"Bearer {secret.replace('sk-lf-', 'al_')}",
        f"Bearer {token_of(web)}",
    ]
    assert [status_with(web, each) for each in spellings] == [200] * 4


def test_wrong_credentials_are_401(web):
    claims = jwt.decode(token_of(web), options={"verify_signature": False})
    wrong = [
        "",
        "Bearer",
        "Bearer a.b.c",
        "Basic !",
        "Basic /w==",
        f"Digest {web.key.secret_key}",
        f"Bearer {web.key.public_key}",
        basic(f"{web.stranger().key.public_key}:{web.key.secret_key}"),
        "Bearer " + jwt.encode(claims, "another secret, of thirty-two bytes"),
        "Bearer " + jwt.encode(claims, None, "none"),
        "Bearer " + jwt.encode({"workspace_id": ["\ud800"]}, None, "none"),
    ]
    assert [status_with(web, each) for each in wrong] == [401] * len(wrong)


def test_a_url_may_carry_a_token_but_not_a_key(web):
    anonymous = web.anonymous()
    assert anonymous.get("/notes/1", params={"token": token_of(web)}).status_code == 200
    assert anonymous.get("/notes/1", params={"token": web.key.secret_key}).status_code == 401


def test_a_token_expires(web, monkeypatch):
    monkeypatch.setattr(tokens, "LIFE_SECONDS", -1)
    error = web.get("/notes/1", headers={"Authorization": f"Bearer {token_of(web)}"}).json()[
        "error"
    ]
    assert (error["code"], error["message"]) == ("INVALID_TOKEN", "The token has expired")


def test_a_key_revoked_elsewhere_ends_with_its_tokens_once_the_cache_lapses(web):
    credentials = [web.headers["Authorization"], f"Bearer {token_of(web)}"]
    assert [status_with(web, each) for each in credentials] == [200, 200]
    assert access.is_active(web.key.workspace_id, web.key.public_key)
    workspaces.revoke_key(access.list_keys(web.workspace.id)[0], now=1)
    with mock.patch("time.monotonic", return_value=time.monotonic() + access.CACHE_SECONDS):
        assert [status_with(web, each) for each in credentials] == [401, 401]
        assert not access.is_active(web.key.workspace_id, web.key.public_key)


@pytest.mark.parametrize(
    ("role", "statuses"),
    [
        ("ingest", [200, 403, 403, 202]),
        ("read", [403, 200, 403, 202]),
        ("admin", [200, 200, 204, 202]),
    ],
)
@pytest.mark.parametrize("by_token", [False, True])
def test_a_role_opens_only_its_own_routes(web, role, statuses, by_token):
    client = web.with_role(role)
    if by_token:
        client.headers["Authorization"] = f"Bearer {token_of(client)}"
    replies = [
        client.post("/batch", json={"notes": []}),
        client.get("/notes/1"),
        client.delete("/notes/1"),
        client.post("/raw"),
    ]
    assert [reply.status_code for reply in replies] == statuses


def test_a_named_workspace_must_be_the_callers(web):
    named = [web.workspace.id, web.stranger().workspace.id]
    replies = [web.get("/notes/1", headers={"X-Workspace-Id": each}) for each in named]
    assert [reply.status_code for reply in replies] == [200, 403]


def test_a_secret_is_not_stored(web, aws):
    stored = str(aws.dynamodb.scan(TableName=aws.table)["Items"])
    assert web.key.public_key in stored
    assert web.key.secret_key.removeprefix("sk-lf-") not in stored


def test_the_loser_of_a_race_for_a_name_joins_the_winner(web):
    winner = web.workspace
    with mock.patch.object(workspaces, "named", side_effect=[None, workspaces.named(winner.name)]):
        assert access.create_key(winner.name).workspace_id == winner.id
    assert access.list_workspaces() == [winner]
