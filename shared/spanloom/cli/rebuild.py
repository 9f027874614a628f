"""`spanloom rebuild`: make what is derived from the patches agree with them."""

import click

from spanloom.cli.output import plain_errors, progress_bar
from spanloom.cli.target import Target, target_options
from spanloom.services import access, rebuilding


@click.command()
@click.option("--workspace", "name", metavar="NAME", help="The one to rebuild.  [default: all]")
@target_options
@plain_errors()
def rebuild(target: Target, name: str | None) -> None:
    """Check lists, totals, sessions and counts against the stored spans, and mend them.

    It is safe while traces arrive, and prices nothing again.
    """
    faults = []
    for workspace in [access.workspace_named(name)] if name else access.list_workspaces():
        report = rebuilding.rebuild(workspace, progress_bar)
        click.echo(f"{workspace.name}: {report.traces:,} traces, {report.mended:,} mended.")
        faults += [f"{workspace.name}: {fault}" for fault in report.faults]
    if faults:
        raise click.ClickException("\n".join(faults))
