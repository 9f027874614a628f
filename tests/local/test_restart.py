"""Data outlives a kill -9, a clean stop and a change of template; no process does."""

import signal
import subprocess

import pytest
from click import ClickException
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from spanloom.cli.target import use_local_stack
from tests.local.probe_stack import aws, deliveries, put_probe, write_source
from tests.support.stack import DevProcess, client, eventually


def has_ended(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, check=False)
    return state.stdout.strip()[:1] in (b"", b"Z")


def idle_queue(dev):
    return aws(dev, "sqs").get_queue_url(QueueName="idle")["QueueUrl"]


def test_data_survives_a_kill_a_stop_and_a_newer_template(tmp_path):
    data = tmp_path / "data"
    older = f"--source={write_source(tmp_path / 'older')}"
    newer = f"--source={write_source(tmp_path / 'newer', extra_routes=100)}"

    with DevProcess(data, older) as first:
        names = first.running["environment"]
        where = {"Bucket": names["BUCKET_NAME"], "Key": "traces/a"}
        aws(first, "s3").put_object(Body=b"body", **where)
        aws(first, "ssm").put_parameter(Name="/kept", Value="sk-kept", Type="SecureString")
        aws(first, "sqs").send_message(QueueUrl=idle_queue(first), MessageBody="waiting")
        sealed = aws(first, "kms").encrypt(KeyId=names["PROBE_KEY"], Plaintext=b"plain")
        put_probe(first, "undelivered", fails=10**6)
        eventually(lambda: '"deliveries"' in (data / "snapshot.json").read_text())
        first.stop(signal.SIGKILL)
    eventually(lambda: has_ended(first.running["handlers_pid"]))
    assert "sk-kept" not in (data / "snapshot.json").read_text()
    with pytest.raises(ClickException, match="No local stack is running"):
        use_local_stack(data)

    with DevProcess(data, newer, "--require-auth") as second, client(second.url) as http:
        for field in ("workspace_id", "public_key", "secret_key"):
            assert second.credentials[field] == first.credentials[field]
        assert http.post("/extra99/a").status_code == 200
        assert aws(second, "s3").get_object(**where)["Body"].read() == b"body"
        kept = aws(second, "ssm").get_parameter(Name="/kept", WithDecryption=True)
        assert kept["Parameter"]["Value"] == "sk-kept"
        [message] = aws(second, "sqs").receive_message(QueueUrl=idle_queue(second))["Messages"]
        assert message["Body"] == "waiting"
        key = second.running["environment"]["PROBE_KEY"]
        opened = aws(second, "kms").decrypt(KeyId=key, CiphertextBlob=sealed["CiphertextBlob"])
        assert opened["Plaintext"] == b"plain"
        so_far = deliveries(second, "undelivered")
        eventually(lambda: deliveries(second, "undelivered") > so_far)

        assert http.post("/v1/probe/a").json()["authorization"] is None
        with pytest.raises(InvalidStatus), connect(second.ws_url, proxy=None):
            pass

        put_probe(second, "last", sort_key="other")
        assert second.stop(signal.SIGINT) == 0
    assert has_ended(second.running["handlers_pid"])
    assert second.output.endswith("Press Ctrl-C to stop.\n")

    with DevProcess(data, older) as third, connect(third.ws_url, proxy=None):
        last = {"pk": {"S": "last"}, "sk": {"S": "other"}}
        assert "Item" in aws(third, "dynamodb").get_item(TableName=names["TABLE_NAME"], Key=last)
        assert aws(third, "sqs").receive_message(QueueUrl=idle_queue(third))["Messages"]
        assert third.stop(signal.SIGTERM) == 0
    assert has_ended(third.running["handlers_pid"])


def test_a_damaged_snapshot_is_reported_and_left_alone(tmp_path):
    (tmp_path / "snapshot.json").write_text("{cut short")
    with pytest.raises(RuntimeError, match=r"Cannot load .*snapshot\.json"):
        DevProcess(tmp_path)
    assert (tmp_path / "snapshot.json").read_text() == "{cut short"
