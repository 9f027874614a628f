"""`spanloom keys`: create, list and revoke API keys."""

from dataclasses import asdict

import click

from spanloom.cli.output import plain_errors, print_json
from spanloom.cli.target import Target, target_options
from spanloom.domain import times
from spanloom.domain.workspaces import ApiKey, Role, Workspace
from spanloom.services import access

_only_in = click.option("--workspace", "name", metavar="NAME", help="Look in this workspace only.")


@click.group()
def keys() -> None:
    """Create, list and revoke API keys."""


@keys.command()
@click.option("--workspace", "name", metavar="NAME", required=True, help="Made if it is new.")
@click.option(
    "--role",
    type=click.Choice([role.value for role in Role]),
    default=Role.ADMIN.value,
    show_default=True,
    help="ingest only sends telemetry, and read only reads.",
)
@target_options
@plain_errors()
def create(target: Target, name: str, role: str) -> None:
    """Make a key. Its secret is shown only this once."""
    print_json(asdict(target) | asdict(access.create_key(name, role)))


@keys.command("list")
@_only_in
@target_options
@plain_errors()
def list_keys(target: Target, name: str | None) -> None:
    """List keys, without their secrets."""
    print_json([_described(workspace, key) for workspace, key in _keys_in(name)])


@keys.command()
@click.argument("public_key")
@_only_in
@target_options
@plain_errors()
def revoke(target: Target, public_key: str, name: str | None) -> None:
    """End a key and its tokens, within seconds."""
    for workspace, key in _keys_in(name):
        if key.public_key == public_key:
            print_json(_described(workspace, access.revoke_key(workspace.id, public_key)))
            return
    # What was given is not repeated, since it may be a secret.
    raise click.ClickException("No such key. Give its public part, as `spanloom keys list` shows.")


def _keys_in(name: str | None) -> list[tuple[Workspace, ApiKey]]:
    chosen = access.list_workspaces() if name is None else [access.workspace_named(name)]
    return [(workspace, key) for workspace in chosen for key in access.list_keys(workspace.id)]


def _described(workspace: Workspace, key: ApiKey) -> dict[str, str | None]:
    return {
        "workspace": workspace.name,
        "workspace_id": workspace.id,
        "public_key": key.public_key,
        "role": key.role,
        "created_at": times.to_iso(key.created),
        "revoked_at": None if key.revoked is None else times.to_iso(key.revoked),
    }
