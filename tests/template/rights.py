"""What each role of the template allows, and what an AWS call needs."""

import json

from tests.template.stack import FUNCTIONS, of_type

ROLES = of_type("AWS::IAM::Role")
_IN_A_TRANSACTION = {"ConditionCheck": "ConditionCheckItem"}
_S3 = {"DeleteObjects": "DeleteObject", "HeadObject": "GetObject", "ListObjectsV2": "ListBucket"}
_SERVICES = {"stepfunctions": "states"}


def listed(value):
    return value if isinstance(value, list) else [value]


def grants(role):
    """Each (action, resource) that a role allows; a resource is the text of its intrinsic."""
    managed = of_type("AWS::IAM::ManagedPolicy")
    policies = [managed[arn["Ref"]] for arn in ROLES[role].get("ManagedPolicyArns", [])]
    return {
        (action, json.dumps(resource))
        for policy in policies + ROLES[role].get("Policies", [])
        for statement in policy["PolicyDocument"]["Statement"]
        for action in listed(statement["Action"])
        for resource in listed(statement["Resource"])
    }


def needs(service, operation, given):
    """Each action that a call takes, with a text that the resource of its grant must hold."""
    if operation == "TransactWriteItems":
        writes = (next(iter(each.items())) for each in given["TransactItems"])
        return {
            (f"dynamodb:{_IN_A_TRANSACTION.get(kind, f'{kind}Item')}", f'"{write["TableName"]}"')
            for kind, write in writes
        }
    if service == "dynamodb":
        (table,) = given.get("RequestItems") or [given["TableName"]]
        return {(f"dynamodb:{operation}", "/index/" if "IndexName" in given else f'"{table}"')}
    if service == "s3":
        key = given["Delete"]["Objects"][0]["Key"] if "Delete" in given else given.get("Key")
        return {(f"s3:{_S3.get(operation, operation)}", f"/{key.split('/')[0]}/" if key else "")}
    action = "InvokeFunction" if operation == "Invoke" else operation
    return {(f"{_SERVICES.get(service, service)}:{action}", "")}


def lacking(handler, needed):
    """Those of the needs that the role of the handler's function does not meet."""
    (function,) = [each for each in FUNCTIONS.values() if each["Handler"] == handler]
    allowed = grants(function["Role"]["Fn::GetAtt"][0])
    return {(a, text) for a, text in needed if not any(a == b and text in on for b, on in allowed)}
