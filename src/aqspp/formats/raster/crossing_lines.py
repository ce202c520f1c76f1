"""Lines that cost something to cross, from vector files."""

from pathlib import Path
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.formats.raster.drawing import prices_of
from aqspp.formats.raster.shapes import Stencil
from aqspp.formats.vector import read_layers
from aqspp.kernels.arrays import Floats
from aqspp.problem.terrain.crossings import Crossings
from aqspp.problem.terrain.model import LARGEST_WEIGHT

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
    spots, is_joined = _as_complex(vertices), np.diff(chain) == 0
    ways = np.exp(1j * np.angle(np.diff(spots))) * is_joined
    before, after = np.append(0, ways), np.append(ways, 0)
    # To the mitre of the two sides; at an end one of them is 0.
    shifts = 1j * (before + after) / np.maximum(1 + (before * after.conj()).real, 1e-3)
    is_end = before * after == 0
    shifts += is_end * np.pi * (before - after)
    order = np.lexsort((is_end, spots.imag, spots.real))
    moved = _as_complex(points) + _HAIR * shifts[order][np.searchsorted(spots[order], _as_complex(points))]
    return np.column_stack((moved.real, moved.imag))


def read_crossings(
    stencil: Stencil, shape: tuple[int, int], paths: list[Path], notes: list[str]
) -> Crossings:
    shapely, parts, owners, costs, names = import_extra("shapely", "crossings"), [], [], [], list[str]()
    for path in paths:
        layers = read_layers(path, "cost", notes)
        shapes, features = stencil.parts_of(layers, path.name)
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
                    f"{layer.place}, shape {is_point.argmax() + 1}: a point cannot be crossed; give lines"
                )
            costs.append(prices_of(layer, "cost", None, notes)[0])
            if (is_huge := (costs[-1] > LARGEST_WEIGHT) & (costs[-1] < np.inf)).any():
                raise InputError(
                    f"{layer.place}, shape {is_huge.argmax() + 1}: the cost is too large; write inf for a ban"
                )
            given = layer.column("name")
            for index, name in enumerate([None] * len(layer.shapes) if given is None else given.tolist(), 1):
                names.append(str(name) if name and name == name else f"{layer.place} {index}")
    lines = shapely.transform(np.concatenate(parts), lambda points: points[:, ::-1] / stencil.size - 0.5)
    lines, features = lines[(is_line := shapely.length(lines) > 0)], np.concatenate(owners)[is_line]
    points, line = shapely.get_coordinates(lines, return_index=True)
    points, starts = _moved_aside(lines, points) if len(lines) else points, np.flatnonzero(np.diff(line) == 0)
    ends = np.stack((points[starts], points[starts + 1]), axis=1)
    return Crossings(ends, features[line[starts]], np.concatenate(costs), names, shape)
