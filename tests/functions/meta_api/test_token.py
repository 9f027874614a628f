"""POST /api/auth/token."""

from spanloom.services import access


def test_a_key_buys_an_hours_token_of_its_own_role(api):
    issued = api.with_role("read").post("/api/auth/token").json()
    assert (issued["expires_in"], issued["role"]) == (3600, "read")
    assert access.authenticate({}, issued["token"], "read").workspace == api.workspace


def test_a_token_cannot_buy_another(api):
    token = api.post("/api/auth/token").json()["token"]
    reply = api.post("/api/auth/token", headers={"Authorization": f"Bearer {token}"})
    assert (reply.status_code, reply.json()["error"]["code"]) == (403, "FORBIDDEN")


def test_no_key_buys_nothing(api):
    reply = api.anonymous().post("/api/auth/token")
    assert (reply.status_code, reply.json()["error"]["code"]) == (401, "UNAUTHORIZED")
