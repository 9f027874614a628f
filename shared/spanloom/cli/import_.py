"""`spanloom import`: read an export into a new or empty workspace."""

from typing import IO

import click

from spanloom.cli.output import plain_errors, progress_bar
from spanloom.cli.target import Target, target_options
from spanloom.services import transfer


@click.command("import")
@click.argument("file", type=click.File("rb"))
@click.option(
    "--workspace", "name", metavar="NAME", help="New or empty.  [default: the name in FILE]"
)
@target_options
@plain_errors()
def import_(target: Target, file: IO[bytes], name: str | None) -> None:
    """Read FILE, which `spanloom export` wrote. If it is interrupted, run it again."""
    if not file.seekable():
        raise click.UsageError("FILE is checked whole before it is read, so it cannot be a pipe.")
    workspace, report = transfer.import_into(name, file, progress_bar)
    click.echo(
        f"Imported {workspace.name!r}, with {report.traces:,} traces. An export has no secrets: "
        "create keys, set providers and connect integrations anew."
    )
    if days := workspace.limits.retention_days:
        click.echo(f"Retention is on: what first arrived over {days:,} days ago will be removed.")
    if report.faults:
        raise click.ClickException("\n".join(report.faults))
