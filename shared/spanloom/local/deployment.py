"""Deploys the template into the emulator through CloudFormation's own API."""

import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import boto3
from botocore.exceptions import ClientError

from spanloom.local.errors import LocalStackError
from spanloom.local.template import deployable_template

STACK_NAME = "spanloom"


@dataclass(frozen=True)
class Api:
    """One stage of an API Gateway API."""

    id: str
    stage: str

    @classmethod
    def at(cls, url: str) -> "Api":
        parts = urlsplit(url)
        return cls(parts.netloc.partition(".")[0], parts.path.strip("/"))

    @property
    def emulator_path(self) -> str:
        return f"/_aws/execute-api/{self.id}/{self.stage}"


@dataclass(frozen=True)
class Deployment:
    """The deployed stack's two APIs."""

    rest: Api
    socket: Api


def deploy(source: Path) -> Deployment:
    """Create the stack and wait for it."""
    template = deployable_template(source)
    session = boto3.Session()
    cloudformation = session.client("cloudformation")
    try:
        cloudformation.create_stack(
            StackName=STACK_NAME,
            TemplateBody=json.dumps(template),
            Parameters=[{"ParameterKey": "OutboundHosts", "ParameterValue": "loopback"}],
            Capabilities=["CAPABILITY_NAMED_IAM", "CAPABILITY_AUTO_EXPAND"],
            # A rollback would delete the bucket, and the saved objects with it.
            DisableRollback=True,
        )
    except ClientError as error:
        raise LocalStackError(f"template.yaml does not deploy: {error}") from error
    while True:
        stack = cloudformation.describe_stacks(StackName=STACK_NAME)["Stacks"][0]
        if not stack["StackStatus"].endswith("_IN_PROGRESS"):
            break
        time.sleep(0.05)
    if stack["StackStatus"] != "CREATE_COMPLETE":
        events = cloudformation.describe_stack_events(StackName=STACK_NAME)["StackEvents"]
        reasons = "; ".join(
            f"{event['LogicalResourceId']}: {event.get('ResourceStatusReason')}"
            for event in events
            if event["ResourceStatus"] == "CREATE_FAILED"
        )
        raise LocalStackError(f"template.yaml does not deploy: {reasons}")
    outputs = {output["OutputKey"]: output["OutputValue"] for output in stack["Outputs"]}
    rest = Api.at(outputs["ApiUrl"])
    _put_gateway_responses(session, rest, template["Resources"]["Api"]["Properties"])
    return Deployment(rest, Api.at(outputs["WsUrl"]))


def _put_gateway_responses(session: Any, api: Api, properties: dict[str, Any]) -> None:
    """SAM puts these in the API's OpenAPI body, where the emulator does not look for them."""
    gateway = session.client("apigateway")
    for kind, response in properties.get("GatewayResponses", {}).items():
        headers = response.get("ResponseParameters", {}).get("Headers", {})
        gateway.put_gateway_response(
            restApiId=api.id,
            responseType=kind,
            responseTemplates=response.get("ResponseTemplates", {}),
            responseParameters={f"gatewayresponse.header.{k}": v for k, v in headers.items()},
            **({"statusCode": str(response["StatusCode"])} if "StatusCode" in response else {}),
        )
    gateway.create_deployment(restApiId=api.id, stageName=api.stage)
