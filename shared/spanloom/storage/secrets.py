"""A workspace's secrets, as SecureString parameters in SSM, which encrypts them with KMS."""

from __future__ import annotations

from typing import TYPE_CHECKING

from botocore.exceptions import ClientError

from spanloom.domain.errors import TooLargeError
from spanloom.settings import settings
from spanloom.storage import aws

if TYPE_CHECKING:
    from types_boto3_ssm import SSMClient

MAX_BYTES = 4096
"""What a standard parameter holds. Those cost nothing."""


def put(workspace_id: str, kind: str, name: str, value: str) -> None:
    """Store or replace a secret. `kind` groups them, as `providers` does."""
    if len(value.encode()) > MAX_BYTES:
        raise TooLargeError(f"A key and its settings may take {MAX_BYTES} bytes at most.")
    _ssm().put_parameter(
        Name=f"{_folder(workspace_id, kind)}/{name}",
        Value=value,
        Type="SecureString",
        Tier="Standard",
        Overwrite=True,
    )


def get(workspace_id: str, kind: str, name: str) -> str | None:
    try:
        found = _ssm().get_parameter(
            Name=f"{_folder(workspace_id, kind)}/{name}", WithDecryption=True
        )
    except ClientError as error:
        if aws.error_code(error) == "ParameterNotFound":
            return None
        raise
    return found["Parameter"]["Value"]


def delete(workspace_id: str, kind: str, name: str) -> bool:
    """Whether there was such a secret."""
    try:
        _ssm().delete_parameter(Name=f"{_folder(workspace_id, kind)}/{name}")
    except ClientError as error:
        if aws.error_code(error) == "ParameterNotFound":
            return False
        raise
    return True


def _folder(workspace_id: str, kind: str) -> str:
    return f"{settings().secrets_path.rstrip('/')}/{workspace_id}/{kind}"


def _ssm() -> SSMClient:
    made: SSMClient = aws.client("ssm")
    return made
