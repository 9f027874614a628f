"""A stack with the real gateways and storage, and the probe's functions."""

import json
import shutil
from functools import cache
from pathlib import Path

import boto3
import yaml
from botocore.config import Config

from spanloom.cli.target import SETTING_OUTPUTS
from spanloom.local.template import bundled_source, deployable_template

PROBE = Path(__file__).parent / "probe"


def write_source(folder: Path, extra_routes: int = 0) -> Path:
    template = deployable_template(bundled_source())
    resources = {
        name: resource
        for name, resource in template["Resources"].items()
        if name in {"Api", "Socket", "Table", "StateTable", "Bucket", "Logs"}
    }
    resources |= yaml.safe_load((PROBE / "resources.yaml").read_text())
    resources["Socket"]["Properties"]["Routes"] = {
        route: {"FunctionArn": {"Fn::GetAtt": ["SocketProbe", "Arn"]}}
        for route in ("$connect", "$disconnect", "$default")
    }
    for n in range(extra_routes):
        route = {"RestApiId": {"Ref": "Api"}, "Method": "POST", "Path": f"/extra{n}/{{id}}"}
        resources[f"Extra{n}"] = {
            "Type": "AWS::Serverless::Function",
            "Properties": {
                "CodeUri": "functions/",
                "Handler": "probe.route",
                "Events": {"Route": {"Type": "Api", "Properties": route}},
            },
        }
    shared = template["Globals"]["Function"]
    del shared["Layers"]
    shared["Environment"]["Variables"] = {
        name: value
        for name, value in shared["Environment"]["Variables"].items()
        if name.endswith(("TABLE_NAME", "BUCKET_NAME")) or name.startswith("WS_")
    }
    outputs = {name: template["Outputs"][name] for name in ("ApiUrl", *SETTING_OUTPUTS.values())}
    shutil.copytree(PROBE, folder / "functions")
    (folder / "template.yaml").write_text(
        json.dumps(template | {"Resources": resources, "Outputs": outputs})
    )
    return folder


def aws(dev, service):
    """A client for the emulator inside `dev`."""
    return _client(service, dev.running["aws_url"])


@cache
def _client(service, url):
    session = boto3.Session("test", "test", region_name="us-east-1")
    config = Config(proxies={}, signature_version="s3v4" if service == "s3" else None)
    return session.client(service, endpoint_url=url, config=config)


def put_probe(dev, name, fails=0, sort_key="probe"):
    item = {"pk": {"S": name}, "sk": {"S": sort_key}, "fails": {"N": str(fails)}}
    aws(dev, "dynamodb").put_item(TableName=dev.running["environment"]["TABLE_NAME"], Item=item)


def deliveries(dev, name):
    reply = aws(dev, "dynamodb").get_item(
        TableName=dev.running["environment"]["STATE_TABLE_NAME"],
        Key={"pk": {"S": name}, "sk": {"S": "deliveries"}},
    )
    return int(reply["Item"]["n"]["N"]) if "Item" in reply else 0
