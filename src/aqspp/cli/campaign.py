"""`aqspp campaign`."""

import os
import sys
from pathlib import Path
from typing import Any

from typer import Context
from typer.core import TyperCommand

from aqspp.cli.terminal import reporting_failures
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.installed_files import FOLDER


class PassingOn(TyperCommand):
    """A command that reads none of its arguments, unless the only one is --help."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args == ["--help"]:
            return super().parse_args(ctx, args)
        ctx.args = args
        return args


def pipeline_folder() -> Path:
    """Return the folder of the Snakefile: the one in a wheel, or else the top of the checkout."""
    shipped = Path(FOLDER, "pipeline")
    return shipped if shipped.is_dir() else Path(FOLDER).parents[1]


def campaign(context: Context) -> None:
    """Run the experiments in the current folder. All arguments go to Snakemake, as in --cores 2."""
    with reporting_failures():
        import_extra("snakemake", "running a campaign")
        snakefile = pipeline_folder() / "Snakefile"
        if not snakefile.is_file():
            raise InputError(f"{snakefile} is missing; install aqspp again, with pip")
    # The profile names the stylesheet from the working directory. With -P no user's file hides a library.
    ours = (
        "--snakefile",
        str(snakefile),
        "--report-stylesheet",
        str(snakefile.parent / "workflow/report/style.css"),
    )
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *ours, *context.args])
