"""Points a command at the running local stack (`--data-dir`) or at one on AWS (`--stack`)."""

import functools
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import boto3
import click
from botocore.exceptions import BotoCoreError, ClientError

from spanloom.local.data_dir import DEFAULT_DATA_DIR, DataDir
from spanloom.local.environment import confine_to_emulator
from spanloom.local.errors import LocalStackError
from spanloom.settings import settings
from spanloom.storage.aws import forget_clients

SETTING_OUTPUTS = {
    "TABLE_NAME": "TableName",
    "STATE_TABLE_NAME": "StateTableName",
    "BUCKET_NAME": "BucketName",
    "WS_URL": "WsUrl",
    "WS_MANAGEMENT_URL": "WsManagementUrl",
    "SECRETS_PATH": "SecretsPath",
}


@dataclass(frozen=True)
class Target:
    """Where clients reach the chosen stack."""

    url: str
    ws_url: str


def target_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add `--data-dir` and `--stack` to a command, which is called with `target: Target`."""

    @click.option(
        "--data-dir",
        type=click.Path(file_okay=False, path_type=Path),
        help=f"Data folder of a running `spanloom dev`.  [default: {DEFAULT_DATA_DIR}]",
    )
    @click.option("--stack", metavar="NAME", help="Name of a stack deployed to AWS.")
    @functools.wraps(command)
    def with_target(data_dir: Path | None, stack: str | None, **options: Any) -> None:
        if data_dir is not None and stack is not None:
            raise click.UsageError("Give either --data-dir or --stack, not both.")
        if stack is None:
            target = use_local_stack(data_dir or DEFAULT_DATA_DIR)
        else:
            target = use_deployed_stack(stack)
        try:
            command(target=target, **options)
        except (BotoCoreError, ClientError) as error:
            raise click.ClickException(f"A call to the stack failed: {error}") from error

    return with_target


def use_local_stack(data_dir: Path) -> Target:
    """Aim this process's settings and AWS clients at the stack that runs in `data_dir`."""
    try:
        running = DataDir(data_dir).running_stack()
    except LocalStackError as error:
        raise click.ClickException(str(error)) from error
    confine_to_emulator(running.aws_url)
    os.environ.update(running.environment)
    settings.cache_clear()
    forget_clients()
    return Target(running.url, running.ws_url)


def use_deployed_stack(name: str) -> Target:
    """Aim this process's settings at a CloudFormation stack, with the user's AWS credentials."""
    try:
        stack = boto3.client("cloudformation").describe_stacks(StackName=name)["Stacks"][0]
    except (BotoCoreError, ClientError) as error:
        # `sam deploy --guided` keeps its region and profile where only SAM looks.
        raise click.ClickException(
            f"Cannot read the stack {name!r}: {error}\n"
            "Set AWS_DEFAULT_REGION, and AWS_PROFILE if you use one, to those you deployed with."
        ) from error
    outputs = {output["OutputKey"]: output["OutputValue"] for output in stack.get("Outputs", [])}
    if missing := sorted({"ApiUrl", *SETTING_OUTPUTS.values()} - outputs.keys()):
        raise click.ClickException(
            f"{name!r} is not a deployed Spanloom stack: it has no output {', '.join(missing)}."
        )
    os.environ.update({variable: outputs[key] for variable, key in SETTING_OUTPUTS.items()})
    given = {each["ParameterKey"]: each["ParameterValue"] for each in stack.get("Parameters", [])}
    os.environ["OUTBOUND_HOSTS"] = given.get("OutboundHosts", "public")
    settings.cache_clear()
    forget_clients()
    return Target(outputs["ApiUrl"].rstrip("/"), outputs["WsUrl"])
