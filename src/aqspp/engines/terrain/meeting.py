"""Two sweeps from opposite ends, whose bounds add up to 0. sweep_kernel.py says why they may stop."""

import math
from collections.abc import Callable

from aqspp.engines.terrain.sweeps import FIRST, OtherEnd, Sweeps

#: Rows of arrivals in a sweep's first turn.
_LEAST_WORK = 1 << 12


def _take_turn(forward: Sweeps, backward: Sweeps, cost: float, stops_at_meeting: bool) -> Sweeps:
    """Advance the one that has done less, and return it."""
    behind, ahead = (forward, backward) if forward.work <= backward.work else (backward, forward)
    other_end = OtherEnd(ahead.tiles(), ahead.proven) if stops_at_meeting else None
    behind.advance(cost - ahead.proven, work=_LEAST_WORK + behind.work // 4, other_end=other_end)
    return behind


def meet(
    forward: Sweeps, backward: Sweeps, may_free: bool = True, note_bound: Callable[[float], object] = float
) -> tuple[float, int]:
    """The cost of the cheapest walk between the sweeps' seeds, and an arc of it."""
    for sweeps, other in ((forward, backward), (backward, forward)):
        while sweeps.proven == FIRST:  # a seed is no arrival, so its step is taken whatever its key
            sweeps.advance(FIRST / 2, other_end=OtherEnd(other.tiles(), -math.inf))
    while _falls_short(forward, backward, (best := min(forward.meeting, backward.meeting))[0]):
        note_bound(forward.proven + backward.proven)
        advanced = _take_turn(forward, backward, best[0], stops_at_meeting=True)
        if may_free:
            advanced.free_final_tiles()
    return best


def _falls_short(forward: Sweeps, backward: Sweeps, cost: float) -> bool:
    """In the kernel's own form, which rounding can tell from a sum."""
    return forward.proven < cost - backward.proven and backward.proven < cost - forward.proven


def label_walks_under(forward: Sweeps, backward: Sweeps, ceiling: float) -> None:
    """Make the forward labels final all along each walk that costs less than the ceiling.

    Once the keys add up to that, the rest of such a walk has final backward labels. Those then keep the
    forward sweep to a narrow corridor.
    """
    while _falls_short(forward, backward, ceiling):
        _take_turn(forward, backward, ceiling, stops_at_meeting=False)
    finish_within(forward, backward, ceiling)


def finish_within(sweeps: Sweeps, other: Sweeps, ceiling: float) -> None:
    """Go on along each walk under the ceiling. What is left of those must have final labels in the other."""
    sweeps.keep_within(other.tiles().directory)
    while sweeps.proven < math.inf:
        sweeps.advance(other_end=OtherEnd(other.tiles(), -math.inf, ceiling))
