"""Lines that cost something to cross, from vector files."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.formats.line_gaps import NEAR, doubt_of_gaps, ends_near_lines, joining_order
from aqspp.formats.vector import VectorLayer, read_layers
from aqspp.kernels.arrays import Floats, Ints
from aqspp.planning.landscape.shape_friction import prices_of
from aqspp.planning.landscape.shapes import Rasteriser
from aqspp.problem.terrain.crossings import Crossings
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.notes import Doubt
from aqspp.support.scalars import LARGEST_WEIGHT

#: In cells: far more than rounding, and far less than anything on the ground.
_HAIR = 1.2345e-6


def _as_complex(points: Floats) -> Any:
    return points[:, 0] + 1j * points[:, 1]


def _moved_aside(lines: Any, points: Floats) -> Floats:
    """Move the lines' vertices a hair to one side, and their free ends outward too.

    Then a route that runs along a line is on one side of it all the way. Lines that meet end to end are
    taken as one, and a vertex moves alike in each line that has it, so no gap opens.
    """
    shapely = import_extra("shapely", "crossings")
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    vertices, chain = shapely.get_coordinates(chains, return_index=True)
    spots = _as_complex(vertices)
    is_joined = np.diff(chain) == 0
    ways = np.exp(1j * np.angle(np.diff(spots))) * is_joined
    before, after = np.append(0, ways), np.append(ways, 0)
    # To the mitre of the two sides; at an end one of them is 0.
    shifts = 1j * (before + after) / np.maximum(1 + (before * after.conj()).real, 1e-3)
    is_end = before * after == 0
    shifts += is_end * np.pi * (before - after)
    order = np.lexsort((is_end, spots.imag, spots.real))
    moved = _as_complex(points) + _HAIR * shifts[order][np.searchsorted(spots[order], _as_complex(points))]
    return np.column_stack((moved.real, moved.imag))


def _joined(rasteriser: Rasteriser, lines: Any, distance: float | None, notes: list[str]) -> Any:
    """A route finds any gap, however small. With no distance to close them within, they are a doubt."""
    shapely = import_extra("shapely", "crossings")
    points, owners = shapely.get_coordinates(lines, return_index=True)
    ends, others, _ = ends_near_lines(points, owners, NEAR if distance is None else distance)
    around = shapely.buffer(shapely.points(points[ends]), 2 * (distance or NEAR))
    is_gap = ~shapely.intersects(shapely.intersection(lines[owners[ends]], around), lines[others])
    if distance is not None:
        order, owners = joining_order(points, owners, ends[is_gap], others[is_gap], lines)
        return shapely.linestrings(points[order], indices=owners)
    if len(positions := rasteriser.on_the_map(points[np.unique(ends[is_gap])])):
        notes.append(doubt_of_gaps(positions, "line of the crossings"))
    return lines


def _single_lines(
    rasteriser: Rasteriser, lines: Any, kinds: list[Any], names: list[str], notes: list[str]
) -> Ints:
    """All but those that repeat an earlier line of the same kind, as a road's two directions do."""
    shapely = import_extra("shapely", "crossings")
    hair = 1e-6 * rasteriser.size.min()
    first, second = shapely.STRtree(lines).query(lines, "dwithin", hair)
    first, second = first[first < second], second[first < second]
    is_twin = shapely.equals_exact(shapely.normalize(lines[first]), shapely.normalize(lines[second]), hair)
    is_twin &= np.array([kinds[one] == kinds[other] for one, other in zip(first, second)], np.bool_)
    if len(twins := np.unique(second[is_twin])):
        notes.append(
            f"{len(twins):,} of the crossings duplicate another line at the same cost, such as "
            f"{names[twins[0]]}; each is paid once"
        )
    first, second = (side[~np.isin(first, twins) & ~np.isin(second, twins)] for side in (first, second))
    shared = shapely.length(
        shapely.intersection(lines[first], shapely.buffer(lines[second], hair, quad_segs=1))
    )
    if len(overlaps := np.flatnonzero(shared > rasteriser.size.min() / 2)):
        one, other = (names[side[overlaps[0]]] for side in (first, second))
        notes.append(
            f"{len(overlaps):,} pairs of crossings overlap, such as {one} and {other}; a route pays both"
        )
    return np.setdiff1d(np.arange(len(lines)), twins)


def _layers_of(path: Path, notes: list[str]) -> list[VectorLayer]:
    """Lines that only a wire must clear need no cost."""
    try:
        return read_layers(path, "cost", notes)
    except InputError:
        for column in ("height", "clearance"):
            with suppress(InputError):
                layers = read_layers(path, column, notes)
                notes.append(f"{path.name} has no column cost, so crossing its lines is free")
                return layers
        raise


def _lengths(layer: VectorLayer, column: str, usual: float, notes: list[str]) -> Floats:
    """Return a column in metres. A number may have its unit after it."""
    from aqspp.formats.table.columns import Columns
    from aqspp.formats.table.lengths import METRES, in_one_unit, unit_or_none

    if (given := layer.column(column)) is None:
        return np.full(len(layer.shapes), usual)
    try:
        columns = Columns({column: given}, lambda row: f"{layer.location}, shape {row + 1}", notes, ",")
        lengths = in_one_unit(columns, column, lambda unit: METRES.get(unit_or_none(unit) or ""))
        if (is_wrong := np.abs(lengths - 500) > 500).any():
            columns.refuse(is_wrong.argmax(), f"the {column} must be from 0 to 1000 m")
    except InputError as error:
        notes.append(Doubt("columns", f"{error}; mend it, as the whole column would be ignored"))
        return np.full(len(layer.shapes), usual)
    return np.where(np.isnan(lengths), usual, lengths)


def read_crossings(
    rasteriser: Rasteriser,
    shape: tuple[int, int],
    paths: list[Path],
    join_within: float | None,
    has_wire: bool,
    notes: list[str],
) -> Crossings:
    of_heights = notes if has_wire else []
    shapely = import_extra("shapely", "crossings")
    parts = []
    owners = []
    costs = []
    names, kinds, overhead = list[str](), list[Any](), list[Floats]()
    for path in paths:
        layers = _layers_of(path, notes)
        shapes, features = rasteriser.parts_of(layers, path.name)
        if (is_area := shapely.get_dimensions(shapes) == 2).any():
            notes.append(f"{path.name} holds polygons, and a route pays each time that it crosses an outline")
            shapes, rows = shapely.get_parts(
                np.where(is_area, shapely.boundary(shapes), shapes), return_index=True
            )
            features = features[rows]
        parts.append(shapes)
        owners.append(features + len(names))
        for layer in layers:
            if (is_point := shapely.get_dimensions(layer.shapes) == 0).any():
                raise InputError(
                    f"{layer.location}, shape {is_point.argmax() + 1}: a point cannot be crossed; give lines"
                )
            overhead.append(
                np.column_stack(
                    [
                        _lengths(layer, "height", 0.0, of_heights),
                        _lengths(layer, "clearance", np.nan, of_heights),
                    ]
                )
            )
            is_priced = layer.column("cost") is not None
            costs.append(
                prices_of(layer, "cost", None, notes)[0] if is_priced else np.zeros(len(layer.shapes))
            )
            if (is_huge := (costs[-1] > LARGEST_WEIGHT) & (costs[-1] < np.inf)).any():
                raise InputError(
                    f"{layer.location}, shape {is_huge.argmax() + 1}: the cost is too large; "
                    "write inf for a ban"
                )
            given = layer.column("name")
            for index, name in enumerate([None] * len(layer.shapes) if given is None else given.tolist(), 1):
                names.append(str(name) if name and name == name else f"{layer.location} {index}")
                kinds.append((layer.location, str(name), costs[-1][index - 1], str(overhead[-1][index - 1])))
    lines = np.concatenate(parts)
    lines, features = lines[(is_line := shapely.length(lines) > 0)], np.concatenate(owners)[is_line]
    if len(lines):
        kept = _single_lines(
            rasteriser, lines, [kinds[row] for row in features], [names[row] for row in features], notes
        )
        lines = _joined(rasteriser, lines[kept], join_within, notes)
        features = features[kept]
    lines = shapely.transform(lines, lambda points: points[:, ::-1] / rasteriser.size - 0.5)
    points, line = shapely.get_coordinates(lines, return_index=True)
    points = _moved_aside(lines, points) if len(lines) else points
    starts = np.flatnonzero(np.diff(line) == 0)
    ends = np.stack((points[starts], points[starts + 1]), axis=1)
    return Crossings(
        ends, features[line[starts]], np.concatenate(costs), names, shape, np.concatenate(overhead)
    )
