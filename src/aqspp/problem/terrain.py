"""Terrain: an elevation raster under the terrain model."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.kernels.compiling import kernel
from aqspp.memory import require_memory
from aqspp.problem import geometry
from aqspp.problem.arrays import Floats, Ints, as_number, as_numbers, is_whole, refuse_where
from aqspp.problem.base import SLICE, Problem
from aqspp.problem.gamma import compile_cell_gamma
from aqspp.problem.grid import STEPS, Grid, GridTurns, GridTurnTable, mark_open_steps

Cell = tuple[int, int]

# With these, no product or sum in the model overflows.
_LARGEST_ELEVATION = 1e15
_LARGEST_WEIGHT = 1e250


class Terrain(Problem):
    """A raster whose cells are nodes, named (row, column). docs/terrain.md defines the model.

    `turns(before, at, after)` is a function of three cells whose result is added to the turn cost.
    The rasters are copied, so later changes to them have no effect.
    """

    _graph: Grid
    _turns: GridTurns

    def __init__(
        self,
        elevation: Any,
        cell_size: Any = 90.0,
        neighbours: int = 8,
        friction: Any = None,
        climb_weight: float = 0.0,
        turn_weight: float = 30.0,
        grade_weight: float = 0.0,
        max_turn: float | None = None,
        max_grade: float | None = None,
        *,
        turns: Callable[[Cell, Cell, Cell], float] | None = None,
    ) -> None:
        if not is_whole(neighbours) or neighbours not in (2, 4, 8, 16):
            raise InputError(f"neighbours must be 2, 4, 8 or 16, not {neighbours!r}")
        self.neighbours = self._max_degree = int(neighbours)
        climb_weight = as_number(climb_weight, "climb_weight", most=_LARGEST_WEIGHT)
        grade_weight = as_number(grade_weight, "grade_weight", most=_LARGEST_WEIGHT)
        self._turn_weight = as_number(turn_weight, "turn_weight", most=_LARGEST_WEIGHT)
        self._max_turn = None if max_turn is None else as_number(max_turn, "max_turn", most=math.inf)
        steepest = math.inf if max_grade is None else as_number(max_grade, "max_grade", most=math.inf)

        self._elevation, flat_friction = _merge_barriers(elevation, friction)
        self.shape = rows, columns = self._elevation.shape
        self.node_count = rows * columns
        self._arc_slots = self.node_count * self.neighbours
        self._turn_slots = self._arc_slots * self.neighbours
        self._least_friction, self._low_friction = _low_frictions(flat_friction)

        # Vector code works on at least 8 steps, so the tables cover that many.
        step_count = max(8, self.neighbours)
        self._cell_sizes = geometry.as_cell_sizes(cell_size, rows)
        self._bearings = geometry.step_bearings(self._cell_sizes, step_count)
        self._graph = Grid(
            elevation=self._elevation.ravel(),
            friction=flat_friction,
            open_steps=np.zeros(self.node_count, np.uint16),
            offsets=STEPS @ np.array([columns, 1]),
            lengths=geometry.step_lengths(self._cell_sizes, step_count),
            rows=rows,
            columns=columns,
            step_bits=self.neighbours.bit_length() - 1,
            climb_weight=climb_weight,
        )
        rows_at_once = max(1, SLICE // columns)
        for row in range(0, rows, rows_at_once):
            limit = steepest * (1 + geometry.LIMIT_SLACK)
            mark_open_steps(self._graph, limit, row, min(rows, row + rows_at_once))

        self._gamma = None if turns is None else compile_cell_gamma(turns, columns)
        bends = self._bends(self._bearings[:, :, None], self._bearings[:, None, :])
        self._turns = GridTurns(self._graph, bends, grade_weight, self._gamma.address if self._gamma else 0)
        if self._gamma:
            self._check_turn_function()

    def __repr__(self) -> str:
        return f"<Terrain of {self.shape[0]} x {self.shape[1]} cells, {self.neighbours} neighbours>"

    @cached_property
    def arc_count(self) -> int:
        return int(np.bitwise_count(self._graph.open_steps).sum(dtype=np.int64))

    @cached_property
    def turn_count(self) -> int:
        return _count_turns(self._graph)

    def _bends(self, bearing: Any, onward: Any) -> Floats:
        return geometry.bend_costs(geometry.deflection(bearing, onward), self._turn_weight, self._max_turn)

    def _node_number(self, node: Any, role: str) -> int:
        is_sequence = isinstance(node, tuple | list) or np.ndim(node) == 1
        if not (is_sequence and len(node) == 2 and all(map(is_whole, node))):
            raise InputError(f"the {role} must be a cell (row, column) of whole numbers, not {node!r}")
        row, column = cell = int(node[0]), int(node[1])
        rows, columns = self.shape
        if not (0 <= row < rows and 0 <= column < columns):
            raise InputError(
                f"the {role} {cell} is outside the raster: "
                f"rows run from 0 to {rows - 1} and columns from 0 to {columns - 1}"
            )
        if math.isnan(self._elevation[cell]):
            nearest = self._nearest_free_cell(cell)
            hint = (
                f"the nearest free cell is {self._describe_cell(nearest)}" if nearest else "so is every cell"
            )
            raise InputError(
                f"the {role} {self._describe_cell(cell)} is on a barrier "
                f"(nodata, NaN or infinite friction); {hint}"
            )
        return row * columns + column

    def _describe_cell(self, cell: Cell) -> str:
        return str(cell)

    def _nearest_free_cell(self, cell: Cell) -> Cell | None:
        height, width = (float(sizes.mean()) for sizes in self._cell_sizes)
        reach = 4
        while True:
            top, left = max(0, cell[0] - reach), max(0, cell[1] - reach)
            window = self._elevation[top : cell[0] + reach + 1, left : cell[1] + reach + 1]
            rows, columns = np.nonzero(~np.isnan(window))
            distances = np.hypot((rows + top - cell[0]) * height, (columns + left - cell[1]) * width)
            is_whole_raster = window.shape == self.shape
            if len(rows) and (is_whole_raster or distances.min() <= reach * min(height, width)):
                return int(rows[distances.argmin()] + top), int(columns[distances.argmin()] + left)
            if is_whole_raster:
                return None
            reach *= 2

    def _node_ids(self, nodes: Ints) -> list[Any]:
        rows, columns = np.divmod(nodes, self.shape[1])
        return list(zip(rows.tolist(), columns.tolist()))

    def _arc_ids(self, arcs: Ints) -> list[Any]:
        return arcs.tolist()

    def _describe_turn(self, arc: int, onward: int) -> str:
        tails, heads = self._ends(np.array([arc, onward]))
        return "the turn {} → {} → {}".format(*self._node_ids(np.append(tails, heads[1])))

    def _ends(self, arcs: Ints) -> tuple[Ints, Ints]:
        tails, steps = np.divmod(arcs, self.neighbours)
        return tails, tails + self._graph.offsets[steps]

    def _arc_costs(self, arcs: Ints) -> Floats:
        costs = np.empty(len(arcs))
        _look_up_steps(self._graph, np.array(arcs, np.int64), costs)
        return costs

    def _all_arc_costs(self) -> Floats:
        costs = np.empty(self._arc_slots)
        for first, stop in self._arc_ranges():
            _look_up_steps(self._graph, np.arange(first, stop), costs[first:stop])
        return costs

    def _arcs_out(self, node: int) -> Ints:
        steps = np.arange(self.neighbours)
        return node * self.neighbours + steps[(self._graph.open_steps[node] >> steps) & 1 == 1]

    def _arcs_in(self, node: int) -> Ints:
        steps = np.arange(self.neighbours)
        tails = node - self._graph.offsets[steps]
        arcs = (tails * self.neighbours + steps)[(tails >= 0) & (tails < self.node_count)]
        return np.sort(arcs[self._arc_costs(arcs) < np.inf])

    def _start_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        if heading is None:
            return np.zeros(len(arcs))
        bearing = math.radians(as_number(heading, "a heading on terrain, in degrees,", -360, 360))
        band = node // self.shape[1] if len(self._bearings) > 1 else 0
        return self._bends(bearing, self._bearings[band, arcs % self.neighbours])

    _end_costs = _start_costs  # a deflection is the same either way round

    def _empty_table(self) -> GridTurnTable:
        return GridTurnTable(np.empty(self._turn_slots), self._graph.step_bits)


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
    wrong = (factors < 0) | ((factors > _LARGEST_WEIGHT) & (factors < np.inf))
    refuse_where(wrong, factors, "friction", f"friction runs from 0 to {_LARGEST_WEIGHT:g}, or is inf or NaN")
    barrier = np.isnan(heights) | ~np.isfinite(factors)
    heights[barrier] = factors[barrier] = np.nan
    return heights, factors.ravel()


def _low_frictions(friction: Floats) -> tuple[float, float]:
    """The least friction, and a positive one that few cells are under."""
    if not friction.size:
        return 1.0, 1.0
    sample = friction[:: friction.size // 4096 | 1]
    sample = sample[sample > 0]
    least = float(np.nan_to_num(np.fmin.reduce(friction)))
    return least, float(np.quantile(sample, 0.1)) if sample.size else 1.0


@kernel
def _look_up_steps(grid: Grid, arcs: Ints, costs: Floats) -> None:
    for index in range(arcs.size):
        costs[index] = grid.arc_out(arcs[index])[2]


@kernel
def _count_turns(grid: Grid) -> int:
    count = 0
    for node in range(grid.open_steps.size):
        arriving = leaving = 0
        for step in range(1 << grid.step_bits):
            tail = node - grid.offsets[step]
            leaving += (grid.open_steps[node] >> step) & 1
            if 0 <= tail < grid.open_steps.size:
                arriving += (grid.open_steps[tail] >> step) & 1
        count += arriving * leaving
    return count
