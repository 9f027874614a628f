"""`spanloom export`: write a workspace to a file."""

from pathlib import Path
from tempfile import TemporaryDirectory

import click

from spanloom.cli.output import plain_errors, progress_bar
from spanloom.cli.target import Target, target_options
from spanloom.services import access, transfer


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--workspace", "name", metavar="NAME", default="default", show_default=True)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@target_options
@plain_errors()
def export(target: Target, file: Path, name: str, force: bool) -> None:
    """Write a whole workspace to FILE as JSON Lines, without its keys and secrets."""
    workspace = access.workspace_named(name)
    if file.exists() and not file.is_file():
        raise click.ClickException(f"{file} is not a regular file.")
    if file.exists() and not force:
        raise click.ClickException(f"{file} exists. Give --force to replace it.")
    try:
        # The file appears only once it is whole, so a failure spoils no earlier export.
        with TemporaryDirectory(dir=file.parent, prefix=".spanloom-export-") as folder:
            draft = Path(folder, file.name)
            draft.touch(0o600)
            with draft.open("wb") as opened:
                written = transfer.export(workspace, opened, progress_bar)
            draft.replace(file)
    except OSError as error:
        raise click.ClickException(f"Cannot write {file}: {error.strerror or error}") from error
    click.echo(f"Wrote {written.items:,} items and {written.objects:,} objects to {file}.")
