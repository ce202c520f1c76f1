"""One figure of all the claims: the paper's ratio, and ours under each reading."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from aqspp.experiments.analysis.claims import VERDICTS, readings_of
from aqspp.experiments.analysis.results import Results
from aqspp.files import write_text
from aqspp.plots import style
from aqspp.plots.style import add_legend, drawing, pdf_and_png, plain

_LOOKS = dict(zip(VERDICTS, zip((style.GREEN, style.BLUE, style.ORANGE, "grey", style.RED), "o^D.X")))
_COLUMNS = ["claim", "reading", "figure", "paper_low", "paper_high", "ours", "low", "high", "verdict"]
_PAPER = "#d0d0d0"


def draw_readings(experiments: list[Results], folder: Path) -> None:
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
        for reading in readings_of(experiments)
        for figure in reading.figures
        if figure.kind == "ratio" and 0 < figure.found.value < math.inf
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    write_text(folder / "claim-readings.csv", table.to_csv(index=False, float_format="%.5g"))
    # A column ends between two claims, as near the middle as can be.
    starts = np.flatnonzero(table["claim"] != table["claim"].shift())
    middle = starts[np.abs(starts - len(table) / 2).argmin()] if len(table) > 30 else 0
    parts = [part for part in (table[:middle], table[middle:]) if len(part)] or [table]
    height = max(map(len, parts))
    with drawing((6.6 * len(parts), 1.6 + 0.155 * height), *pdf_and_png(folder, "claim-readings")) as figure:
        values = table[["paper_low", "paper_high", "ours", "low", "high"]].to_numpy(float)
        shown = np.append(values[(values > 0) & (values < np.inf)], [0.5, 2])
        limits = shown.min() / 1.5, shown.max() * 1.5
        for axes, part in zip(figure.subplots(1, len(parts), squeeze=False)[0], parts):
            for place, row in enumerate(part.itertuples()):
                colour, marker = _LOOKS[row.verdict]
                band = np.clip((row.paper_low / 1.04, row.paper_high * 1.04), *limits)
                axes.barh(
                    place,
                    band[1] - band[0],
                    0.95,
                    band[0],
                    color=_PAPER if band[1] > 1.2 * band[0] else "#707070",
                )
                axes.plot([row.low, row.high], [place] * 2, color=colour)
                axes.plot(row.ours, place, marker, color=colour)
                if place and row.claim != part["claim"].iloc[place - 1]:
                    axes.axhline(place - 0.5, color="grey", linewidth=0.5)
            names = [
                plain(f"{row.claim}, {row.reading}: {row.figure.removeprefix('time, ')}")[:75]
                for row in part.itertuples()
            ]
            axes.set_yticks(range(len(part)), names, fontsize=7)
            for label, reading in zip(axes.get_yticklabels(), part["reading"]):
                label.set_fontweight("bold" if reading == "main" else "normal")
            axes.axvline(1, color="black", linewidth=0.6)
            axes.set(
                xscale="log",
                xlim=limits,
                ylim=(max(height, 1) - 0.4, -0.6),
                xlabel="ratio, with its 95% interval",
            )
        handles = [
            Line2D([], [], color=colour, marker=marker, label=name)
            for name, (colour, marker) in _LOOKS.items()
            if name in set(table["verdict"])
        ]
        add_legend(
            figure,
            [
                Patch(color="#707070", label="the paper's figure"),
                Patch(color=_PAPER, label="the paper's range"),
                *handles,
            ],
        )
        figure.suptitle("The paper's ratios, and ours under each reading", fontsize=10)
