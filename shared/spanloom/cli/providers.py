"""`spanloom providers`: set, list and remove a workspace's model providers."""

import sys

import click

from spanloom.cli.output import plain_errors, print_json
from spanloom.cli.target import Target, target_options
from spanloom.domain.providers import Provider, ProviderName
from spanloom.domain.workspaces import Workspace
from spanloom.services import access
from spanloom.services import providers as service

_provider = click.argument("name", type=click.Choice([name.value for name in ProviderName]))
_in_workspace = click.option(
    "--workspace", metavar="NAME", help="Needed if the stack has more than one."
)


@click.group()
def providers() -> None:
    """Set, list and remove model providers."""


@providers.command("set")
@_provider
@click.option("--base-url", metavar="URL", help="A compatible endpoint to call instead.")
@click.option("--model", metavar="MODEL", help="The one to run when a request names none.")
@_in_workspace
@target_options
@plain_errors()
def set_provider(
    target: Target, name: str, base_url: str | None, model: str | None, workspace: str | None
) -> None:
    """Add or replace a provider. Its API key is read from standard input and stored encrypted.

    Bedrock takes no key, and an endpoint given with --base-url may do without one.
    """
    chosen, provider = _workspace(workspace), ProviderName(name)
    key = "" if provider is ProviderName.BEDROCK else _read_key()
    saved = service.save(chosen.id, provider, api_key=key, base_url=base_url, model=model)
    print_json(_described(chosen, saved))


@providers.command("list")
@click.option("--workspace", metavar="NAME", help="Look in this workspace only.")
@target_options
@plain_errors()
def list_providers(target: Target, workspace: str | None) -> None:
    """List providers, without their keys. A workspace's first is its default."""
    chosen = access.list_workspaces() if workspace is None else [access.workspace_named(workspace)]
    print_json([_described(each, one) for each in chosen for one in service.configured(each.id)])


@providers.command()
@_provider
@_in_workspace
@target_options
@plain_errors()
def remove(target: Target, name: str, workspace: str | None) -> None:
    """Forget a provider and its key."""
    chosen = _workspace(workspace)
    removed = service.remove(chosen.id, ProviderName(name))
    print_json({"workspace": chosen.name, "provider": name, "removed": removed})


def _workspace(name: str | None) -> Workspace:
    if name is not None:
        return access.workspace_named(name)
    known = access.list_workspaces()
    if not known:
        raise click.ClickException("There is no workspace yet. `spanloom keys create` makes one.")
    if len(known) > 1:
        names = ", ".join(each.name for each in known)
        raise click.UsageError(f"Say which workspace with --workspace: {names}.")
    return known[0]


def _read_key() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.read().strip()
    typed: str = click.prompt("API key", default="", show_default=False, hide_input=True, err=True)
    return typed.strip()


def _described(workspace: Workspace, provider: Provider) -> dict[str, object]:
    return {
        "workspace": workspace.name,
        "provider": provider.name,
        "model": provider.model,
        "base_url": provider.base_url,
        "has_key": bool(provider.api_key),
    }
