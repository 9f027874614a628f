"""One real `sam build` and `sam deploy`, shared by the tests of this folder."""

import platform
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.deploy.emulator import Emulator, running
from tests.template.stack import of_type, transformed

STACK = "spanloom"
ARCHITECTURE = "arm64" if platform.machine() in {"aarch64", "arm64"} else "x86_64"


@dataclass(frozen=True)
class Deployment:
    name: str
    outputs: dict[str, str]
    resources: dict[str, str]
    """Physical ids by logical id."""
    url: str
    ws_url: str


@pytest.fixture(scope="session")
def emulator(tmp_path_factory):
    with running(tmp_path_factory.mktemp("deploy")) as started:
        yield started


@pytest.fixture(scope="session")
def build(emulator) -> Path:
    """Built with the default parameters, as by a user who picks the processor only at deploy."""
    folder = emulator.folder / "build"
    emulator.sam("build", "--build-dir", folder)
    return folder


@pytest.fixture(scope="session")
def deployment(emulator, build) -> Deployment:
    emulator.sam(
        "deploy",
        *("--template-file", build / "template.yaml"),
        *("--stack-name", STACK),
        # Outside services are stood in for by servers on this machine.
        *("--parameter-overrides", f"Architecture={ARCHITECTURE}", "OutboundHosts=loopback"),
        *("--capabilities", "CAPABILITY_IAM"),
        "--resolve-s3",
        "--no-confirm-changeset",
    )
    cloudformation = emulator.client("cloudformation")
    (stack,) = cloudformation.describe_stacks(StackName=STACK)["Stacks"]
    outputs = {output["OutputKey"]: output["OutputValue"] for output in stack["Outputs"]}
    pages = cloudformation.get_paginator("list_stack_resources").paginate(StackName=STACK)
    resources = {
        resource["LogicalResourceId"]: resource["PhysicalResourceId"]
        for resource in pages.search("StackResourceSummaries")
    }
    management_url = _on_emulator(emulator, outputs["WsManagementUrl"])
    ws_url = _on_emulator(emulator, outputs["WsUrl"]).replace("http", "ws", 1)
    _set_variables(emulator, {"WS_URL": ws_url, "WS_MANAGEMENT_URL": management_url})
    _apply_gateway_responses(emulator, resources["Api"])
    return Deployment(STACK, outputs, resources, _on_emulator(emulator, outputs["ApiUrl"]), ws_url)


def _on_emulator(emulator: Emulator, url: str) -> str:
    """Where the emulator serves what AWS would serve at https://ID.execute-api.../STAGE."""
    parts = urlsplit(url)
    return f"{emulator.url}/_aws/execute-api/{parts.netloc.split('.')[0]}{parts.path}"


def _set_variables(emulator: Emulator, variables: dict[str, str]) -> None:
    """The template's socket URLs name AWS's own hosts, which no function here may call."""
    functions = emulator.client("lambda")
    for function in functions.get_paginator("list_functions").paginate().search("Functions"):
        functions.update_function_configuration(
            FunctionName=function["FunctionName"],
            Environment={"Variables": function["Environment"]["Variables"] | variables},
        )


def _apply_gateway_responses(emulator: Emulator, api_id: str) -> None:
    """AWS reads these from the API's OpenAPI body; the emulator takes them only one by one."""
    body = of_type("AWS::ApiGateway::RestApi", transformed())["Api"]["Body"]
    gateway = emulator.client("apigateway")
    for kind, response in body["x-amazon-apigateway-gateway-responses"].items():
        gateway.put_gateway_response(restApiId=api_id, responseType=kind, **response)
    gateway.create_deployment(
        restApiId=api_id, stageName=of_type("AWS::Serverless::Api")["Api"]["StageName"]
    )
