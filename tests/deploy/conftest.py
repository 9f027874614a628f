"""One real `sam build` and `sam deploy`, shared by the tests of this folder."""

import platform
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from botocore.exceptions import ClientError

from tests.deploy.emulator import REGION, Emulator, running
from tests.template.stack import FUNCTIONS, of_type, transformed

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
    _apply_any_methods(emulator, resources)
    _apply_gateway_responses(emulator, resources["Api"])
    _admit_plain_http(emulator, outputs["BucketName"], resources["IngestRole"])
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


def _apply_any_methods(emulator: Emulator, resources: dict[str, str]) -> None:
    """The emulator passes over these too when it reads the API's OpenAPI body."""
    gateway, api = emulator.client("apigateway"), {"restApiId": resources["Api"]}
    for name, function in FUNCTIONS.items():
        for route in (each["Properties"] for each in function.get("Events", {}).values()):
            if route.get("Method") != "ANY":
                continue
            ids = {e["path"]: e["id"] for e in gateway.get_resources(**api, limit=500)["items"]}
            parent, _, part = route["Path"].rpartition("/")
            place = (
                ids.get(route["Path"])
                or gateway.create_resource(**api, parentId=ids[parent], pathPart=part)["id"]
            )
            method = api | {"resourceId": place, "httpMethod": "ANY"}
            arn = emulator.client("lambda").get_function_configuration(
                FunctionName=resources[name]
            )["FunctionArn"]
            uri = f"arn:aws:apigateway:{REGION}:lambda:path/2015-03-31/functions/{arn}/invocations"
            gateway.put_method(**method, authorizationType="NONE")
            gateway.put_integration(
                **method, type="AWS_PROXY", integrationHttpMethod="POST", uri=uri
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


def _admit_plain_http(emulator: Emulator, bucket: str, role: str) -> None:
    """The emulator has no TLS, so the bucket's policy is seen to refuse it, and is then removed."""
    writer, upload = emulator.client_as(role, "s3"), {"Bucket": bucket, "Key": "replies/a"}
    with pytest.raises(ClientError, match="AccessDenied"):
        writer.put_object(**upload)
    emulator.client("s3").delete_bucket_policy(Bucket=bucket)
    writer.put_object(**upload)
