"""The built template deploys to an emulator that enforces IAM, and works there end to end."""

import json
import subprocess
import sys

import httpx
import pytest
from botocore.exceptions import ClientError

from tests.deploy.emulator import ROOT
from tests.support.gateway import template_routes
from tests.template.stack import FUNCTIONS, TEMPLATE


def test_the_stack_has_every_function_and_output(deployment):
    assert FUNCTIONS.keys() <= deployment.resources.keys()
    assert deployment.outputs.keys() == TEMPLATE["Outputs"].keys()


def test_an_unknown_path_is_a_json_404(deployment):
    reply = httpx.get(f"{deployment.url}/nowhere")
    assert (reply.status_code, reply.json()) == (404, {"detail": "No such route."})


def test_the_emulator_enforces_the_roles(emulator, deployment):
    """Otherwise the end-to-end run would say nothing about rights."""
    reader = emulator.client_as(deployment.resources["ReadRole"], "dynamodb")
    table, key = deployment.outputs["TableName"], {"pk": {"S": "a"}, "sk": {"S": "b"}}

    assert "Item" not in reader.get_item(TableName=table, Key=key)
    with pytest.raises(ClientError, match="AccessDenied"):
        reader.put_item(TableName=table, Item=key)


@pytest.fixture(scope="module")
def end_to_end(emulator, deployment):
    environment = emulator.environment() | {
        "SPANLOOM_TEST_STACK": deployment.name,
        "SPANLOOM_TEST_URL": deployment.url,
        "SPANLOOM_TEST_WS_URL": deployment.ws_url,
    }
    options = [
        "-q",
        "--tb=short",
        "--durations=5",
        "-p",
        "no:cacheprovider",
        "-m",
        "not local_stack",
    ]
    return subprocess.run(
        [sys.executable, "-m", "pytest", *options, "tests/e2e"],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        text=True,
        timeout=900,
        check=False,
    )


@pytest.fixture(scope="module")
def used(emulator, end_to_end):
    """The handler, method, route and status of every call that ended without an exception."""
    return [json.loads(line) for line in (emulator.folder / "used.jsonl").read_text().splitlines()]


def test_the_end_to_end_suite_passes_on_the_deployment(emulator, end_to_end):
    print(end_to_end.stdout, end_to_end.stderr)
    assert end_to_end.returncode == 0, f"See also {emulator.log}"


def test_it_has_run_every_function(used):
    assert {each["Handler"] for each in FUNCTIONS.values()} - {each[0] for each in used} == set()


def test_every_route_has_succeeded(used):
    """The catch-all's success is a 404."""
    succeeded = {(method, path) for _, method, path, status in used if status and status < 400}
    succeeded |= {("ANY", path) for *_, path, status in used if status == 404}
    assert template_routes().keys() - succeeded == set()
