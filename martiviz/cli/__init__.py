"""The command line: parsing and printing only."""

import importlib
import sys
from collections.abc import Sequence

import click

from martiviz import __version__
from martiviz.cli.spelling import spell_out_on
from martiviz.errors import InputError

# Each is a module here. They load on demand, so that `detect` never pays for the app.
COMMANDS = ("serve", "detect", "report", "convert", "live", "send", "study")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def group() -> None:
    """Tells, stride by stride, when a runner's movement has changed."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2, after one line, for bad input."""
    spell_out_on(sys.stdout)
    spell_out_on(sys.stderr)
    try:
        return int(group.main(arguments, "martiviz", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 0
    except click.UsageError as error:
        where = error.ctx.command_path if error.ctx else "martiviz"
        return _refuse(f"{error.format_message()} See {where} --help.")
    except click.ClickException as error:
        return _refuse(error.format_message())
    except InputError as error:
        return _refuse(str(error))
    except click.Abort:
        return 130


def _refuse(message: str) -> int:
    from martiviz.cli.printing import plain

    click.echo(f"martiviz: {plain(message)}", err=True)
    return 2
