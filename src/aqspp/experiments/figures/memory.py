"""Each experiment's peak memory against its size."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from aqspp.experiments.figures.figure import Figure, Needs
from aqspp.experiments.figures.overviews import draw_by_experiment, shared_palette
from aqspp.experiments.runs.results import Results
from aqspp.formats.csv_text import write_frame
from aqspp.plots.style import Palette

_TITLE = "Peak memory against turns"
_CAPTION = f"{_TITLE}. A mark is the highest peak of the solves that finished, the instance included."


def _memory_panel(palette: Palette, rows: pd.DataFrame, axes: Any) -> None:
    for solver, series in rows.sort_values("turns").groupby("solver"):
        axes.plot(series["turns"], series["peak_mb"].where(series["peak_mb"] > 0), **palette[solver])
    axes.axhline(rows["cap_mb"].max(), color="grey", linestyle=":")
    if (rows["cap_mb"] > 0).any():
        axes.set_yscale("log")
    is_wide = rows["turns"].max() > 10 * rows["turns"].min()
    axes.set(xlabel="turns", ylabel="peak memory (MiB)", xscale="log" if is_wide else "linear")
    axes.margins(x=0.09)
    axes.xaxis.set_minor_formatter(NullFormatter())


def _draw(experiments: list[Results], pdf: Path) -> None:
    experiments = [results.only(results.shown_solvers) for results in experiments]
    columns = {
        "turns": ("turn_count", "mean"),
        "peak_mb": ("peak_mb", "max"),
        "cap_mb": ("memory_cap_mb", "max"),
    }
    sized = [
        results
        for results in experiments
        if results.runs["turn_count"].max() > 1.5 * results.runs["turn_count"].min()
        and results.swept != ["case"]
    ]
    table = pd.concat(
        results.finished.groupby([*results.swept, "solver"], sort=False)
        .agg(**columns)
        .reset_index("solver")
        .assign(experiment=results.id)
        for results in sized or experiments
    )
    write_frame(pdf.with_suffix(".csv"), table, "%.6g")
    palette = shared_palette(table["solver"], experiments).nested()
    draw_by_experiment(
        pdf,
        "Peak memory of the solves that finished, the instance included",
        table,
        partial(_memory_panel, palette),
        [*palette.handles(), Line2D([], [], color="grey", linestyle=":", label="memory cap")],
    )


FIGURE = Figure("memory", _TITLE, Needs.CAMPAIGN, _draw, lambda experiments: _CAPTION)
