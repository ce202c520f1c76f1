"""What maps of terrain and of networks share: axes, routes, and the bands of a corridor."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.patches import Patch

from aqspp.geo.coordinates import is_in_degrees
from aqspp.geo.route_measures import Trace
from aqspp.kernels.arrays import Floats, Ints
from aqspp.plots.style import BLUE, ORANGE, PINK, RED, SKY, plain
from aqspp.queries.route import Route

_COLOURS = RED, BLUE, ORANGE, PINK, SKY, "#332288"
BANDS = {0.01: "#3f007d", 0.05: "#807dba", 0.10: "#c6c0e4"}


class Drawn(NamedTuple):
    route: Route
    trace: Trace
    label: str
    width: float  # in points


def route_style(rank: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[rank % len(_COLOURS)],
        "linestyle": "-" if rank < len(_COLOURS) else "--",
        "zorder": 4 - rank / 1000,
    }


def draw_lines(axes: Any, lines: list[Floats], drawn: list[Drawn]) -> list[Any]:
    """Return the entries for the key. The first line is on top."""
    handles = []
    for rank, (points, (_, _, label, width)) in enumerate(zip(lines, drawn)):
        axes.plot(*points.T, color="white", linewidth=width + 1.5, zorder=3)
        handles += axes.plot(*points.T, linewidth=width, label=plain(label), **route_style(rank))
    for point, marker, label in ((lines[0][0], "o", "source"), (lines[0][-1], "s", "target")):
        handles += axes.plot(
            *point, marker, color="black", markerfacecolor="white", markersize=7, label=label, zorder=5
        )
    return handles


def bands_of(corridor: Floats, best: float) -> Ints:
    """Each value's band; one past the last if it is in none."""
    return np.searchsorted(best + (np.array(list(BANDS)) + 1e-9) * abs(best), corridor)


def band_handles() -> list[Any]:
    return [Patch(color=colour, label=f"within {share:.0%}") for share, colour in BANDS.items()]


def label_axes(axes: Any, crs: Any, latitude: float) -> None:
    is_lonlat = is_in_degrees(crs)
    unit = f" ({crs.axis_info[0].unit_name})" if crs and not is_lonlat and crs.axis_info else ""
    axes.set(
        xlabel="longitude (°)" if is_lonlat else f"x{unit}",
        ylabel="latitude (°)" if is_lonlat else f"y{unit}",
    )
    axes.set_aspect(1 / max(np.cos(np.radians(latitude)), 0.05) if is_lonlat else 1)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)
