"""The template's tables and bucket, in moto."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any
from unittest import mock
from urllib.parse import urlparse

import botocore.session
from moto import mock_aws

from spanloom.services import access, rate_limits
from spanloom.settings import settings
from spanloom.storage import aws, parallel, timeline
from tests.template.stack import of_type

ENVIRONMENT = {
    "TABLE_NAME": "Table",
    "STATE_TABLE_NAME": "StateTable",
    "BUCKET_NAME": "spanloom-bucket",
    "WS_URL": "ws://127.0.0.1:9/live",
    "WS_MANAGEMENT_URL": "http://127.0.0.1:9/live",
    "AWS_ENDPOINT_URL": "http://127.0.0.1:9",
    "AWS_ENDPOINT_URL_DYNAMODB": "http://127.0.0.1:1",
    "AWS_ENDPOINT_URL_S3": "http://127.0.0.1:2",
    "AWS_ENDPOINT_URL_SSM": "http://127.0.0.1:3",
}
_SERVICES = {1: "dynamodb", 2: "s3", 3: "ssm"}
_TABLE_SHAPE = ("AttributeDefinitions", "KeySchema", "BillingMode", "GlobalSecondaryIndexes")


@dataclass(frozen=True)
class MockedAws:
    """The product's own clients, and the names that it was given."""

    dynamodb: Any
    s3: Any
    table: str = ENVIRONMENT["TABLE_NAME"]
    state_table: str = ENVIRONMENT["STATE_TABLE_NAME"]
    bucket: str = ENVIRONMENT["BUCKET_NAME"]


_session = cache(botocore.session.get_session)
"""Outlives each test's clients, because loading the service models is most of their cost."""


@contextmanager
def mocked() -> Iterator[MockedAws]:
    with (
        mock.patch.dict(os.environ, ENVIRONMENT),
        mock.patch.object(parallel, "WORKERS", 1),  # moto is not thread-safe
        mock.patch("moto.core.botocore_stubber.get_equivalent_url_in_aws_domain", _as_moto_knows),
        mock.patch.object(aws, "_session", cache(_session)),
        mock_aws(config={"core": {"reset_boto3_session": False}}),
    ):
        _forget()
        try:
            yield _create()
        finally:
            _forget()


def _as_moto_knows(url: str):
    """Clients keep to loopback, while moto picks the service to play by its usual host name."""
    parsed = urlparse(url)
    if service := _SERVICES.get(parsed.port):
        return parsed._replace(netloc=f"{service}.us-east-1.amazonaws.com"), True
    return parsed, False


def _create() -> MockedAws:
    made = MockedAws(aws.dynamodb(), aws.s3())
    for name, properties in of_type("AWS::DynamoDB::Table").items():
        shape = {key: properties[key] for key in _TABLE_SHAPE if key in properties}
        if stream := properties.get("StreamSpecification"):
            shape["StreamSpecification"] = {"StreamEnabled": True, **stream}
        made.dynamodb.create_table(TableName=name, **shape)
    made.s3.create_bucket(Bucket=made.bucket)
    return made


def _forget() -> None:
    """Leave the process as Lambda would start it."""
    settings.cache_clear()
    aws.forget_clients()
    access.forget()
    rate_limits.forget()
    timeline._listed.clear()
