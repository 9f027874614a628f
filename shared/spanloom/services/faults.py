"""What may be logged of an error."""

import functools
import traceback
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from aws_lambda_powertools import Logger
from botocore.exceptions import ClientError

from spanloom.storage import aws

P = ParamSpec("P")
R = TypeVar("R")

logger = Logger(service="spanloom")


def describe(error: Exception, *, with_stack: bool) -> dict[str, Any]:
    """Leaves out the error's message, which may quote what a user sent."""
    described: dict[str, Any] = {"error": type(error).__name__}
    if isinstance(error, ClientError):
        described["aws_error"] = f"{error.operation_name}: {aws.error_code(error)}"
    if with_stack:
        frames = traceback.extract_tb(error.__traceback__)
        described["stack"] = [f"{each.filename}:{each.lineno} {each.name}" for each in frames]
    return described


def discreet(handler: Callable[P, R]) -> Callable[P, R]:
    """For a handler that fails by raising, since Lambda logs the message of whatever escapes.

    What escapes instead has only the error's name, which a failed job gives as its reason.
    """

    @functools.wraps(handler)
    def guarded(*arguments: P.args, **named: P.kwargs) -> R:
        try:
            return handler(*arguments, **named)
        except Exception as error:
            logger.error("Failed", handler=handler.__module__, **describe(error, with_stack=True))
            stand_in = type(type(error).__name__, (Exception,), {})
        raise stand_in("The log's line before this one has the stack")

    return guarded
