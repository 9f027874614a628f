"""What a command prints: JSON for a result, a bar for progress, a plain line for a refusal."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from spanloom.domain.errors import SpanloomError


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, ensure_ascii=False))


@contextmanager
def progress_bar(label: str, steps: int) -> Iterator[Callable[[int], None]]:
    """On standard error. Where that is no terminal, only the label is printed."""
    with click.progressbar(
        length=steps, label=label, file=sys.stderr, update_min_steps=steps // 500 + 1
    ) as bar:
        yield bar.update
        bar.update(steps)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Also a decorator, for a command whose services may refuse."""
    try:
        yield
    except SpanloomError as error:
        raise click.ClickException(error.message) from error
