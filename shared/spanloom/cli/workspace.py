"""`spanloom workspace`: list workspaces and change their settings."""

from collections.abc import Callable

import click

from spanloom.cli.output import plain_errors, print_json
from spanloom.cli.target import Target, target_options
from spanloom.domain.workspaces import Limits, Workspace
from spanloom.services import access


def _limit_options(command: Callable[..., None]) -> Callable[..., None]:
    """An option for each field of Limits, which also reads and checks the value."""
    for name, field in reversed(Limits.model_fields.items()):
        summary = f"{field.description}  [at first: {field.default}]"
        command = click.option(f"--{name.replace('_', '-')}", metavar="N", help=summary)(command)
    return command


@click.group()
def workspace() -> None:
    """Manage a workspace's settings."""


@workspace.command("list")
@target_options
def list_workspaces(target: Target) -> None:
    """List every workspace with its settings."""
    print_json([_described(each) for each in access.list_workspaces()])


@workspace.command("set")
@click.option("--workspace", "name", metavar="NAME", required=True, help="The one to change.")
@_limit_options
@target_options
@plain_errors()
def set_limits(target: Target, name: str, **options: str | None) -> None:
    """Change the settings that are given, and keep the rest. It takes effect within seconds."""
    changes = {option: value for option, value in options.items() if value is not None}
    if not changes:
        raise click.UsageError("Give at least one setting to change.")
    print_json(_described(access.set_limits(access.workspace_named(name).id, **changes)))


def _described(each: Workspace) -> dict[str, object]:
    return {"workspace": each.name, "workspace_id": each.id, "limits": each.limits.model_dump()}
