"""Prints the outcome of `auth_check()`, with any of Langfuse's Python SDKs."""

import json

from langfuse import Langfuse
from langfuse.api import UnauthorizedError

try:
    print(json.dumps(Langfuse().auth_check()))
except UnauthorizedError:
    print(json.dumps("unauthorized"))
