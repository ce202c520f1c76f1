"""One figure of all the claims: the paper's ratio, and ours under each reading."""

import math
import textwrap
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import blended_transform_factory

from aqspp.experiments.claims.verdicts import VERDICTS, readings_of
from aqspp.experiments.figures.figure import Figure, Needs
from aqspp.experiments.runs.results import Results
from aqspp.formats.csv_text import write_frame
from aqspp.plots import style
from aqspp.plots.style import add_legend, drawing, pdf_pages, plain

_LOOKS = dict(zip(VERDICTS, zip((style.GREEN, style.BLUE, style.ORANGE, "grey", style.RED), "o^D.X")))
_COLUMNS = ["claim", "reading", "figure", "paper_low", "paper_high", "ours", "low", "high", "verdict"]
_TITLE = "The paper's ratios, and ours under each reading"
_PAPER = "#d0d0d0"
_LINES_A_PAGE = 44


def _draw_column(axes: Any, lines: list[Any]) -> None:
    names = {}
    heading = {"fontsize": 7.5, "fontweight": "bold", "va": "center", "in_layout": False}
    for position, row in enumerate(lines):
        if isinstance(row, str):
            # From the left edge of the labels, across the axes.
            across = blended_transform_factory(axes.figure.transSubfigure, axes.transData)
            axes.text(0.01, position, plain(row), transform=across, **heading)
            axes.axhspan(position - 0.5, position + 0.5, color="#f0f0f0", linewidth=0, zorder=2.5)
            continue
        (colour, marker), names[position] = (
            _LOOKS[row.verdict],
            f"{row.reading}: {row.figure.removeprefix('time, ')}",
        )
        low, high = np.clip((row.paper_low / 1.04, row.paper_high * 1.04), *axes.get_xlim())
        axes.barh(position, high - low, 0.95, low, color=_PAPER if high > 1.2 * low else "#707070")
        axes.plot([row.low, row.high], [position] * 2, color=colour)
        axes.plot(row.ours, position, marker, color=colour)
    axes.set_yticks(list(names), [plain(textwrap.shorten(name, 70)) for name in names.values()], fontsize=7)
    axes.axvline(1, color="black", linewidth=0.6)
    axes.spines["left"].set_visible(False)
    axes.set_xlabel("ratio, with its 95% interval")


def _lines_by_claim(table: pd.DataFrame, said: dict[str, str]) -> list[list[Any]]:
    """Each claim has its words above its figures."""
    return [
        [*textwrap.wrap(f"{claim}: {said[claim]}" if claim in said else str(claim), 96), *own.itertuples()]
        for claim, own in table.groupby("claim", sort=False)
    ]


def _halves(claims: list[list[Any]]) -> list[list[Any]]:
    """A column ends between two claims."""
    lines = list(chain(*claims))
    starts = np.cumsum([0, *map(len, claims)])
    middle = starts[np.abs(starts - len(lines) / 2).argmin()] if len(lines) > 40 else 0
    return [part for part in (lines[:middle], lines[middle:]) if part] or [lines]


def _pages(claims: list[list[Any]]) -> list[list[Any]]:
    pages: list[list[Any]] = [[]]
    for lines in claims:
        if pages[-1] and len(pages[-1]) + len(lines) > _LINES_A_PAGE:
            pages.append([])
        pages[-1] += lines
    return pages


def _draw_page(table: pd.DataFrame, columns: list[list[Any]], *paths: Path, pages: Any = None) -> None:
    """The axis and the legend are those of the whole table."""
    height = max(map(len, columns))
    values = table[["paper_low", "paper_high", "ours", "low", "high"]].to_numpy(float)
    shown = np.append(values[(values > 0) & (values < np.inf)], [0.5, 2])
    with drawing((6.4 * len(columns), 1.6 + 0.155 * height), *paths, pages=pages) as figure:
        for column, lines in zip(figure.subfigures(1, len(columns), squeeze=False)[0], columns):
            axes = column.subplots()
            axes.set(
                xscale="log", xlim=(shown.min() / 1.5, shown.max() * 1.5), ylim=(max(height, 1) - 0.4, -0.6)
            )
            _draw_column(axes, lines)
        handles = [
            Patch(color="#707070", label="the paper's figure"),
            Patch(color=_PAPER, label="the paper's range"),
        ]
        verdicts = [
            Line2D([], [], color=colour, marker=marker, label=name)
            for name, (colour, marker) in _LOOKS.items()
            if name in set(table["verdict"])
        ]
        add_legend(figure, handles + verdicts)
        figure.suptitle(_TITLE, fontsize=10)


def _draw(experiments: list[Results], pdf: Path) -> None:
    readings = readings_of(experiments)
    rows = [
        (
            reading.claim,
            reading.name or "main",
            figure.name,
            *figure.paper,
            figure.found.value,
            *(figure.found.interval or (math.nan,) * 2),
            figure.verdict,
        )
        for reading in readings
        for figure in reading.figures
        if figure.kind == "ratio" and 0 < figure.found.value < math.inf
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    write_frame(pdf.with_suffix(".csv"), table, "%.5g")
    said = {reading.claim: reading.says for reading in reversed(readings) if reading.says}
    claims = _lines_by_claim(table, said)
    _draw_page(table, _halves(claims), pdf.with_suffix(".png"))
    with pdf_pages(pdf) as pages:
        for lines in _pages(claims):
            _draw_page(table, [lines], pages=pages)


def _caption(experiments: list[Results]) -> str:
    has_ratios = any(figure.kind == "ratio" for one in readings_of(experiments) for figure in one.figures)
    return f"{_TITLE}." if has_ratios else ""


FIGURE = Figure("claim-readings", _TITLE, Needs.CAMPAIGN, _draw, _caption)
