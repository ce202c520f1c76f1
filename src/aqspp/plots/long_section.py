"""A long section: the ground with towers and hanging wires, or with a grade line and its cut and fill."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from aqspp.geo.route_measures import Trace
from aqspp.geo.schedule import kind_of_site, line_heights
from aqspp.plots.style import BLUE, GREEN, ORANGE, RED, SKY, add_legend, drawing, plain
from aqspp.problem.terrain.model import TerrainModel

EARTH, SURFACE = "#e9e0cf", "#7a5c3a"
#: Two legs, a brace and a cross-arm, in half-widths and heights.
TOWER_OUTLINE = np.array([(-1, 0), (0, 1), (1, 0), (-0.5, 0.5), (0.5, 0.5), (0, 1), (-1, 1), (1, 1)])
#: Longest spans in one row of a sheet. A line that needs more rows than `_MOST_ROWS` gets longer ones.
_SPANS_A_ROW, _MOST_ROWS = {"tower": 10, "station": 12}, 12


def _draw_towers(axes: Any, model: TerrainModel, trace: Trace, foot: float) -> list[Any]:
    assert trace.section and model.wire
    chainages, ground, nodes = trace.section
    fine = np.interp(np.arange(16 * len(nodes) - 15) / 16, np.arange(len(nodes)), chainages[nodes])
    handles = axes.plot(
        fine, line_heights(model.wire, trace.section, fine), color=RED, linewidth=1, label="wire"
    )
    if model.clearance:
        label = f"clearance of {model.clearance:g} m"
        handles += axes.plot(
            chainages, ground + model.clearance, "--", color=GREEN, linewidth=0.6, label=label
        )
    outline = TOWER_OUTLINE * (foot, model.wire.height)
    axes.add_collection(
        LineCollection(
            [outline + base for base in zip(chainages[nodes], ground[nodes])],
            color="black",
            linewidth=0.7,
            zorder=3,
        )
    )
    return [
        *handles,
        Line2D(
            [],
            [],
            color="black",
            marker="^",
            fillstyle="none",
            linestyle="",
            label=f"tower of {model.wire.height:g} m",
        ),
    ]


def _draw_earthwork(axes: Any, model: TerrainModel, trace: Trace) -> list[Any]:
    assert trace.section
    chainages, ground, nodes = trace.section
    line = line_heights(model.wire, trace.section, chainages)
    handles = axes.plot(
        chainages[nodes],
        line[nodes],
        "o-",
        color="black",
        linewidth=0.8,
        markersize=2,
        label="grade line and stations",
    )
    for label, where, colour in (("cut", line <= ground, ORANGE), ("fill", line >= ground, SKY)):
        handles.append(
            axes.fill_between(
                chainages, line, ground, where, interpolate=True, color=colour, linewidth=0, label=label
            )
        )
    return list(handles)


def _label_sites(axes: Any, model: TerrainModel, trace: Trace, start: float, stop: float) -> None:
    """A tower's number and angle, or a stretch's grade."""
    assert (
        trace.schedule
        and trace.distances is not None
        and trace.heights is not None
        and trace.angles is not None
    )
    style = {"textcoords": "offset points", "ha": "center", "fontsize": 5.5}
    for row in np.flatnonzero((start <= trace.distances) & (trace.distances <= stop + 1e-6)):
        if model.wire:
            angle = f"\n{math.degrees(trace.angles[row]):.0f}°" if trace.angles[row] > 0.008 else ""
            axes.annotate(
                f"{row + 1}{angle}",
                (trace.distances[row], trace.heights[row] + model.wire.height),
                (0, 3),
                **style,
            )
        elif row:
            middle: Any = (
                trace.distances[row - 1 : row + 1].mean(),
                trace.heights[row - 1 : row + 1].mean() + (model.max_earthwork or 0),
            )
            axes.annotate(f"{trace.schedule.sites['grade'][row]:+.0%}", middle, (0, 4), **style)


def _label_crossings(axes: Any, names: Any, shares: Any) -> None:
    """Along the foot, each in the lowest of three lines that has room. `shares` are of the axes' width."""
    free_from = [-np.inf] * 3
    letter = 0.06 / axes.figure.get_figwidth()
    for name, share in zip(names, shares):
        half = letter * (len(name[:24]) + 1) / 2
        lines = [line for line, edge in enumerate(free_from) if edge <= share - half]
        if lines and 0 <= share <= 1:
            free_from[lines[0]] = share + half
            place = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": "center"}
            at = (share + 0.01) / 1.02, 0
            axes.annotate(plain(name[:24]), at, (0, 2 + 7 * lines[0]), color=BLUE, fontsize=6, **place)


def draw_section(axes: Any, model: TerrainModel, trace: Trace, start: float, stop: float) -> list[Any]:
    """Between two chainages. Return the entries for the key."""
    assert trace.section
    chainages, ground, _ = trace.section
    seen = ground[max(np.searchsorted(chainages, start) - 1, 0) : np.searchsorted(chainages, stop) + 1]
    low = seen.min()
    high = seen.max() + (model.tower_height or 0)
    room = 0.08 * (high - low) or 1
    axes.fill_between(chainages, ground, low - 2 * room, color=EARTH, linewidth=0)
    handles = axes.plot(chainages, ground, color=SURFACE, linewidth=0.8, label="ground")
    if model.spans:
        is_road = not model.wire
        handles += (
            _draw_earthwork(axes, model, trace)
            if is_road
            else _draw_towers(axes, model, trace, min((stop - start) / 300, model.spans[1] / 20))
        )
        if stop - start <= 2 * _SPANS_A_ROW[kind_of_site(model)] * model.spans[1]:
            _label_sites(axes, model, trace, start, stop)
    if trace.schedule and len(positions := trace.schedule.crossings["chainage"]):
        heights: Any = np.interp(positions, chainages, ground)
        handles += axes.plot(positions, heights, "v", color=BLUE, markersize=4, label="crossing", zorder=4)
        names = trace.schedule.crossings["name"]
        _label_crossings(axes, names, (positions - start) / (stop - start or 1))
    axes.set(
        xlim=(start - (stop - start) / 100, stop + (stop - start) / 100),
        ylim=(low - 2 * room, high + 3 * room),
        ylabel="height (m)",
    )
    axes.grid()
    axes.set_axisbelow(True)
    return list(handles)


def draw_sheet(model: TerrainModel, trace: Trace, path: Path, remark: str = "") -> None:
    """The whole line, in rows of one length."""
    length = trace.figures["length"] or 1.0
    wanted = math.ceil(length / (_SPANS_A_ROW[kind_of_site(model)] * model.spans[1])) if model.spans else 1
    rows = min(wanted, _MOST_ROWS)
    with drawing((10, 0.9 + 1.9 * rows), path) as figure:
        for row, axes in enumerate(figure.subplots(rows, squeeze=False)[:, 0]):
            handles = draw_section(axes, model, trace, row * length / rows, (row + 1) * length / rows)
        axes.set_xlabel("chainage (m)")
        add_legend(figure, handles)
        title = f"Long section of {length:,.0f} m" + (f" ({remark})" if remark else "")
        figure.suptitle(f"{title}; heights are not to the scale of lengths")
