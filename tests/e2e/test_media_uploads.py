"""Uploads to the signed URL itself, with the headers that each SDK sends."""

import httpx
import pytest

from tests.support import captures

# Each client's POST, PUT and PATCH.
RECORDED = {
    "langfuse_py2": ("03", "04", "06"),
    "langfuse_py3": ("04", "05", "06"),
    "langfuse_py5": ("04", "05", "06"),
    "langfuse_js3": ("03", "04", "06"),
    "langfuse_js6": ("03", "04", "06"),
}


@pytest.fixture
def bucket():
    with httpx.Client(trust_env=False) as client:
        yield client


def recorded(client):
    return [captures.load(f"{client}/{n}", captures.SCORES_AND_MEDIA) for n in RECORDED[client]]


def replay(workspace, sent):
    return workspace.http.request(sent.method, sent.path, content=sent.body, headers=sent.headers)


@pytest.mark.parametrize("client", RECORDED)
def test_a_recorded_upload_is_served_back(new_workspace, bucket, client):
    workspace = new_workspace()
    post, put, patch = recorded(client)
    url = replay(workspace, post).json()["uploadUrl"]
    assert bucket.put(url, content=put.body, headers=put.headers).status_code == 200
    assert replay(workspace, patch).status_code == 204
    assert replay(workspace, post).json()["uploadUrl"] is None
    served = bucket.get(workspace.http.get(patch.path).json()["url"])
    assert (served.content, served.headers["content-type"]) == (put.body, "image/png")


def test_the_url_takes_only_the_declared_file(new_workspace, bucket):
    workspace = new_workspace()
    post, put, patch = recorded("langfuse_py5")
    url = replay(workspace, post).json()["uploadUrl"]
    for content, headers in [
        (put.body + b"!", put.headers),
        (put.body[::-1], put.headers),
        (put.body, put.headers | {"content-type": "text/html"}),
        (put.body[::-1], {"content-type": "image/png"}),
    ]:
        assert bucket.put(url, content=content, headers=headers).is_client_error
    assert workspace.http.get(patch.path).status_code == 404
