"""`spanloom console`: a link that signs in to the web console."""

from urllib.parse import urlencode

import click

from spanloom.cli.output import plain_errors
from spanloom.cli.target import Target, target_options
from spanloom.domain.workspaces import Caller, Role
from spanloom.services import access, tokens


def sign_in_link(url: str, workspace_id: str, role: Role = Role.ADMIN) -> str | None:
    """None if the workspace has no key of that role. Browsers send a fragment to no server."""
    usable = [k for k in access.list_keys(workspace_id) if k.role == role and k.revoked is None]
    if not usable:
        return None
    oldest = min(usable, key=lambda key: key.created)
    token = tokens.issue(Caller(access.workspace(workspace_id), oldest))
    return f"{url}/console#{urlencode({'token': token.text, 'role': role.value})}"


@click.command()
@click.option("--workspace", "name", metavar="NAME", help="Needed if the stack has more than one.")
@click.option("--read-only", is_flag=True, help="Sign in as a `read` key, not an `admin` one.")
@target_options
@plain_errors()
def console(target: Target, name: str | None, read_only: bool) -> None:
    """Print a link that signs in to the console. Whoever has it is signed in for an hour."""
    found = access.list_workspaces() if name is None else [access.workspace_named(name)]
    if len(found) != 1:
        names = ", ".join(each.name for each in found) or "none yet; run `spanloom keys create`"
        raise click.UsageError(f"Choose a workspace with --workspace. The stack has: {names}.")
    role = Role.READ if read_only else Role.ADMIN
    if (link := sign_in_link(target.url, found[0].id, role)) is None:
        raise click.ClickException(
            f"The workspace has no {role} key. Make one with "
            f"`spanloom keys create --workspace {found[0].name} --role {role}`."
        )
    click.echo(link)
