"""The meter of a query: the labels, turns and seconds that it has spent so far, and the limits on them.

A kernel works for a moment and returns; `Meter.check` runs in between. That is where Ctrl-C, progress
displays and time limits act, and where arrays grow.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from aqspp.kernels.cache import seconds_compiling

#: Called during a search.
progress_listeners: list[Callable[["Meter"], None]] = []


@dataclass(frozen=True)
class Stats:
    """What a search did. `phases` holds seconds by name, and includes any compiling."""

    solver: str
    labels_settled: int
    turns_scanned: int
    nodes_settled: int  # by the backward search of aqA* and aqA*+
    seconds: float
    phases: dict[str, float]
    upper_bound: float | None = None  # aqA* and aqA*+: the turn-free path's cost with its turns paid


class LimitReached(Exception):
    """Says which limit."""


class _Phase:
    def __init__(self, phases: dict[str, float], name: str) -> None:
        self._phases, self._name = phases, name

    def __enter__(self) -> None:
        self._started = time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self._phases[self._name] = self._phases.get(self._name, 0.0) + time.perf_counter() - self._started


class Meter:
    def __init__(self, seconds: float = math.inf, memory_bytes: float = math.inf, threads: int = 1) -> None:
        self.labels_settled = self.turns_scanned = self.nodes_settled = 0
        self.phases: dict[str, float] = {}
        self.upper_bound: float | None = None
        self.memory_bytes, self.threads = memory_bytes, threads
        self.stage: tuple[str, float] | None = None  # where a search can tell: its name, and the share done
        #: What a search that is cut short leaves: a walk to its leg's first exit, and a bound on any route.
        self.first_walk: Any = None
        self.lower_bound = -math.inf
        #: The seconds and cost of each better route, from a search that may be cut short.
        self.improvements: list[tuple[float, float]] = []
        self._helpers: Any = None
        self._started = time.perf_counter()
        self._deadline = self._started + seconds - seconds_compiling()

    def phase(self, name: str) -> _Phase:
        return _Phase(self.phases, name)

    def seconds_left(self) -> float:
        return self._deadline + seconds_compiling() - time.perf_counter()

    def in_slices(self, advance: Callable[[int], int], count: int) -> None:
        """`advance` goes on from so many things done, and says how many are done then."""
        done = 0
        while done < count:
            self.check()
            done = advance(done)

    def together(self, work: Callable[[int], int]) -> int:
        """Call `work` once on each thread, with that thread's number, and add up the results."""
        if self.threads == 1:
            return work(0)
        from concurrent.futures import ThreadPoolExecutor, wait

        self._helpers = self._helpers or ThreadPoolExecutor(self.threads - 1)
        others = [self._helpers.submit(work, thread) for thread in range(1, self.threads)]
        try:
            return work(0) + sum(other.result() for other in others)
        finally:
            wait(others)

    def count(self, labels_settled: int, turns_scanned: int) -> None:
        self.labels_settled += labels_settled
        self.turns_scanned += turns_scanned

    def note_route(self, cost: float) -> None:
        if cost < (self.improvements[-1][1] if self.improvements else math.inf):
            self.improvements.append((time.perf_counter() - self._started, float(cost)))

    def note_bound(self, cost: float) -> None:
        self.lower_bound = max(self.lower_bound, float(cost))

    def check(self) -> None:
        for listener in progress_listeners:
            listener(self)
        if self.seconds_left() < 0:
            raise LimitReached("time limit")

    def claim(self, byte_count: float) -> None:
        """Announce that the labels are about to take this much in all."""
        if byte_count > self.memory_bytes:
            raise LimitReached("memory limit")

    def stats(self, solver: str, is_one_leg: bool) -> Stats:
        """A leg's upper bound says nothing of a route of several."""
        seconds = time.perf_counter() - self._started
        counts = self.labels_settled, self.turns_scanned, self.nodes_settled
        return Stats(solver, *counts, seconds, self.phases, self.upper_bound if is_one_leg else None)
