"""Keys, tokens and limits on a whole stack."""

import json
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from tests.support.stack import client


def spanloom(stack, *arguments):
    command = [sys.executable, "-m", "spanloom", *arguments, *stack.cli_args]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def test_only_health_and_the_openapi_document_answer_a_wrong_key(stack):
    with client(stack.url, "sk-lf-wrong") as http:
        assert http.get("/health").json()["status"] == "ok"
        assert "/api/auth/token" in http.get("/openapi.json").json()["paths"]
        assert http.post("/api/auth/token").status_code == 401
        assert http.get("/v1/traces").status_code == 401


def test_revoking_a_key_ends_its_token(stack, new_workspace, eventually):
    reader = new_workspace("read")
    token = reader.http.post("/api/auth/token").json()["token"]
    with client(stack.url) as http:
        assert http.get("/v1/traces", params={"token": token}).status_code == 200
        assert http.post("/v1/spans", params={"token": token}, json={}).status_code == 403
        spanloom(stack, "keys", "revoke", reader.public_key, "--workspace", reader.name)
        eventually(lambda: http.get("/v1/traces", params={"token": token}).status_code == 401)
    eventually(lambda: reader.http.get("/v1/traces").status_code == 401)


def test_a_limit_holds_exactly_against_callers_at_once(stack, new_workspace):
    workspace = new_workspace()
    spanloom(stack, "workspace", "set", "--workspace", workspace.name, "--requests-per-minute=5")
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda _: workspace.http.post("/api/auth/token"), range(16)))
    assert {reply.status_code for reply in replies} == {200, 429}
    # The burst may straddle two minutes.
    sent = Counter(reply.headers["X-RateLimit-Reset"] for reply in replies)
    served = Counter(reply.headers["X-RateLimit-Reset"] for reply in replies if reply.is_success)
    assert served == {minute: min(count, 5) for minute, count in sent.items()}
