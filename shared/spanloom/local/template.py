"""Finds template.yaml and turns it into what the emulator can deploy without a build."""

from pathlib import Path
from typing import Any

import yaml

from spanloom.local.errors import LocalStackError

PACKAGE = Path(__file__).resolve().parents[1]


class _Loader(yaml.SafeLoader):
    """Reads CloudFormation's YAML: `!Ref` and its kin, and dates that stay text."""


def _intrinsic(loader: yaml.SafeLoader, name: str, node: yaml.Node) -> dict[str, Any]:
    value: Any
    if isinstance(node, yaml.SequenceNode):
        value = loader.construct_sequence(node, deep=True)
    elif isinstance(node, yaml.MappingNode):
        value = loader.construct_mapping(node, deep=True)
    else:
        value = node.value.split(".", 1) if name == "GetAtt" else node.value
    return {name if name in {"Ref", "Condition"} else f"Fn::{name}": value}


_Loader.add_multi_constructor("!", _intrinsic)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _loader, node: node.value)


def bundled_source() -> Path:
    """The folder with template.yaml and functions/: inside a wheel, or a checkout's root."""
    packaged = PACKAGE / "_stack"
    return packaged if (packaged / "template.yaml").exists() else PACKAGE.parents[1]


def deployable_template(source: Path) -> dict[str, Any]:
    """The template with its local paths resolved, as `sam package` would leave it.

    No code is uploaded, since the handler host imports it from where it lies.
    """
    template = _load(source / "template.yaml")
    template.get("Globals", {}).get("Function", {}).pop("CodeUri", None)
    for resource in template["Resources"].values():
        properties = resource.get("Properties", {})
        match resource["Type"]:
            case "AWS::Serverless::Function":
                properties.pop("CodeUri", None)
                properties["InlineCode"] = "# Runs in the handler host."
                _spell_out_any(properties.get("Events", {}))
            case "AWS::Serverless::LayerVersion":
                properties["ContentUri"] = "s3://unbuilt/layer.zip"
            case "AWS::Serverless::StateMachine" if "DefinitionUri" in properties:
                properties["Definition"] = _load(source / properties.pop("DefinitionUri"))
    return template


def _spell_out_any(events: dict[str, Any]) -> None:
    """The emulator passes over an ANY method when it imports an API's OpenAPI body."""
    for name, event in list(events.items()):
        if event["Properties"].get("Method") == "ANY":
            del events[name]
            for verb in ("GET", "POST", "PUT", "PATCH", "DELETE"):
                events[name + verb] = event | {"Properties": event["Properties"] | {"Method": verb}}


def _load(path: Path) -> dict[str, Any]:
    try:
        document: dict[str, Any] = yaml.load(path.read_bytes(), _Loader)  # a SafeLoader
    except (OSError, yaml.YAMLError) as error:
        raise LocalStackError(f"Cannot read {path}: {error}") from error
    return document
