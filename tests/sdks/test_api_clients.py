"""The Langfuse SDKs' API clients understand Spanloom's answers and its refusals."""

import pytest


@pytest.mark.parametrize("client", ["langfuse_py2", "langfuse_py5"])
def test_auth_check_tells_an_ingest_key_from_a_wrong_one(client, run, new_workspace):
    key = new_workspace("ingest")
    keys = {"LANGFUSE_PUBLIC_KEY": key.public_key, "LANGFUSE_SECRET_KEY": key.secret_key}

    assert run(client, "check_keys", **keys) is True
    assert run(client, "check_keys", LANGFUSE_SECRET_KEY="sk-lf-wrong") == "unauthorized"


def test_a_score_is_checked_replaced_and_deleted(run):
    assert run("langfuse_py3", "grade") == {
        "configs": ["stars"],
        "maximum": 5,
        "out_of_range": 400,
        "value": 4,
        "listed": [4],
        "after_delete": 404,
        "datasets": 404,
    }
