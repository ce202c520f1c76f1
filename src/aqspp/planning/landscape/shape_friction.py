"""Friction that shapes set.

The last shape on a cell counts: a polygon on the cells whose centres it holds, and a line on all that it
touches. But a cell is wider than a stream, and may hold both the stream and a track beside it. So an
obstacle, which is a barrier or anything thinner than a cell, gives way to a cheaper shape only where the two
really meet.
"""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aqspp.formats.vector import VectorLayer, read_areas
from aqspp.kernels.arrays import Floats, Ints
from aqspp.planning.landscape.friction import Classes, Friction
from aqspp.planning.landscape.shapes import Rasteriser
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.scalars import as_number


class _Shapes(NamedTuple):
    """Single shapes on the grid, in the order in which they are drawn."""

    shapes: Any
    thin_parts: Any  # of each polygon, and empty for others
    frictions: Floats
    class_rows: Ints


def prices_of(
    layer: VectorLayer, column: str, classes: Classes | None, notes: list[str], advice: str = ""
) -> tuple[Floats, Ints]:
    """By feature, its price and its row among the classes."""
    given: Any = layer.column(column)
    values = given.tolist()
    rows = np.full(len(given), -1)

    def refuse(index: int, cause: str) -> Any:
        raise InputError(f"{layer.location}, shape {index + 1}: {cause}{advice}")

    if classes:
        rows = classes.rows_of(np.array(values, str), f"{layer.location}, in the column {column},")
        values = classes.frictions[rows].tolist()
    elif given.dtype == object:
        from aqspp.formats.table.numerals import parse_numbers

        values = parse_numbers([str(value) for value in values], column, ",", refuse, refuse)
    for index, value in enumerate(values):
        if value != value:
            refuse(index, f"the {column} is missing")
        if value != math.inf:
            as_number(value, f"{layer.location}, shape {index + 1}: the {column}, unless inf,")
    return np.array(values, float), rows


def _thin_parts(rasteriser: Rasteriser, shapes: Any) -> Any:
    """What is narrower than a cell, and reaches more than half a cell from the rest of its polygon."""
    shapely = import_extra("shapely", "shapes")
    width = rasteriser.size.max()
    areas = np.where(shapely.get_dimensions(shapes) == 2, shapes, shapely.Polygon())
    bodies = shapely.buffer(areas, rasteriser.hair - rasteriser.size.min() / 2, join_style="mitre")
    return shapely.difference(areas, shapely.buffer(bodies, width, join_style="mitre"))


def _read(
    rasteriser: Rasteriser, path: Path, column: str, classes: Classes | None, notes: list[str]
) -> _Shapes:
    layers = read_areas(path, column, notes)
    frictions, rows = map(
        np.concatenate,
        zip(
            *(
                prices_of(layer, column, classes, notes, "; for classes, give --class-column")
                for layer in layers
            )
        ),
    )
    shapes, owners = rasteriser.parts_of(layers, path.name)
    thin = _thin_parts(rasteriser, shapes)
    narrow = np.unique(owners[[not part.is_empty for part in thin]])
    if len(narrow):
        first = layers[
            np.searchsorted(np.cumsum([len(layer.shapes) for layer in layers]), narrow[0], "right")
        ]
        notes.append(
            f"{first.location}: {len(narrow):,} of the polygons are in part narrower than a cell. "
            "Such a part raises the friction of each cell that it touches, and lowers it only where it holds "
            "the centre; use finer cells, or draw a cheap strip as a line"
        )
    return _Shapes(shapes, thin, frictions[owners], rows[owners])


def _meetings(rasteriser: Rasteriser, obstacles: Any, shapes: Any, may_open: Any) -> tuple[Ints, Any]:
    """For each pair that `may_open` and that really meet: the obstacle, and the ground round their
    meeting, wide enough for whole cells.
    """
    shapely = import_extra("shapely", "shapes")
    # Narrowed, so that what only borders a polygon misses it whatever the rounding.
    is_area = shapely.get_dimensions(shapes) == 2
    shapes = np.where(is_area, shapely.buffer(shapes, -rasteriser.hair), shapes)
    rows, columns = shapely.STRtree(shapes).query(obstacles, predicate="intersects")
    rows, columns = rows[kept := may_open(rows, columns)], columns[kept]
    common = shapely.intersection(obstacles[rows], shapes[columns])
    # A line that ends on an obstacle does not cross it, unless another goes on from there.
    is_end = shapely.covers(shapely.buffer(shapely.boundary(shapes[columns]), rasteriser.hair), common)
    is_end &= ~is_area[columns]
    ends = np.flatnonzero(is_end)
    one, other = ends[shapely.STRtree(common[ends]).query(common[ends], "dwithin", rasteriser.hair)]
    is_end[one[columns[one] != columns[other]]] = False
    is_beside = shapely.touches(obstacles[rows], shapes[columns]) & (
        shapely.get_dimensions(obstacles[rows]) == 2
    )
    kept = ~(is_end | is_beside)
    return rows[kept], shapely.buffer(common[kept], 2 * math.hypot(*rasteriser.size))


def _standing(rasteriser: Rasteriser, drawn: _Shapes) -> Ints:
    """By cell, the dearest obstacle among the shapes that no later one has opened there; or -1."""
    shapely = import_extra("shapely", "shapes")
    frictions = drawn.frictions
    is_area = shapely.get_dimensions(drawn.shapes) == 2
    walls = np.flatnonzero(is_area & (frictions == np.inf))
    obstacles = np.append(np.where(is_area, drawn.thin_parts, drawn.shapes), drawn.shapes[walls])
    owners = np.append(np.arange(len(frictions)), walls)

    def may_open(rows: Ints, later: Ints) -> Any:
        return (later > owners[rows]) & (frictions[later] < frictions[owners[rows]])

    rows, openings = _meetings(rasteriser, obstacles, drawn.shapes, may_open)
    for row in np.unique(rows):
        obstacles[row] = shapely.difference(obstacles[row], shapely.union_all(openings[rows == row]))
    order = np.argsort(frictions, kind="stable")
    ranks = np.argsort(order)[owners]
    count = len(frictions)
    thin = rasteriser.touched(obstacles[:count], ranks[:count])
    return np.append(order, -1)[np.maximum(thin, rasteriser.burnt(obstacles[count:], ranks[count:], False))]


def _bridged(rasteriser: Rasteriser, drawn: _Shapes, ground: Friction) -> Any:
    """By cell, whether a shape that can be crossed really lies on the raster's own barriers near it."""
    shapely = import_extra("shapely", "shapes")
    barriers = rasteriser.laid_out(*ground.barrier_shapes(), "the friction")
    barriers = shapely.buffer(
        barriers[shapely.is_geometry(barriers)], -rasteriser.hair / 10, join_style="mitre"
    )
    openings = _meetings(
        rasteriser, barriers, drawn.shapes, lambda _, later: drawn.frictions[later] < np.inf
    )[1]
    return rasteriser.burnt(openings, np.zeros(len(openings), np.int32), False) >= 0


def draw_frictions(
    rasteriser: Rasteriser,
    paths: list[Path],
    column: str,
    classes: Classes | None,
    ground: Friction,
    notes: list[str],
) -> None:
    """Changes the ground's factors and classes. Its voids stay."""
    shapely = import_extra("shapely", "shapes")
    factors = ground.factors
    drawn = _Shapes._make(
        map(np.concatenate, zip(*(_read(rasteriser, path, column, classes, notes) for path in paths)))
    )
    numbers = np.arange(len(drawn.shapes))
    is_area = shapely.get_dimensions(drawn.shapes) == 2
    chosen = np.maximum(
        rasteriser.burnt(drawn.shapes[is_area], numbers[is_area], False),
        rasteriser.touched(drawn.shapes[~is_area], numbers[~is_area]),
    )
    frictions = np.append(drawn.frictions, -np.inf)
    standing = _standing(rasteriser, drawn)
    if (is_opened := (factors == np.inf) & (chosen >= 0) & (frictions[chosen] < np.inf)).any():
        chosen[is_opened & ~_bridged(rasteriser, drawn, ground)] = -1
    chosen = np.where(
        frictions[standing] > np.where(chosen >= 0, frictions[chosen], factors), standing, chosen
    )
    is_drawn = (chosen >= 0) & ~np.isnan(factors)
    factors[is_drawn] = frictions[chosen[is_drawn]]
    if ground.class_rows is not None:
        ground.class_rows[is_drawn] = drawn.class_rows[chosen[is_drawn]]
