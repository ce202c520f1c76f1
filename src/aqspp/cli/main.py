"""The `aqspp` command."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from aqspp import __version__
from aqspp.cli.compiling import compile_ahead
from aqspp.cli.costs import corridor, costs
from aqspp.cli.matrix import matrix
from aqspp.cli.preparing import prepare
from aqspp.cli.routing import demo, route

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (route, costs, corridor, matrix, prepare, demo):
    app.command()(command)
app.command("compile")(compile_ahead)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"aqspp {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exact shortest paths with turn costs, on terrain, roads and other networks."""


def main() -> None:
    # Libraries make a million objects that live to the end. To look among them for garbage is slow.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id may not fit the terminal's encoding
    app(prog_name="aqspp")
