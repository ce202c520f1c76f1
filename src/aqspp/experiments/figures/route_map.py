"""A route beside the one that ignores turns."""

from pathlib import Path
from typing import Any

import numpy as np

from aqspp.experiments.figures.figure import Figure, Needs
from aqspp.experiments.figures.maps import show_ground, trace
from aqspp.formats.raster.sample import CELL_SIZE, jacksboro
from aqspp.plots.relief import shaded
from aqspp.plots.style import BLUE, RED, drawing


def _turns(cells: Any) -> int:
    return int(np.diff(cells, 2, axis=0).any(axis=1).sum())


def _draw(maps: Path, pdf: Path) -> None:
    with np.load(maps) as archive:
        survey = dict(archive)
    with drawing((6.4, 5.8), pdf, pdf.with_suffix(".png")) as figure:
        axes = figure.subplots()
        show_ground(axes, shaded(jacksboro(), CELL_SIZE, CELL_SIZE))
        for key, colour, name in (
            ("turn_free", BLUE, "turn costs ignored"),
            ("rugged route", RED, "turn costs paid"),
        ):
            trace(
                axes, survey[key], color=colour, linewidth=1.5, label=f"{name}: {_turns(survey[key])} turns"
            )
        axes.set(
            xlabel="east (km)",
            ylabel="south (km)",
            title="The cheapest route over the Jacksboro fault, rugged setting",
        )
        figure.legend(loc="outside lower center", ncols=2)


FIGURE = Figure("route-map", "A route beside the one that ignores turns", Needs.MAPS, _draw)
