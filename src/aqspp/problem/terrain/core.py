"""Terrain as solvers see it: a grid whose steps and turns are priced as they are needed."""

import math
from typing import Any, Self

import numpy as np

from aqspp.errors import InputError
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import Pinned, kernel
from aqspp.memory import require_memory
from aqspp.problem.arrays import as_number, as_numbers, is_whole, refuse_where
from aqspp.problem.core import SLICE, Core
from aqspp.problem.gamma import compile_cell_gamma
from aqspp.problem.terrain import geometry
from aqspp.problem.terrain.grid import Grid, GridTurns, GridTurnTable, mark_open_steps
from aqspp.problem.terrain.model import LARGEST_WEIGHT, TOBLER, Cell, TerrainModel
from aqspp.problem.terrain.steps import FIRST_DIAGONAL, FIRST_KNIGHT, STEPS, Ground

# With this, no product or sum in the model overflows.
_LARGEST_ELEVATION = 1e15
_MUCH_DEARER = 8


class TerrainCore(Core):
    step_count: int  # the neighbours, and any long steps
    graph: Grid
    turns: GridTurns

    def __init__(
        self,
        elevation: Any,
        cell_size: Any,
        friction: Any,
        model: TerrainModel,
        origin: Cell = (0, 0),
        file_columns: int = 0,
    ) -> None:
        """For a window of a larger raster, cells and arcs are named as in that."""
        self.elevation, flat_friction = _merge_barriers(elevation, friction)
        self.shape = rows, columns = self.elevation.shape
        self.node_count = rows * columns
        self.origin, self._file_columns = origin, file_columns or columns
        self.cell_sizes = geometry.as_cell_sizes(cell_size, rows)
        self.friction = flat_friction.reshape(self.shape) if flat_friction.size else None
        self.least_friction = (
            float(np.nan_to_num(np.fmin.reduce(flat_friction))) if flat_friction.size else 1.0
        )
        self._apply(model)

    def with_model(self, model: TerrainModel) -> Self:
        """The same ground, not copied, under other settings."""
        other = type(self).__new__(type(self))
        vars(other).update(vars(self), table=None, negative_cost=None)
        other._apply(model)
        return other

    def _apply(self, model: TerrainModel) -> None:
        self.model, self.neighbours, self.derived, self.pinned = model, model.neighbours, {}, Pinned()
        rows, columns = self.shape
        directions, repeats = self._choose_steps()
        step_bits = (self.step_count - 1).bit_length()
        self.max_degree, self.arc_slots = 1 << step_bits, self.node_count << step_bits
        self.turn_slots = self.arc_slots << step_bits
        moves = STEPS[directions] * np.maximum(repeats, 1)[:, None]
        lengths = geometry.step_lengths(self.cell_sizes, moves)
        self.bearings = geometry.step_bearings(self.cell_sizes, STEPS[: max(4, self.neighbours)])[
            :, directions
        ]
        prices_corners = model.corners == "priced" and self.friction is not None
        ground = Ground(
            elevation=self.elevation.ravel(),
            friction=np.empty(0) if self.friction is None else self.friction.ravel(),
            columns=columns,
            climb_weight=model.climb_weight,
            slopes=model.slope_table(),
            is_tobler=model.slope_costs == TOBLER,
            prices_corners=prices_corners,
        )
        plain_steps = 0 if model.slope_costs else FIRST_DIAGONAL if prices_corners else FIRST_KNIGHT
        mask_type = np.dtype(np.uint16 if self.neighbours <= 16 else np.int64)
        require_memory(mask_type.itemsize * self.node_count, f"the steps of {self.node_count:,} cells")
        self.graph = Grid(
            ground=ground,
            open_steps=np.zeros(self.node_count, mask_type),
            offsets=moves @ np.array([columns, 1]),
            directions=directions,
            repeats=repeats,
            lengths=lengths,
            rows=rows,
            columns=columns,
            step_bits=step_bits,
            plain_steps=min(plain_steps, self.neighbours),
        )
        rules, rows_at_once = (
            (self.neighbours, model.grade_range(), model.corners == "open"),
            max(1, SLICE // columns),
        )
        for row in range(0, rows, rows_at_once):
            mark_open_steps(self.graph, *rules, row, min(rows, row + rows_at_once))
        self.gamma = None if model.turns is None else compile_cell_gamma(model.turns, columns, self.origin)
        angles = geometry.deflection(self.bearings[:, :, None], self.bearings[:, None, :])
        bends = np.ascontiguousarray(
            model.bends(angles, np.minimum(lengths[:, :, None], lengths[:, None, :]))
        )
        self.turns = GridTurns(self.graph, bends, model.grade_weight, self.gamma.address if self.gamma else 0)
        if self.gamma:
            self.check_turn_function()

    def _choose_steps(self) -> tuple[Ints, Ints]:
        """Each step's direction and repeats, filled up to a power of two, and at least the four sides."""
        directions, repeats = np.arange(self.neighbours), np.ones(self.neighbours, np.int64)
        if self.model.min_radius:
            short = self.cell_sizes, STEPS[: self.neighbours]
            needed = geometry.repeats_to_turn(
                geometry.step_lengths(*short), geometry.step_bearings(*short), self.model.min_radius
            )
            directions, repeats = (
                np.append(directions, directions[needed > 1]),
                np.append(repeats, needed[needed > 1]),
            )
        self.step_count = len(directions)
        spare = np.arange(self.step_count, max(4, 1 << (self.step_count - 1).bit_length()))
        return np.append(directions, spare % 4), np.append(repeats, 0 * spare)

    @property
    def arc_count(self) -> int:
        if self.step_count > self.neighbours:
            return _count_arcs_and_turns(self.graph)[0]
        return int(np.bitwise_count(self.graph.open_steps).sum(dtype=np.int64))

    @property
    def turn_count(self) -> int:
        return _count_arcs_and_turns(self.graph)[1]

    def bands(self, nodes: Any) -> Any:
        """The rows of the geometry tables that hold at nodes."""
        return nodes // self.shape[1] * (len(self.bearings) > 1)

    def node_number(self, node: Any, role: str) -> int:
        is_sequence = isinstance(node, tuple | list) or np.ndim(node) == 1
        if not (is_sequence and len(node) == 2 and all(map(is_whole, node))):
            raise InputError(f"the {role} must be a cell (row, column) of whole numbers, not {node!r}")
        cell, (top, left), (rows, columns) = (int(node[0]), int(node[1])), self.origin, self.shape
        row, column = cell[0] - top, cell[1] - left
        if not (0 <= row < rows and 0 <= column < columns):
            raise InputError(
                f"the {role} {cell} is outside the raster: "
                f"rows run from {top} to {top + rows - 1} and columns from {left} to {left + columns - 1}"
            )
        if math.isnan(self.elevation[row, column]):
            nearest = self._nearest_free_cell((row, column))
            hint = (
                f"the nearest free cell is {self.describe_cell(nearest)}" if nearest else "so is every cell"
            )
            raise InputError(
                f"the {role} {self.describe_cell(cell)} is on a barrier "
                f"(nodata, NaN, infinite friction or an avoided shape); {hint}"
            )
        return row * columns + column

    def describe_cell(self, cell: Cell) -> str:
        return str(cell)

    def _nearest_free_cell(self, cell: Cell) -> Cell | None:
        height, width = (float(sizes.mean()) for sizes in self.cell_sizes)
        reach = 4
        while True:
            top, left = max(0, cell[0] - reach), max(0, cell[1] - reach)
            window = self.elevation[top : cell[0] + reach + 1, left : cell[1] + reach + 1]
            rows, columns = np.nonzero(~np.isnan(window))
            distances = np.hypot((rows + top - cell[0]) * height, (columns + left - cell[1]) * width)
            is_whole_raster = window.shape == self.shape
            if len(rows) and (is_whole_raster or distances.min() <= reach * min(height, width)):
                nearest = distances.argmin()
                return int(rows[nearest] + top) + self.origin[0], int(columns[nearest] + left) + self.origin[
                    1
                ]
            if is_whole_raster:
                return None
            reach *= 2

    def node_ids(self, nodes: Ints) -> list[Any]:
        rows, columns = np.divmod(nodes, self.shape[1])
        return list(zip((rows + self.origin[0]).tolist(), (columns + self.origin[1]).tolist()))

    def arc_ids(self, arcs: Ints) -> list[Any]:
        tails, steps = np.divmod(arcs, self.max_degree)
        rows, columns = np.divmod(tails, self.shape[1])
        cells = (rows + self.origin[0]) * self._file_columns + columns + self.origin[1]
        return (cells * self.step_count + steps).tolist()

    def describe_turn(self, arc: int, onward: int) -> str:
        tails, heads = self.ends(np.array([arc, onward]))
        return "the turn {} → {} → {}".format(*self.node_ids(np.append(tails, heads[1])))

    def ends(self, arcs: Ints) -> tuple[Ints, Ints]:
        tails, steps = np.divmod(arcs, self.max_degree)
        return tails, tails + self.graph.offsets[steps]

    def arc_costs(self, arcs: Ints) -> Floats:
        costs = np.empty(len(arcs))
        _look_up_steps(self.graph, np.array(arcs, np.int64), costs)
        return costs

    def all_arc_costs(self) -> Floats:
        costs = np.empty(self.arc_slots)
        for first, stop in self.arc_ranges():
            _look_up_steps(self.graph, np.arange(first, stop), costs[first:stop])
        return costs

    def arcs_out(self, node: int) -> Ints:
        arcs = np.arange(node * self.max_degree, (node + 1) * self.max_degree)
        return arcs[self.arc_costs(arcs) < np.inf]

    def arcs_in(self, node: int) -> Ints:
        steps = np.arange(self.step_count)
        tails = node - self.graph.offsets[steps]
        arcs = (tails * self.max_degree + steps)[(tails >= 0) & (tails < self.node_count)]
        return np.sort(arcs[self.arc_costs(arcs) < np.inf])

    def start_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        if heading is None:
            return np.zeros(len(arcs))
        bearing = math.radians(as_number(heading, "a heading on terrain, in degrees,", -360, 360))
        steps = self.bands(node), arcs % self.max_degree
        return self.model.bends(geometry.deflection(bearing, self.bearings[steps]), self.graph.lengths[steps])

    end_costs = start_costs  # a deflection is the same either way round

    def route_notes(self, nodes: Ints, arcs: Ints) -> list[str]:
        if self.friction is None or self.model.corners == "priced":
            return []
        directions, friction = self.graph.directions[arcs % self.max_degree], self.graph.ground.friction
        is_diagonal = (directions >= FIRST_DIAGONAL) & (directions < FIRST_KNIGHT)
        tails, (down, right) = (
            nodes[:-1][is_diagonal],
            STEPS[directions[is_diagonal]].T * [[self.shape[1]], [1]],
        )
        own = np.maximum(friction[tails], friction[tails + down + right])
        if slips := int(
            (np.minimum(friction[tails + down], friction[tails + right]) > _MUCH_DEARER * own).sum()
        ):
            return [
                f"the route slips between two much dearer cells at {slips:,} of its corners, and pays for "
                "neither; --corners priced charges that"
            ]
        return []

    def empty_table(self) -> GridTurnTable:
        return GridTurnTable(np.empty(self.turn_slots), self.graph.step_bits)


def _as_raster(values: Any, name: str) -> Floats:
    array = as_numbers(values, name, dimensions=2)
    if array.size == 0:
        raise InputError(f"{name} has no cells: its shape is {array.shape}")
    require_memory(12 * array.size, f"{name} of {array.shape[0]:,} x {array.shape[1]:,} cells")
    raster = np.array(array, np.float64, order="C")
    if np.ma.is_masked(values):
        raster[np.ma.getmaskarray(values)] = np.nan
    return raster


def _merge_barriers(elevation: Any, friction: Any) -> tuple[Floats, Floats]:
    """Copies in which a barrier of any kind is NaN in both; friction is flat, and empty if there is none."""
    heights = _as_raster(elevation, "elevation")
    wrong = (heights > _LARGEST_ELEVATION) | (heights < -_LARGEST_ELEVATION)
    refuse_where(wrong, heights, "elevation", "that is no height; mark missing cells with NaN or nodata")
    if friction is None:
        return heights, np.empty(0)
    factors = _as_raster(friction, "friction")
    if factors.shape != heights.shape:
        raise InputError(f"friction has shape {factors.shape} and elevation has {heights.shape}")
    wrong = (factors < 0) | ((factors > LARGEST_WEIGHT) & (factors < np.inf))
    refuse_where(wrong, factors, "friction", f"friction runs from 0 to {LARGEST_WEIGHT:g}, or is inf or NaN")
    barrier = np.isnan(heights) | ~np.isfinite(factors)
    heights[barrier] = factors[barrier] = np.nan
    return heights, factors.ravel()


@kernel
def _look_up_steps(grid: Grid, arcs: Ints, costs: Floats) -> None:
    for index in range(arcs.size):
        costs[index] = grid.arc_out(arcs[index])[2]


@kernel
def _count_arcs_and_turns(grid: Grid) -> tuple[int, int]:
    arcs = turns = 0
    for node in range(grid.open_steps.size):
        arriving = leaving = 0
        for step in range(1 << grid.step_bits):
            tail = node - grid.offsets[step]
            leaving += grid.has_ends((node << grid.step_bits) + step)
            if 0 <= tail < grid.open_steps.size:
                arriving += grid.has_ends((tail << grid.step_bits) + step)
        arcs += leaving
        turns += arriving * leaving
    return arcs, turns
