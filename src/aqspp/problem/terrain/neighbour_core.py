"""Terrain whose arcs are steps along the ground, from a cell to its neighbours."""

from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.primitives import unsigned
from aqspp.problem.angles import deflection
from aqspp.problem.core import SLICE
from aqspp.problem.gamma import call_gamma
from aqspp.problem.terrain import geometry
from aqspp.problem.terrain.cells import Cells
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.terrain.grid import Grid, GridTurns, GridTurnTable, PlainGrid, mark_open_steps
from aqspp.problem.terrain.margins import zeros_in_margins
from aqspp.problem.terrain.model import TerrainModel
from aqspp.problem.terrain.steps import FIRST_DIAGONAL, FIRST_KNIGHT, STEPS
from aqspp.support.memory import require_memory
from aqspp.support.scalars import LARGEST_COST


class GammaRange(NamedTuple):
    """What a user's turn function adds, by [step in, step out]. An invalid value counts as -inf."""

    least: Floats
    most: Floats


class NeighbourCore(TerrainCore):
    graph: Grid
    turns: GridTurns

    def __init__(self, cells: Cells, model: TerrainModel) -> None:
        super().__init__(cells, model)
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
        ground = self._ground(self.elevation, self.friction)
        plain_steps = (
            0
            if model.slope_costs or model.crossed_lines
            else FIRST_DIAGONAL
            if ground.prices_corners
            else FIRST_KNIGHT
        )
        mask_type = np.dtype(np.uint16 if self.neighbours <= 16 else np.int64)
        require_memory(mask_type.itemsize * self.node_count, f"the steps of {self.node_count:,} cells")
        self.moves, self.offsets, self.lengths = moves, moves @ np.array([columns, 1]), lengths
        self.graph = (PlainGrid if self.step_count == min(plain_steps, self.neighbours) else Grid)(
            ground=ground,
            crossed=model.crossed(),
            open_steps=zeros_in_margins(self.shape, mask_type).ravel(),
            offsets=self.offsets,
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
        angles = deflection(self.bearings[:, :, None], self.bearings[:, None, :])
        bends = np.ascontiguousarray(
            model.bends(angles, np.minimum(lengths[:, :, None], lengths[:, None, :]))
        )
        self.turns = GridTurns(self.graph, bends, model.grade_weight, self.gamma.address if self.gamma else 0)
        self.gamma_range = GammaRange(*np.zeros((2, len(moves), len(moves))))
        self.negative_cost = self._survey_turn_function() if self.gamma else None

    def _survey_turn_function(self) -> str | None:
        """Fill in its range. Only if that is suspect does a slower check look for the place."""
        least, most = self.gamma_range
        least[:], most[:] = np.inf, -np.inf
        for first, stop in self.arc_ranges():
            _widen_range(self.turns, first, stop, least, most)
        is_valid = (least >= 0).all()
        negative = None if is_valid else self.check_turn_function()
        least[most == -np.inf] = most[most == -np.inf] = 0.0  # no such turn exists
        return negative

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

    def in_general_form(self) -> tuple[Grid, GridTurns]:
        return (grid := Grid(*self.graph)), self.turns._replace(grid=grid)

    def empty_table(self) -> GridTurnTable:
        return GridTurnTable(np.empty(self.turn_slots), self.graph.step_bits)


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


@kernel
def _widen_range(turns: GridTurns, first_arc: int, stop_arc: int, least: Floats, most: Floats) -> None:
    grid = turns.grid
    for arc in range(first_arc, stop_arc):
        if grid.has_ends(arc):
            first, stop = grid.leaving(grid.head(arc))
            for onward in range(first, stop):
                if grid.has_ends(onward):
                    cost = call_gamma(turns.user_gamma, (grid.tail(arc), grid.head(arc), grid.head(onward)))
                    is_valid = abs(cost) <= LARGEST_COST / 2 or cost == np.inf
                    pair = unsigned(grid.step(arc)), unsigned(onward - first)
                    least[pair] = min(least[pair], cost) if is_valid else -np.inf
                    most[pair] = max(most[pair], cost) if is_valid else np.inf
