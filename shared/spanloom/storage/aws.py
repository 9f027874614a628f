"""AWS clients, each made once per process and only when first needed."""

from __future__ import annotations

import threading
from functools import cache
from typing import TYPE_CHECKING, Any

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

if TYPE_CHECKING:
    from types_boto3_dynamodb import DynamoDBClient
    from types_boto3_s3 import S3Client

FAULTS = (BotoCoreError, ClientError)
"""What a call to AWS raises once its own retries are spent."""

# SDKs give up after 5 s, so a stuck call must fail soon enough for its retry to matter.
_CONFIG = Config(
    connect_timeout=2,
    read_timeout=10,
    retries={"mode": "standard", "total_max_attempts": 4},
    max_pool_connections=32,
    tcp_keepalive=True,
    parameter_validation=False,
)
_CONFIGS = {
    # An invocation answers only when the function ends, and the sandbox may take 300 s.
    "lambda": _CONFIG.merge(Config(read_timeout=310)),
    # Virtual addressing signs for the region's own host; the global one redirects for a new bucket.
    "s3": _CONFIG.merge(Config(signature_version="s3v4", s3={"addressing_style": "virtual"})),
}
_lock = threading.Lock()


def client(service: str, endpoint: str | None = None) -> Any:
    with _lock:  # A client is thread-safe, but making one is not.
        return _client(service, endpoint)


def dynamodb() -> DynamoDBClient:
    made: DynamoDBClient = client("dynamodb")
    return made


def s3() -> S3Client:
    made: S3Client = client("s3")
    return made


def forget_clients() -> None:
    """Make the next clients from the environment as it then is."""
    _client.cache_clear()
    _session.cache_clear()


def error_code(error: ClientError) -> str:
    return error.response.get("Error", {}).get("Code", "")


@cache
def _session() -> Any:
    return boto3.Session()


@cache
def _client(service: str, endpoint: str | None) -> Any:
    return _session().client(service, endpoint_url=endpoint, config=_CONFIGS.get(service, _CONFIG))
