"""`spanloom dev`: runs the local stack and tells the user how to send it a trace."""

from base64 import b64encode
from importlib.util import find_spec
from pathlib import Path

import click

from spanloom.local.containers import DOCKER_HOST, Admission
from spanloom.local.data_dir import DEFAULT_DATA_DIR, Credentials, DataDir
from spanloom.local.errors import LocalStackError

LOCAL_EXTRA_MODULES = ("ministack", "samtranslator", "hypercorn", "yaml")

BANNER = """\
Spanloom is ready at {keys.url}

Console (this link signs in for an hour; `spanloom console` prints a new one)
  {link}

Stack
  Live spans   {keys.ws_url}
  Workspace    {keys.workspace_id}
  Public key   {keys.public_key}
  Secret key   {keys.secret_key}
  Data, logs   {folder}

Langfuse SDK
  export LANGFUSE_HOST={keys.url}
  export LANGFUSE_PUBLIC_KEY={keys.public_key}
  export LANGFUSE_SECRET_KEY={keys.secret_key}

OpenTelemetry
  export OTEL_EXPORTER_OTLP_ENDPOINT={keys.url}
  export OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf
  export OTEL_EXPORTER_OTLP_HEADERS=Authorization=Basic%20{basic}

Beacon SDK{beacon_note}
  export BEACON_BACKEND_URL={keys.url}

curl
  curl -H 'Authorization: Bearer {keys.secret_key}' {keys.url}/v1/traces

Press Ctrl-C to stop."""


def banner(keys: Credentials, folder: Path, link: str, *, require_auth: bool) -> str:
    """The URL, the keys, and the lines to paste for each SDK."""
    basic = b64encode(f"{keys.public_key}:{keys.secret_key}".encode()).decode()
    note = " (it sends no key, so --require-auth refuses it)" if require_auth else ""
    return BANNER.format(keys=keys, folder=folder, link=link, basic=basic, beacon_note=note)


def _console_link(keys: Credentials) -> str:
    # Imported late, so that the stack has confined this process to the emulator by then.
    from spanloom.cli.console import sign_in_link

    return sign_in_link(keys.url, keys.workspace_id) or f"{keys.url}/console"


@click.command()
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=7474,
    show_default=True,
    help="Port of the API; 0 picks a free one.",
)
@click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    default=DEFAULT_DATA_DIR,
    show_default=True,
    help="Folder for data, logs and credentials.json.",
)
@click.option(
    "--require-auth", is_flag=True, help="Do not lend the default key to /v1/* and /ws/live."
)
@click.option(
    "--source",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="Folder with a template.yaml and functions/ to run in place of Spanloom's own.",
)
@click.option(
    "--admit-containers",
    metavar="[ADDRESS]",
    is_flag=False,
    flag_value=DOCKER_HOST,
    help="Let `sam local` reach the tables and bucket, which ask for no key. "
    "On Linux give the address of Docker's bridge, usually 172.17.0.1.",
)
def dev(
    port: int, data_dir: Path, require_auth: bool, source: Path | None, admit_containers: str | None
) -> None:
    """Run the whole stack on this machine, with no Docker and no AWS account."""
    if not all(find_spec(module) for module in LOCAL_EXTRA_MODULES):
        raise click.ClickException("Install Spanloom with its `local` extra to run `spanloom dev`.")
    from spanloom.local.stack import Options, run  # needs the extra

    folder = DataDir(data_dir)

    def greet(keys: Credentials) -> None:
        link = _console_link(keys)
        click.echo(banner(keys, folder.path, link, require_auth=require_auth))

    try:
        run(
            Options(port, folder, require_auth, source, Admission.of(admit_containers)),
            on_ready=greet,
        )
    except LocalStackError as error:
        raise click.ClickException(str(error)) from error
