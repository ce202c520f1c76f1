"""Lines that stop just short of each other, as drawn by hand, and joining them."""

from typing import Any

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.support.extras import import_extra
from aqspp.support.notes import Doubt

#: In metres. A smaller gap is most likely a slip of the hand.
NEAR = 1.0


def ends_near_lines(points: Floats, lines: Ints, distance: float) -> tuple[Ints, Ints, Any]:
    """Each end that is within a distance of another line, and no vertex of it: the end, and that line.

    `lines` rises, and gives each point's. Also return the lines as shapes.
    """
    shapely = import_extra("shapely", "joining lines")
    shapes = shapely.linestrings(points, indices=lines)
    ends = np.flatnonzero((np.diff(lines, prepend=-1) > 0) | (np.diff(lines, append=-1) != 0))
    positions, others = shapely.STRtree(shapes).query(shapely.points(points[ends]), "dwithin", distance)
    spots = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1]
    is_apart = ~np.isin(spots[ends[positions]] * len(shapes) + others, spots * len(shapes) + lines)
    return ends[positions][is_apart], others[is_apart], shapes


def joining_order(points: Floats, lines: Ints, ends: Ints, others: Ints, shapes: Any) -> tuple[Ints, Ints]:
    """Make each of those ends a vertex of its other line too. Return the new vertices, each as one of the
    points, and their lines. No vertex moves, so short lines do not collapse.
    """
    shapely = import_extra("shapely", "joining lines")
    first = np.searchsorted(lines, np.arange(len(shapes) + 1))
    along = np.append(0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T) * (np.diff(lines) == 0)))
    shares = shapely.line_locate_point(shapes[others], shapely.points(points[ends]), normalized=True)
    starts = first[others]
    lasts = first[others + 1] - 1
    wanted = along[starts] + np.nan_to_num(shares) * (along[lasts] - along[starts])
    before = np.clip(np.searchsorted(along, wanted), starts + 1, lasts)
    before = np.where(shares <= 0, starts, np.where(shares >= 1, lasts + 1, before))
    # Of two ends that face each other, one is enough.
    facing = np.where(shares <= 0, starts, np.where(shares >= 1, lasts, -1))
    is_second = np.isin(ends * len(points) + facing, (facing * len(points) + ends)[facing >= 0])
    kept = np.flatnonzero(~(is_second & (facing >= 0) & (ends > facing)))
    owners = np.append(lines, others[kept])
    own = np.arange(len(points))
    order = np.lexsort((np.append(along, wanted[kept]), np.append(own, before[kept] - 0.5), owners))
    return np.append(own, ends[kept])[order], owners[order]


def doubt_of_gaps(points: Floats, of: str = "line") -> Doubt:
    listed = "; ".join(f"{x:.9g},{y:.9g}" for x, y in points[:5].tolist()) + (
        "; ..." if len(points) > 5 else ""
    )
    return Doubt(
        "gaps",
        f"a {of} ends within a metre of another and does not join it, at {listed}; --join-within 1 closes "
        "such gaps",
    )
