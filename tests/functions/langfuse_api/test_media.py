"""Media, against a bucket that checks nothing: the API must check for itself."""

import base64
import hashlib
from unittest import mock

import httpx
import pytest

from spanloom.domain.errors import UnavailableError
from spanloom.services.media import release_for_trace
from spanloom.storage import blobs, media, media_files, table

MEDIA = "/api/public/media"
CONTENT = b"picture 0"


def declare(api, trace_id="t1", **fields):
    body = {
        "traceId": trace_id,
        "field": "input",
        "contentType": "image/png",
        "contentLength": len(CONTENT),
        "sha256Hash": base64.b64encode(hashlib.sha256(CONTENT).digest()).decode(),
    }
    return api.post(MEDIA, json=body | fields)


def upload(api, trace_id="t1", content=CONTENT, **fields):
    media_id = declare(api, trace_id, **fields).json()["mediaId"]
    blobs.put(f"media/{api.workspace.id}/{media_id}", content)
    return media_id


def report(api, media_id, status=200):
    body = {"uploadedAt": "2026-01-01T00:00:00Z", "uploadHttpStatus": status}
    return api.patch(f"{MEDIA}/{media_id}", json=body).status_code


def left_over(aws):
    items = aws.dynamodb.scan(TableName=aws.table)["Items"]
    return [item for item in items if "media#" in item["pk"]["S"]] + list(
        blobs.keys_under("media/")
    )


def test_the_id_is_the_start_of_the_url_safe_hash(api):
    reply = declare(api, sha256Hash="+/" + "A" * 41 + "=").json()
    assert reply["mediaId"] == "-_" + "A" * 20
    signed = httpx.URL(reply["uploadUrl"]).params["X-Amz-SignedHeaders"]
    assert signed == "content-length;content-type;host;x-amz-checksum-sha256"


def test_a_file_is_uploaded_once_in_each_workspace(api):
    sender = api.with_role("ingest")
    media_id = upload(sender)
    assert report(sender, media_id) == 204
    assert declare(sender, "t2").json() == {"mediaId": media_id, "uploadUrl": None}
    assert declare(sender, contentLength=1).status_code == 409
    shown = api.get(f"{MEDIA}/{media_id}").json()
    assert (shown["contentType"], shown["contentLength"]) == ("image/png", len(CONTENT))
    assert sender.get(f"{MEDIA}/{media_id}").status_code == 403
    stranger = api.stranger()
    assert (stranger.get(f"{MEDIA}/{media_id}").status_code, report(stranger, media_id)) == (
        404,
        404,
    )
    assert declare(stranger).json()["uploadUrl"]


def test_an_upload_that_was_never_reported_still_counts(api):
    media_id = upload(api)
    assert api.get(f"{MEDIA}/{media_id}").status_code == 200
    assert declare(api).json()["uploadUrl"] is None


@pytest.mark.parametrize("wrong", [{"content": b"picture 1"}, {"contentLength": 3}])
def test_the_wrong_bytes_are_never_served_and_can_be_sent_again(api, wrong):
    media_id = upload(api, **wrong)
    assert (report(api, media_id, 200), report(api, media_id, 403)) == (400, 204)
    assert api.get(f"{MEDIA}/{media_id}").status_code == 404
    assert report(api, upload(api)) == 204


@pytest.mark.parametrize(
    ("declared", "served", "disposition"),
    [
        ("image/png", "image/png", "inline"),
        ("image/svg+xml", "image/svg+xml", "attachment"),
        ("TEXT/HTML; charset=utf-8", "application/octet-stream", "attachment"),
    ],
)
def test_what_could_run_is_only_a_download(api, declared, served, disposition):
    shown = api.get(f"{MEDIA}/{upload(api, contentType=declared)}").json()
    url = httpx.URL(shown["url"])
    assert shown["contentType"] == declared
    assert url.params["response-content-type"] == served
    assert url.params["response-content-disposition"] == disposition


def test_a_bad_declaration_names_its_field(api):
    for field, value in [
        ("traceId", None),
        ("sha256Hash", "abc"),
        ("contentLength", 0),
        ("contentLength", 10**12),
        ("contentType", "image/png\r\nX: y"),
        ("contentType", "image/png;a=b,text/html"),
    ]:
        reply = declare(api, **{field: value})
        assert (reply.status_code, field in reply.json()["message"]) == (400, True), value


def test_a_file_goes_with_the_last_trace_that_refers_to_it(api, aws):
    media_id = upload(api, "t1")
    declare(api, "t2")
    release_for_trace(api.workspace.id, "t1")
    assert api.get(f"{MEDIA}/{media_id}").status_code == 200
    release_for_trace(api.workspace.id, "t2")
    assert left_over(aws) == []


def test_a_release_that_failed_is_finished_by_the_next(api, aws):
    upload(api)
    failing = mock.patch.object(media_files, "remove", side_effect=UnavailableError("down"))
    with failing, pytest.raises(UnavailableError):
        release_for_trace(api.workspace.id, "t1")
    release_for_trace(api.workspace.id, "t1")
    assert left_over(aws) == []


def test_a_file_that_is_being_removed_is_not_promised_to_another_trace(api, monkeypatch):
    monkeypatch.setattr(table, "_ATTEMPTS", 2)
    media_id = upload(api)
    report(api, media_id)
    with media.locked(api.workspace.id, media_id):
        assert declare(api, "t2").status_code == 503
    assert declare(api, "t2").json()["uploadUrl"] is None
