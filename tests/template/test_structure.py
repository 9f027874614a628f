"""The template agrees with the source tree, and avoids faults that only real AWS would show."""

import graphlib
import json
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from spanloom.settings import Settings
from tests.template.stack import FUNCTIONS, ROOT, TEMPLATE, of_type, transformed


def references(value):
    """Every name that a piece of template refers to."""
    if isinstance(value, list):
        for item in value:
            yield from references(item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key in {"Ref", "Fn::GetAtt", "DependsOn"}:
                yield from [item] if isinstance(item, str) else item
            elif key == "Fn::Sub":
                yield from re.findall(r"\$\{(\w+)", item if isinstance(item, str) else item[0])
            yield from references(item)


def test_every_handler_module_is_deployed_and_every_function_has_one():
    folder = ROOT / "functions"
    in_source = {
        ".".join(path.relative_to(folder).with_suffix("").parts) + ".handler"
        for path in folder.rglob("*.py")
        if re.search(r"^(def handler\(|handler\b.*=)", path.read_text(), re.MULTILINE)
    }
    assert sorted(function["Handler"] for function in FUNCTIONS.values()) == sorted(in_source)


def test_functions_share_one_artifact_and_the_named_roles():
    for name, function in FUNCTIONS.items():
        assert function["CodeUri"] == "functions/", name
        assert function["Role"]["Fn::GetAtt"][0] in of_type("AWS::IAM::Role"), name


def test_no_folder_of_functions_shadows_a_package():
    folders = {path.parent.name for path in ROOT.glob("functions/*/*.py")}
    assert not folders & {*sys.stdlib_module_names, *packages_distributions()}


def test_the_shared_package_imports_no_function():
    """Lambda puts these folders at the top level, under names that import-linter cannot know."""
    folders = "|".join({path.parent.name for path in ROOT.glob("functions/*/*.py")})
    importing = re.compile(rf"^\s*(from|import) ({folders})\b", re.MULTILINE)
    assert not [path for path in ROOT.glob("shared/**/*.py") if importing.search(path.read_text())]


def test_every_function_gets_the_settings_that_have_no_default():
    required = {field.alias for field in Settings.model_fields.values() if field.is_required()}
    assert required <= TEMPLATE["Globals"]["Function"]["Environment"]["Variables"].keys()


def test_the_layer_and_the_package_need_the_same_libraries():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pinned = (ROOT / "constraints.txt").read_text().splitlines()
    in_layers = {
        line
        for recipe in ROOT.glob("layers/*.txt")
        for line in recipe.read_text().splitlines()
        if not line.startswith("#")
    }
    assert set(project["dependencies"]) <= set(pinned), "run `make lock`"
    only_for_the_cli = {"click", "websockets"}
    assert {pin.split("==")[0] for pin in project["dependencies"]} - only_for_the_cli == in_layers


def test_resources_form_no_cycle():
    resources = transformed()["Resources"]
    needs = {name: set(references(body)) & resources.keys() for name, body in resources.items()}
    order = list(graphlib.TopologicalSorter(needs).static_order())
    assert order.index("Socket") < order.index("PostSpans") < order.index("Api")


def test_the_stack_fits_cloudformations_limits():
    assert len(transformed()["Resources"]) <= 500
    assert len(json.dumps(transformed())) <= 1_000_000


@pytest.mark.parametrize(
    "fault",
    ["DEFAULT_5XX", "API_CONFIGURATION_ERROR", "INTEGRATION_FAILURE", "INTEGRATION_TIMEOUT"],
)
def test_gateway_faults_tell_clients_to_retry(fault):
    body = of_type("AWS::ApiGateway::RestApi", transformed())["Api"]["Body"]
    response = body["x-amazon-apigateway-gateway-responses"][fault]
    assert response["statusCode"] == "503"
    assert "gatewayresponse.header.Retry-After" in response["responseParameters"]


def test_functions_answer_before_the_gateway_gives_up():
    functions = of_type("AWS::Lambda::Function", transformed())
    for permission in of_type("AWS::Lambda::Permission", transformed()).values():
        if permission["Principal"] == "apigateway.amazonaws.com":
            assert functions[next(references(permission["FunctionName"]))]["Timeout"] < 29


@pytest.mark.parametrize("route", TEMPLATE["Resources"]["Socket"]["Properties"]["Routes"])
def test_the_socket_may_invoke_each_of_its_routes(route):
    """The emulator invokes them with or without a permission."""
    target = TEMPLATE["Resources"]["Socket"]["Properties"]["Routes"][route]["FunctionArn"]
    permissions = of_type("AWS::Lambda::Permission", transformed()).values()
    (source,) = [each["SourceArn"] for each in permissions if each["FunctionName"] == target]
    assert source["Fn::Sub"].endswith(f"/live/{route}")


def test_one_bad_record_cannot_block_a_stream():
    mappings = of_type("AWS::Lambda::EventSourceMapping", transformed()).values()
    streams = [mapping for mapping in mappings if "StartingPosition" in mapping]
    assert 1 <= len(streams) <= 2, "a table's stream serves two readers at most"
    for mapping in streams:
        assert mapping["StartingPosition"] == "TRIM_HORIZON"
        assert mapping["MaximumRetryAttempts"] > 0
        assert mapping["BisectBatchOnFunctionError"]
        assert mapping["FunctionResponseTypes"] == ["ReportBatchItemFailures"]
        assert mapping["DestinationConfig"]["OnFailure"]["Destination"]


def test_a_browser_may_follow_a_large_reply_to_the_bucket():
    """The emulator lets it with or without a rule."""
    (rule,) = of_type("AWS::S3::Bucket")["Bucket"]["CorsConfiguration"]["CorsRules"]
    assert (rule["AllowedMethods"], rule["AllowedOrigins"]) == (["GET"], ["*"])


def test_a_guided_deploy_does_not_ask_about_each_route():
    """The SAM CLI asks unless the API has `Auth`, and stops at the default answer."""
    assert TEMPLATE["Resources"]["Api"]["Properties"]["Auth"]
    assert "security" not in json.dumps(of_type("AWS::ApiGateway::RestApi", transformed()))
