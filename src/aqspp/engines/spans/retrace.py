"""The quick way back from a label to its seed, where each span has a cost."""

import numpy as np

from aqspp.engines.spans.labels import Labels
from aqspp.engines.spans.strips import OrientedSpans
from aqspp.kernels.arrays import Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined
from aqspp.kernels.lanes import WIDTH
from aqspp.problem.terrain.spans import SpanTurns

#: A label is accounted for by what adds up to within this share of it.
ROUNDING = 2.0**-45


@inlined
def _label_node(oriented: OrientedSpans, arc: int) -> int:
    return oriented.spans.head(arc) if oriented.is_backward else oriented.spans.tail(arc)


@inlined
def _label(oriented: OrientedSpans, labels: Labels, arc: int) -> float:
    spans, (row, column) = oriented.spans, oriented.spans.cell(_label_node(oriented, arc))
    site, step = spans.site(row, column), spans.step(arc)
    return labels.values[
        labels.start(site // WIDTH, spans.opposite_step(step) if oriented.is_backward else step)
        + site % WIDTH
    ]


@kernel
def descend(
    oriented: OrientedSpans, turns: SpanTurns, labels: Labels, arcs: Ints, home: int, slack: float
) -> int:
    """Go back from the first arc by spans that account for its label and lower it. Return the arcs filled."""
    spans = oriented.spans
    for count in range(1, arcs.size):
        later = arcs[count - 1]
        node, label, best = _label_node(oriented, later), _label(oriented, labels, later), np.inf
        for step in range(spans.steps if node != home else 0):
            arc = (
                node * spans.steps + step
                if oriented.is_backward
                else (node - spans.offset(step)) * spans.steps + step
            )
            if (
                min(arc, spans.head(arc)) >= 0
                and max(spans.tail(arc), spans.head(arc)) < spans.rows * spans.columns
            ):
                before = _label(oriented, labels, arc)
                if before < label:
                    turn = turns.between(later, arc) if oriented.is_backward else turns.between(arc, later)
                    total = (
                        before + turn + (spans.arc_out(arc)[2] if before + turn <= label + slack else np.inf)
                    )
                    if total < best:
                        arcs[count], best = arc, total
        if not best <= label * (1 + ROUNDING) + slack:
            return count
    return arcs.size
