"""template.yaml as written, and as CloudFormation sees it after the SAM transform."""

import copy
from functools import cache
from pathlib import Path
from unittest import mock

from samtranslator.parser.parser import Parser
from samtranslator.translator.translator import Translator
from samtranslator.yaml_helper import yaml_parse

ROOT = Path(__file__).parents[2]
TEMPLATE = yaml_parse((ROOT / "template.yaml").read_text())


def of_type(kind, template=TEMPLATE):
    """The properties of each resource of one type, by logical id."""
    resources = template["Resources"].items()
    return {name: each["Properties"] for name, each in resources if each["Type"] == kind}


FUNCTIONS = of_type("AWS::Serverless::Function")


@cache
def transformed():
    template = copy.deepcopy(TEMPLATE)
    for resource in template["Resources"].values():
        for key in {"CodeUri", "ContentUri", "DefinitionUri"} & resource["Properties"].keys():
            resource["Properties"][key] = "s3://artifacts/packaged"
    with mock.patch.dict("os.environ", AWS_DEFAULT_REGION="us-east-1"):
        return Translator({}, Parser()).translate(template, {})
