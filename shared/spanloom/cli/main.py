"""The `spanloom` entry point, which imports a subcommand only when it is run."""

from importlib import import_module
from keyword import iskeyword

import click

# Command NAME is the click command NAME in spanloom.cli.NAME. Its summary stands here so that
# `spanloom --help` imports none of them.
COMMANDS = {
    "console": "Print a link that signs in to the console.",
    "demo": "Fill a workspace with synthetic data to look at.",
    "dev": "Run the whole stack on this machine.",
    "doctor": "Try a stack from end to end, and say what is wrong.",
    "export": "Write a workspace to a file.",
    "import": "Read an export into a new or empty workspace.",
    "keys": "Create, list and revoke API keys.",
    "providers": "Set, list and remove model providers.",
    "rebuild": "Mend lists and counts from the stored spans.",
    "workspace": "Manage a workspace's settings.",
}


class LazyGroup(click.Group):
    """A group whose commands are looked up in COMMANDS."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        name = f"{cmd_name}_" if iskeyword(cmd_name) else cmd_name
        command: click.Command = getattr(import_module(f"spanloom.cli.{name}"), name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=LazyGroup)
@click.version_option(package_name="spanloom")
def main() -> None:
    """LLM observability and evals in your own AWS account."""
