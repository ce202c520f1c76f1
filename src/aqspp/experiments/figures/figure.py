"""What a figure must say, and finding all of them.

To add one, write a file in this folder that sets `FIGURE`. The workflow then draws it, draws it again after
an edit to it or to what it imports, and puts it into the report and the article.
"""

import importlib
import pkgutil
from collections.abc import Callable
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from aqspp.experiments.runs.record import Record

EXPERIMENT = "{experiment}"


class Needs(Enum):
    """What `draw` is given before the path of the PDF."""

    EXPERIMENT = auto()  # one experiment's `Results`
    CAMPAIGN = auto()  # a list of them all; the figure writes its numbers as a CSV beside the PDF
    MAPS = auto()  # the path of the campaign's stored searches
    NOTHING = auto()


class Figure(NamedTuple):
    name: str  # of its files in the campaign's folder; that of an experiment's starts with EXPERIMENT
    title: str  # in the report
    needs: Needs
    draw: Callable[..., None]
    #: From its runs, what the article says under it. With no words the article leaves it out.
    caption: Callable[[Any], str] = lambda runs: ""
    is_drawn_for: Callable[[Record], bool] = lambda record: True

    def name_for(self, experiment: str) -> str:
        return self.name.replace(EXPERIMENT, experiment)


def figure_in(module: str) -> Figure:
    return importlib.import_module(f"{__package__}.{module}").FIGURE


@cache
def every_figure() -> dict[str, Figure]:
    """Return them by the names of their modules, in order of their own."""
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = {name: importlib.import_module(f"{__package__}.{name}") for name in names}
    figures = {name: module.FIGURE for name, module in modules.items() if hasattr(module, "FIGURE")}
    return dict(sorted(figures.items(), key=lambda item: item[1].name))


def modules_by_name(*needs: Needs) -> dict[str, str]:
    """Return the modules of some figures. One of an experiment goes by what follows the experiment's name."""
    return {figure.name_for(""): module for module, figure in figures_that_need(*needs).items()}


def figures_that_need(*needs: Needs) -> dict[str, Figure]:
    return {module: figure for module, figure in every_figure().items() if figure.needs in needs}
