"""A campaign's two maps: a route beside its turn-free route, and the cells that each search explores."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb

from aqspp.formats.raster.sample import CELL_SIZE, SETTINGS, jacksboro
from aqspp.plots.relief import shaded
from aqspp.plots.style import BLUE, RED, SKY, Palette, drawing, pdf_and_png

_KM = CELL_SIZE / 1000
_SEARCHES = {"aqD": "Lin, aqD and aqD+", "aqA*": "aqA* and aqA*+, forward", "auto": "auto"}


def _show(axes: Any, image: Any) -> None:
    rows, columns = image.shape[:2]
    axes.imshow(image, extent=(-_KM / 2, (columns - 0.5) * _KM, (rows - 0.5) * _KM, -_KM / 2))


def _trace(axes: Any, cells: Any, **look: Any) -> None:
    axes.plot(cells[:, 1] * _KM, cells[:, 0] * _KM, **look)
    axes.plot(cells[[0, -1], 1] * _KM, cells[[0, -1], 0] * _KM, "o", color="black", markerfacecolor="white")


def _turns(cells: Any) -> int:
    return int(np.diff(cells, 2, axis=0).any(axis=1).sum())


def draw_survey(file: Path, folder: Path) -> None:
    with np.load(file) as archive:
        survey = dict(archive)
    with drawing((6.4, 5.8), *pdf_and_png(folder, "route-map")) as figure:
        axes = figure.subplots()
        _show(axes, shaded(jacksboro(), CELL_SIZE, CELL_SIZE))
        for key, colour, name in (
            ("turn_free", BLUE, "turn costs ignored"),
            ("rugged route", RED, "turn costs paid"),
        ):
            _trace(
                axes, survey[key], color=colour, linewidth=1.5, label=f"{name}: {_turns(survey[key])} turns"
            )
        axes.set(
            xlabel="east (km)",
            ylabel="south (km)",
            title="The cheapest route over the Jacksboro fault, rugged setting",
        )
        figure.legend(loc="outside lower center", ncols=2)

    relief = shaded(jacksboro(), CELL_SIZE, CELL_SIZE, is_tinted=False)
    with drawing((8.4, 6.2), *pdf_and_png(folder, "explored")) as figure:
        for row, setting in zip(figure.subplots(2, 3, sharex=True, sharey=True), SETTINGS):
            for axes, (solver, name) in zip(row, _SEARCHES.items()):
                cells = survey[f"{setting} {solver}"]
                colour = SKY if solver == "auto" else Palette([solver])[solver]["color"]
                _show(
                    axes, np.where(cells[..., None], 0.45 * relief + 0.55 * np.array(to_rgb(colour)), relief)
                )
                _trace(axes, survey[f"{setting} route"], color="black", linewidth=0.8)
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
