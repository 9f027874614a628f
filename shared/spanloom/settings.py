"""The environment variables that template.yaml gives every function."""

import os
from functools import cache

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Each field is read from the variable of the same name in upper case."""

    model_config = ConfigDict(frozen=True, alias_generator=str.upper)

    table_name: str
    state_table_name: str
    bucket_name: str
    ws_url: str = ""
    ws_management_url: str = ""


@cache
def settings() -> Settings:
    return Settings.model_validate(dict(os.environ))
