"""The unit of work on spans: a *strip*, which is one row of lanes of the raster.

Strips are numbered by their first site, so those in the margin have numbers too, and are never visited.
"""

from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.records import kernel_record
from aqspp.kernels.worklist import FALL, Worklist, empty_worklist
from aqspp.problem.terrain.span_core import SpanCore
from aqspp.problem.terrain.spans import Spans


@kernel_record
class OrientedSpans(NamedTuple):
    """The spans as one search takes them. A backward search takes each from its head to its tail."""

    spans: Spans
    is_backward: bool
    least_prices: Floats  # by step
    jumps: Ints  # by step, how many sites it moves on
    around: Ints  # the strips that a span can lead to, less its own, row by row
    landing_lanes: Ints  # by step: where its first lane arrives, counted in lanes through those strips

    def corner(self, strip: int) -> tuple[int, int]:
        return divmod(strip * WIDTH - self.spans.first_site, self.spans.ground.columns)

    def price(self, row: int, column: int, step: int, below: Any) -> Any:
        """Of taking a step from a row of cells, as `Spans.price` gives it."""
        spans = self.spans
        if self.is_backward:
            row, column = row + spans.moves[unsigned(step), 0], column + spans.moves[unsigned(step), 1]
            step = spans.opposite_step(step)
        return spans.price(row, column, step, lanes.numbered(), below)


def orient_spans(core: SpanCore, is_backward: bool) -> OrientedSpans:
    (down, right), across = core.reach, core.graph.ground.columns // WIDTH
    around = np.arange(-down, down + 1)[:, None] * across + np.arange(-right, right + 1)
    landing_lanes = np.add(core.moves, (down, right * WIDTH)) @ (around.shape[1] * WIDTH, 1)
    least = (core.least_rate() * core.lengths.min(axis=0) + core.tower_costs.min()) * FALL
    return OrientedSpans(
        core.graph, is_backward, least, core.moves @ (across * WIDTH, 1), around.ravel(), landing_lanes
    )


def strip_count(core: SpanCore) -> int:
    return core.graph.towers.size // WIDTH


def sites_of(core: SpanCore, nodes: Any) -> Any:
    return core.graph.site(*np.divmod(nodes, core.shape[1]))


def worklist_for(core: SpanCore, oriented: OrientedSpans, threads: int) -> Worklist:
    return empty_worklist(np.full(strip_count(core), np.inf), threads * (len(oriented.around) + 1))
