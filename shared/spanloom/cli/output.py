"""What a command prints: JSON for its result, and a plain line for a refusal."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

import click

from spanloom.domain.errors import SpanloomError


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, ensure_ascii=False))


@contextmanager
def plain_errors() -> Iterator[None]:
    """Also a decorator, for a command whose services may refuse."""
    try:
        yield
    except SpanloomError as error:
        raise click.ClickException(error.message) from error
