"""The environment variables that template.yaml gives every function."""

import os
from functools import cache
from typing import Literal

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Each field is read from the variable of the same name in upper case."""

    model_config = ConfigDict(frozen=True, alias_generator=str.upper)

    table_name: str
    state_table_name: str
    bucket_name: str
    ws_url: str = ""
    ws_management_url: str = ""
    secrets_path: str = "/spanloom/spanloom"
    outbound_hosts: Literal["public", "private", "loopback"] = "public"
    job_concurrency: int = 2
    stream_hold_seconds: float = 0
    machines: str = ""
    arrivals_url: str = ""
    sandbox_function: str = ""
    emulator_url: str = ""
    """Under `sam local`, where every AWS call goes instead."""


@cache
def settings() -> Settings:
    return Settings.model_validate(dict(os.environ))
