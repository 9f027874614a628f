"""`spanloom doctor`: try a stack from end to end, and say what is wrong with it."""

from contextlib import closing

import click

from spanloom.cli.checkup import Checkup
from spanloom.cli.output import plain_errors
from spanloom.cli.session import admin_session
from spanloom.cli.target import Target, target_options


@click.command()
@click.option(
    "--workspace",
    "name",
    metavar="NAME",
    default="doctor",
    show_default=True,
    help="Where the test span goes. Made if new.",
)
@click.option(
    "--timeout",
    type=click.FloatRange(0, 3600, min_open=True),
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="How long each check waits.",
)
@target_options
@plain_errors()
def doctor(target: Target, name: str, timeout: float) -> None:
    """Send a span, see that it is read back, listed and pushed, and run an eval on it."""
    passed: set[str] = set()
    failed = []
    with admin_session(target, name) as api, closing(Checkup(api, target, timeout)) as checkup:
        for check in checkup.checks():
            if lacking := [each for each in check.needs if each not in passed]:
                click.echo(f"skip  {check.name}: it needs {lacking[0]}")
            elif fault := check.fault():
                failed.append(check.name)
                click.echo(f"FAIL  {check.name}: {fault}\n      {check.advice}")
            else:
                passed.add(check.name)
                click.echo(f"ok    {check.name}")
    if failed:
        raise click.ClickException(f"These checks failed: {', '.join(failed)}.")
    click.echo(f"{target.url} is working.")
