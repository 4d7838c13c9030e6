"""The command group, and how errors become messages and exit statuses."""

from importlib import import_module
from typing import Any

import click

from passerby.cli.process import tune_process
from passerby.cli.signals import stopping_tidily
from passerby.cli.system_errors import explained_system_errors
from passerby.errors import PasserbyError, UsageError
from passerby_agent.utf8 import use_utf8

# Each is the module of that name in this package, imported only when it is run.
COMMANDS = (
    "demo",
    "try",
    "plan",
    "simulate",
    "init",
    "fleet",
    "live",
    "merge",
    "estimate",
    "validate",
    "compare",
    "timeline",
    "zones",
    "density",
    "report",
    "purge",
    "change",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"passerby.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except UsageError as error:
            raise click.UsageError(str(error)) from error
        except PasserbyError as error:
            raise click.ClickException(str(error)) from error
        except MemoryError as error:
            raise click.ClickException("This machine has too little memory for it.") from error
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="passerby", prog_name="passerby")
def passerby() -> None:
    """Count a crowd from the Bluetooth and Wi-Fi scans of a few volunteers."""


def main() -> None:
    use_utf8()
    tune_process()
    with stopping_tidily(), explained_system_errors():
        passerby(prog_name="passerby")
