"""The cells that each search labels."""

from pathlib import Path

import numpy as np
from matplotlib.colors import to_rgb

from aqspp.experiments.figures.figure import Figure, Needs
from aqspp.experiments.figures.maps import show_ground, trace
from aqspp.formats.raster.sample import CELL_SIZE, SETTINGS, jacksboro
from aqspp.plots.relief import shaded
from aqspp.plots.style import SKY, Palette, drawing

_SEARCHES = {"aqD": "Lin, aqD and aqD+", "aqA*": "aqA* and aqA*+, forward", "auto": "auto"}


def _draw(maps: Path, pdf: Path) -> None:
    with np.load(maps) as archive:
        survey = dict(archive)
    relief = shaded(jacksboro(), CELL_SIZE, CELL_SIZE, is_tinted=False)
    with drawing((8.4, 6.2), pdf, pdf.with_suffix(".png")) as figure:
        for row, setting in zip(figure.subplots(2, 3, sharex=True, sharey=True), SETTINGS):
            for axes, (solver, name) in zip(row, _SEARCHES.items()):
                cells = survey[f"{setting} {solver}"]
                colour = SKY if solver == "auto" else Palette([solver])[solver]["color"]
                show_ground(
                    axes, np.where(cells[..., None], 0.45 * relief + 0.55 * np.array(to_rgb(colour)), relief)
                )
                trace(axes, survey[f"{setting} route"], color="black", linewidth=0.8)
                axes.set(
                    title=f"{name}\n{setting}: {cells.mean():.0%} of cells",
                    xlabel="east (km)",
                    ylabel="south (km)",
                )
                axes.label_outer()
        figure.suptitle(
            "Cells that each search labels. aqA* first searches every cell backward, without turns.",
            fontsize=10,
        )


FIGURE = Figure("explored", "The cells that each search labels", Needs.MAPS, _draw)
