"""One running `spanloom dev` behaves as AWS does, and keeps to this machine."""

import json
import os
import subprocess
import sys
from unittest.mock import patch
from urllib.parse import quote, urlsplit

import click
import pytest
from click.testing import CliRunner
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from spanloom.cli.target import target_options
from spanloom.local.environment import confine_to_emulator
from spanloom.settings import settings
from spanloom.storage.aws import forget_clients
from tests.local.probe_stack import aws, deliveries, put_probe, write_source
from tests.support.stack import DevProcess, client, eventually

# If any of these were honoured, the stack would fail to start.
AMBIENT = {
    "AWS_PROFILE": "no-such-profile",
    "AWS_SESSION_TOKEN": "ambient",
    "AWS_ENDPOINT_URL_DYNAMODB": "not a url",
    "HTTP_PROXY": "not a url",
    "AUTH": "true",
}


@pytest.fixture(scope="module")
def dev(tmp_path_factory):
    source = write_source(tmp_path_factory.mktemp("source"))
    with DevProcess(tmp_path_factory.mktemp("data"), f"--source={source}", env=AMBIENT) as running:
        yield running


@pytest.fixture
def http(dev):
    with client(dev.url) as made:
        yield made


def spanloom(*arguments):
    command = [sys.executable, "-m", "spanloom", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


def invoke(dev, name, **event):
    reply = aws(dev, "lambda").invoke(FunctionName=name, Payload=json.dumps(event))
    return json.load(reply["Payload"])


def test_banner_and_credentials_file_give_the_keys(dev):
    assert set(dev.credentials) == {"url", "ws_url", "workspace_id", "public_key", "secret_key"}
    assert all(value in dev.output for value in dev.credentials.values())
    assert (dev.data_dir / "credentials.json").stat().st_mode & 0o777 == 0o600


def test_handlers_get_the_stacks_environment_and_none_of_the_ambient(dev, http):
    seen = http.post("/v1/probe/a").json()
    assert seen["environment"]["WS_URL"] == dev.ws_url
    assert seen["environment"]["AWS_ENDPOINT_URL"] == dev.running["aws_url"]
    assert not AMBIENT.keys() & seen["environment"].keys()
    assert seen["proxies"] == ["no_proxy"]
    assert 0 < seen["remaining_ms"] <= 28_000


@pytest.mark.parametrize("name", ["a/b", "a#b?c", "a b:c", "żółć🧵", "100%25"])
def test_path_parameters_stay_encoded(http, name):
    encoded = quote(name, safe="")
    assert http.post(f"/v1/probe/{encoded}").json()["id"] == encoded


def test_a_repeated_query_key_keeps_its_last_value(http):
    assert http.post("/v1/probe/a?k=1&k=2").json()["query"] == {"k": "2"}


def test_a_chunked_binary_body_with_no_content_type_arrives_whole(http):
    assert http.post("/v1/probe/a", content=iter([b"\xff\x00", b"\x8b"])).json()["body"] == "ff008b"


@pytest.mark.parametrize(("size", "status"), [(4_600_000, 200), (4_800_000, 413), (11 << 20, 413)])
def test_request_size_is_limited(http, size, status):
    assert http.post("/v1/probe/a", content=b"x" * size).status_code == status


def test_reply_size_is_limited(http):
    assert len(http.post("/v1/probe/a?reply_bytes=6200000").content) == 6_200_000
    assert http.post("/v1/probe/a?reply_bytes=6300000").status_code == 503


def test_gateway_errors_take_the_templates_shape_and_tracebacks_go_to_the_log(dev, http):
    assert http.get("/nowhere").status_code == 404
    reply = http.post("/v1/probe/a?raise=1")
    assert (reply.status_code, reply.headers["retry-after"]) == (503, "1")
    assert "LookupError: asked to" in (dev.data_dir / "logs/functions.log").read_text()


def test_a_dead_handler_process_is_replaced(http):
    assert http.post("/v1/probe/a?exit=1").status_code == 503
    assert http.post("/v1/probe/a").status_code == 200


def test_the_default_key_is_lent_only_to_beacon_requests_with_no_credential(dev, http):
    def sent(path, **headers):
        return http.post(path, headers=headers).json()["authorization"]

    assert sent("/v1/probe/a") == f"Bearer {dev.credentials['secret_key']}"
    assert sent("/v1/probe/a", authorization="Bearer own") == "Bearer own"
    assert sent("/v1/probe/a?token=own") is None
    assert sent("/v1/probe/a", **{"sec-fetch-site": "cross-site"}) is None
    assert sent("/api/probe/a") is None


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "localhost.example.test"},
        {"Origin": "https://example.test"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
    ],
)
def test_both_ports_refuse_a_foreign_host_or_origin(dev, http, headers):
    for url in (f"{dev.url}/v1/probe/a", dev.running["aws_url"]):
        reply = http.post(url, headers=headers)
        assert reply.status_code == 403
        assert next(iter(headers)) in reply.json()["message"]


def test_the_stacks_own_pages_may_call_it(dev, http):
    assert http.post("/v1/probe/a", headers={"Origin": dev.url}).status_code == 200


def test_the_socket_runs_its_routes_and_limits_a_message(dev):
    with connect(dev.ws_url, proxy=None) as socket:
        socket.send("héllo")
        assert socket.recv(timeout=10) == "héllo"
        socket.send("x" * 140_000)
        with pytest.raises(ConnectionClosed, match="1009"):
            socket.recv(timeout=10)


def test_the_socket_refuses_a_foreign_origin(dev):
    with (
        pytest.raises(InvalidStatus, match="403"),
        connect(dev.ws_url, origin="https://example.test", proxy=None),
    ):
        pass


def test_presigned_urls_work_from_the_host(dev, http):
    where = {"Bucket": dev.running["environment"]["BUCKET_NAME"], "Key": "replies/a b"}
    aws(dev, "s3").put_object(Body=b"large", **where)
    assert http.get(aws(dev, "s3").generate_presigned_url("get_object", where)).content == b"large"


def test_streams_filter_records_and_retry_from_the_reported_failure(dev):
    put_probe(dev, "filtered", sort_key="other")
    for name, fails in (("before", 0), ("flaky", 2), ("after", 0)):
        put_probe(dev, name, fails)
    eventually(lambda: deliveries(dev, "after"))
    assert [deliveries(dev, name) for name in ("filtered", "before", "flaky")] == [0, 1, 3]


def test_queues_reach_their_function(dev):
    url = dev.running["environment"]["PROBE_QUEUE"]
    aws(dev, "sqs").send_message(QueueUrl=url, MessageBody="queued")
    assert eventually(lambda: deliveries(dev, "queued")) == 1


@pytest.mark.parametrize(
    ("given", "output"), [({}, {"flavour": "usual"}), ({"raise": True}, "caught")]
)
def test_state_machines_run_and_catch_errors_by_class_name(dev, given, output):
    machines = aws(dev, "stepfunctions")
    arn = machines.list_state_machines()["stateMachines"][0]["stateMachineArn"]
    run = machines.start_execution(stateMachineArn=arn, input=json.dumps(given))["executionArn"]
    result = eventually(lambda: machines.describe_execution(executionArn=run).get("output", ""))
    assert json.loads(result) == output


def test_handlers_can_wait_for_handlers(dev):
    assert invoke(dev, "step", depth=20) == {"flavour": "usual"}


def test_a_function_keeps_its_own_value_of_a_variable(dev):
    assert invoke(dev, "odd-step") == {"flavour": "odd"}


def test_a_function_times_out(dev):
    assert invoke(dev, "hasty-step", sleep=5)["errorType"] == "Sandbox.Timedout"


def test_a_port_or_folder_in_use_is_named(dev, tmp_path):
    port = urlsplit(dev.url).port
    busy_port = spanloom("dev", f"--port={port}", f"--data-dir={tmp_path}")
    assert busy_port.returncode == 1
    assert f"Port {port} is in use" in busy_port.stderr
    busy_folder = spanloom("dev", "--port=0", f"--data-dir={dev.data_dir}")
    assert busy_folder.returncode == 1
    assert f"{os.path.realpath(dev.data_dir)} is in use" in busy_folder.stderr


@pytest.fixture
def aimed(dev):
    """Runs a command that takes a target, with the emulator standing in for AWS."""

    @click.command()
    @target_options
    def show(target):
        click.echo(f"{target.url} {settings().table_name}")

    with patch.dict(os.environ), patch("boto3.DEFAULT_SESSION", None):
        confine_to_emulator(dev.running["aws_url"])
        yield lambda *arguments: CliRunner().invoke(show, arguments)
    settings.cache_clear()
    forget_clients()


def test_a_command_is_aimed_by_stack_name_or_data_folder(dev, aimed):
    table = dev.running["environment"]["TABLE_NAME"]
    assert aimed("--stack=spanloom").output.endswith(f"/prod {table}\n")
    assert aimed(f"--data-dir={dev.data_dir}").output == f"{dev.url} {table}\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--stack=absent"], "Cannot read the stack 'absent'"),
        (["--data-dir=absent"], "No local stack is running"),
        (["--stack=spanloom", "--data-dir=absent"], "not both"),
    ],
)
def test_a_wrong_target_is_explained(aimed, arguments, message):
    result = aimed(*arguments)
    assert result.exit_code != 0
    assert message in result.output
