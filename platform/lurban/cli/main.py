"""The `lurban` command. A command imports what is heavy inside its function, so that all start quickly."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from lurban import __version__
from lurban.cli.drift import drift
from lurban.cli.evaluate import evaluate
from lurban.cli.serve import serve
from lurban.cli.template import template
from lurban.cli.token import token

app = typer.Typer(
    help="Conformity-of-production monitoring for vehicle sound under UN Regulation No. 51.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_ON_FILES: list[Callable[..., None]] = [evaluate, drift, template]
_ON_THE_PORTAL: list[Callable[..., None]] = [serve, token]
for command in _ON_FILES:
    app.command(rich_help_panel="Files, with no server")(command)
for command in _ON_THE_PORTAL:
    app.command(rich_help_panel="The portal")(command)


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
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks κ, or Ž
    app(prog_name="lurban")
