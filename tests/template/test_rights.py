"""Each role holds only what its kind of function needs."""

import json

import pytest

from tests.template.rights import ROLES, grants
from tests.template.stack import FUNCTIONS, of_type

MACHINES = of_type("AWS::Serverless::StateMachine")
TAKE_NO_RESOURCE = {"dynamodb:ListStreams"}
READS = {"dynamodb:BatchGetItem", "dynamodb:GetItem", "dynamodb:Query", "s3:GetObject"}


def on_stored_data(role):
    marks = ('"Table"', "${Table.", "/traces/")
    return {action for action, resource in grants(role) if any(m in resource for m in marks)}


@pytest.mark.parametrize("role", ROLES)
def test_no_role_has_a_wildcard_or_may_scan(role):
    for action, resource in grants(role):
        assert "*" not in action
        assert action != "dynamodb:Scan"
        assert resource != '"*"' or action in TAKE_NO_RESOURCE
        assert "${Bucket.Arn}/*" not in resource


@pytest.mark.parametrize("role", ["RequestRole", "ReadRole", "SocketRole"])
def test_reading_roles_cannot_change_stored_data(role):
    assert on_stored_data(role)
    assert on_stored_data(role) <= READS


def test_ingestion_cannot_delete():
    appends = {
        "dynamodb:ConditionCheckItem",
        "dynamodb:PutItem",
        "dynamodb:UpdateItem",
        "s3:PutObject",
    }
    assert on_stored_data("IngestRole") - READS == appends


def test_get_routes_run_with_a_reading_role():
    for name, function in FUNCTIONS.items():
        methods = {e["Properties"].get("Method") for e in function.get("Events", {}).values()}
        if "GET" in methods:
            role = function["Role"]["Fn::GetAtt"][0]
            assert role == "WatchRole" or on_stored_data(role) <= READS, name


def test_watching_writes_to_no_stored_data_but_jobs():
    assert on_stored_data("WatchRole") - READS == {"dynamodb:PutItem"}
    (policy,) = ROLES["WatchRole"]["Policies"]
    (put,) = [s for s in policy["PolicyDocument"]["Statement"] if s["Action"] == "dynamodb:PutItem"]
    assert put["Condition"] == {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["*#jobs"]}}


def test_the_sandbox_can_do_nothing_but_log():
    role = FUNCTIONS["Sandbox"]["Role"]["Fn::GetAtt"][0]
    assert {action for action, _ in grants(role)} == {"logs:CreateLogStream", "logs:PutLogEvents"}


def test_only_outbound_functions_can_read_stored_keys():
    readers = {role for role in ROLES for action, _ in grants(role) if action.startswith("ssm:Get")}
    assert readers == {"OutboundRole"}


@pytest.mark.parametrize("name", MACHINES)
def test_a_machine_may_invoke_each_of_its_steps(name):
    """The emulator runs them with or without the right."""
    allowed = grants(MACHINES[name]["Role"]["Fn::GetAtt"][0])
    for step in MACHINES[name]["DefinitionSubstitutions"].values():
        assert ("lambda:InvokeFunction", json.dumps(step)) in allowed


def test_every_role_is_used():
    users = [*FUNCTIONS.values(), *MACHINES.values()]
    assert {user["Role"]["Fn::GetAtt"][0] for user in users} == ROLES.keys()
