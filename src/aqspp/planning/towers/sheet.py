"""The long section of towers from a catalogue, in strips that keep the towers large on steep ground."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from aqspp.geo.wire import wire_heights
from aqspp.planning.towers.schedule import Spotted
from aqspp.plots.long_section import EARTH, SURFACE, TOWER_OUTLINE
from aqspp.plots.style import BLUE, GREEN, RED, add_legend, drawing, pdf_pages, plain

#: A strip holds at most so many longest spans, and ground that rises by so many tallest towers.
_SPANS_A_STRIP, _TOWERS_A_STRIP = 6, 6
_STRIPS_A_PAGE, _MOST_STRIPS_A_PICTURE = 2, 16
#: In inches. Two strips fill a sheet of A4.
_WIDTH, _STRIP_HEIGHT = 11.3, 3.6


def _strips(spotted: Spotted) -> Iterator[tuple[int, int]]:
    """The first and the last tower of each. One tower ends a strip and starts the next."""
    sites = spotted.sites
    rows = spotted.rows
    first = 0
    longest = _SPANS_A_STRIP * spotted.stringing.longest
    highest = _TOWERS_A_STRIP * spotted.schedule["height"].max()
    for last in range(2, len(rows)):
        some = slice(rows[first], rows[last] + 1)
        if last > first + 1 and (
            np.ptp(sites.chainages[some]) > longest or np.ptp(sites.ground[some]) > highest
        ):
            yield first, last - 1
            first = last - 1
    yield first, len(rows) - 1


def _draw_strip(axes: Any, spotted: Spotted, first: int, last: int) -> list[Any]:
    sites = spotted.sites
    stringing = spotted.stringing
    rows = spotted.rows[first : last + 1]
    towers = spotted.schedule.iloc[first : last + 1]
    some = slice(rows[0], rows[-1] + 1)
    chainages, ground, tops = sites.chainages[some], sites.ground[some], sites.tops[some]
    at = sites.chainages[rows]
    bases = sites.ground[rows]
    tallest = spotted.schedule["height"].max()
    attachments = bases + towers["height"].to_numpy()
    fine = np.interp(np.arange(24 * len(rows) - 23) / 24, range(len(rows)), at)
    width = max(np.ptp(at), 2 * stringing.longest)
    high = max(attachments.max(), tops.max() + stringing.clearance)
    height = max(high - ground.min(), 2.5 * tallest)
    low = ground.min() - 0.12 * height
    axes.fill_between(chainages, ground, low, color=EARTH, linewidth=0)
    handles = axes.plot(chainages, ground, color=SURFACE, linewidth=0.8, label="ground")
    handles.append(
        axes.fill_between(
            chainages, ground, tops, color=GREEN, alpha=0.3, linewidth=0, label="what the wire must clear"
        )
    )
    handles += axes.plot(
        chainages,
        tops + stringing.clearance,
        "--",
        color=GREEN,
        linewidth=0.6,
        label=f"clearance of {stringing.clearance:g} m",
    )
    for sag, colour, name in ((stringing.cold_sag, BLUE, "cold"), (stringing.sag, RED, "hot")):
        handles += axes.plot(
            fine,
            wire_heights(stringing.wire(sag), at, attachments, fine),
            color=colour,
            linewidth=0.9,
            label=f"{name} wire",
        )
    banned = np.where(np.isinf(sites.costs[some]), low + 0.03 * height, np.nan)
    handles += axes.plot(chainages, banned, "|", color="#555555", markersize=4, label="no tower may stand")
    outlines = [
        TOWER_OUTLINE * (width / 220, own) + base for own, base in zip(towers["height"], zip(at, bases))
    ]
    colours = [RED if weight < 0 else "black" for weight in towers["weight_span"]]
    axes.add_collection(LineCollection(outlines, color=colours, linewidth=0.8, zorder=3))
    for number, (tower, top, colour) in enumerate(zip(towers.itertuples(), attachments, colours), first + 1):
        label = f"{number}: {plain(str(tower.tower)[:14])}\n{tower.height:g} m" + (
            f", {abs(tower.angle):.0f}°" if tower.angle else ""
        )
        box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
        axes.annotate(
            label,
            (tower.chainage, top),
            (0, 5),
            textcoords="offset points",
            ha="center",
            fontsize=6,
            color=colour,
            bbox=box,
        )
    for middle, span, least in zip((at[1:] + at[:-1]) / 2, np.diff(at), towers["least_clearance"].iloc[1:]):
        text = f"{span:,.0f} m" + (f"\nclears {least:.1f}" if np.isfinite(least) else "")
        axes.text(middle, low + 0.05 * height, text, ha="center", va="bottom", fontsize=5.5)
    axes.set(
        xlim=(at[0] - 0.03 * width, at[0] + 1.03 * width),
        ylim=(low, ground.min() + 1.16 * height),
        ylabel="height (m)",
    )
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.grid()
    axes.set_axisbelow(True)
    return [
        *handles,
        Line2D(
            [],
            [],
            color=RED,
            marker="^",
            fillstyle="none",
            linestyle="",
            label="tower that the cold wire lifts",
        ),
    ]


def _draw_sheet(
    spotted: Spotted, strips: list[tuple[int, int]], count: int, title: str, *paths: Path, pages: Any = None
) -> None:
    with drawing((_WIDTH, 0.8 + _STRIP_HEIGHT * count), *paths, pages=pages, type_size=8) as figure:
        for index, strip in enumerate(strips):
            handles = _draw_strip(axes := figure.add_subplot(count, 1, index + 1), spotted, *strip)
        axes.set_xlabel("chainage (m)")
        add_legend(figure, handles)
        figure.suptitle(
            f"{title}: towers {strips[0][0] + 1} to {strips[-1][1] + 1} of {len(spotted.rows)}. Each "
            "strip has its own scales."
        )


def draw_tower_sheets(spotted: Spotted, path: Path) -> list[str]:
    """A PDF gets as many sheets as it takes. Return a note if another picture cannot hold them all."""
    strips = list(_strips(spotted))
    if path.suffix.lower() != ".pdf":
        shown = strips[:_MOST_STRIPS_A_PICTURE]
        _draw_sheet(spotted, shown, len(shown), "Long section", path)
        return (
            ([f"{path} shows the first {shown[-1][1] + 1} of {len(spotted.rows):,} towers; a .pdf shows all"])
            if shown != strips
            else []
        )
    with pdf_pages(path) as pages:
        for first in range(0, len(strips), _STRIPS_A_PAGE):
            title = f"Long section, sheet {first // _STRIPS_A_PAGE + 1}"
            _draw_sheet(spotted, strips[first : first + _STRIPS_A_PAGE], _STRIPS_A_PAGE, title, pages=pages)
    return []
