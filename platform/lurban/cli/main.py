"""The `lurban` command."""

from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from lurban import __version__
from lurban.cli.terminal import spell_out_missing_letters

_PORTAL, _FILES, _DATA = "The portal", "Files, with no server", "Stored data"
# Each command is the function of its name in this module of lurban.cli, and stands under this heading of the help.
_COMMANDS = {
    "demo": ("demo", _PORTAL),
    "serve": ("serve", _PORTAL),
    "token": ("token", _PORTAL),
    "evaluate": ("evaluate", _FILES),
    "drift": ("drift", _FILES),
    "template": ("template", _FILES),
    "backup": ("backup", _DATA),
    "restore": ("backup", _DATA),
    "verify": ("verify", _DATA),
}


class _Commands(TyperGroup):
    """Imports a command only when it is called, so that `evaluate` neither waits for the portal nor depends on it."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _COMMANDS:
            return None
        module, heading = _COMMANDS[cmd_name]
        function = getattr(import_module(f"lurban.cli.{module}"), cmd_name)
        alone = typer.Typer(add_completion=False)
        alone.command(cmd_name, rich_help_panel=heading)(function)
        return typer.main.get_command(alone)


app = typer.Typer(
    cls=_Commands,
    help="Conformity-of-production monitoring for vehicle sound under UN Regulation No. 51.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"lurban {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Only declares the options that stand before a command."""


def main() -> None:
    spell_out_missing_letters()
    app(prog_name="lurban")
