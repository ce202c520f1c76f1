"""What figures of a whole campaign share: a panel for each experiment, and one legend."""

from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, cast

import pandas as pd

from aqspp.experiments.figures.panels import draw_panels
from aqspp.experiments.runs.results import Results
from aqspp.plots.style import Palette, plain

_EXPERIMENTS_A_PAGE = 12


def shared_palette(solvers: Any, experiments: list[Results]) -> Palette:
    """One legend serves all experiments, so a name or colour counts where no other differs."""
    show: dict[str, dict[str, str]] = {"names": {}, "colours": {}}
    for key, solver in product(show, dict.fromkeys(solvers)):
        given = {
            cast("Any", one.show).get(key, {}).get(solver) for one in experiments if solver in one.solvers
        }
        if len(given) == 1 and (value := given.pop()):
            show[key][solver] = value
    return Palette(solvers, show)


def draw_by_experiment(
    pdf: Path,
    title: str,
    table: pd.DataFrame,
    draw: Callable[[pd.DataFrame, Any], None],
    handles: list[Any],
    note: str = "",
) -> None:
    def panel(name: str, rows: pd.DataFrame, axes: Any) -> None:
        axes.set_title("\n".join(plain(line, 30) for line in name.split("\n")), loc="left")
        draw(rows, axes)

    panels = [partial(panel, name, rows) for name, rows in table.groupby("experiment", sort=False)]
    draw_panels(pdf, title, panels, handles, [note], panels_a_page=_EXPERIMENTS_A_PAGE)
