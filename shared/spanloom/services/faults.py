"""What may be logged of an error."""

import traceback
from typing import Any

from botocore.exceptions import ClientError

from spanloom.storage import aws


def describe(error: Exception, *, with_stack: bool) -> dict[str, Any]:
    """Leaves out the error's message, which may quote what a user sent."""
    described: dict[str, Any] = {"error": type(error).__name__}
    if isinstance(error, ClientError):
        described["aws_error"] = f"{error.operation_name}: {aws.error_code(error)}"
    if with_stack:
        frames = traceback.extract_tb(error.__traceback__)
        described["stack"] = [f"{each.filename}:{each.lineno} {each.name}" for each in frames]
    return described
