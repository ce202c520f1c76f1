"""`connect`: for each of many sources, the cheapest route to any of the targets."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aqspp.engines.auto import engine_of
from aqspp.engines.targets import Targets
from aqspp.problem.core import Core
from aqspp.problem.leg import NO_ARCS, Outcome, Walk
from aqspp.problem.meter import Meter
from aqspp.problem.stops import Ends
from aqspp.queries.adapter import NO_HEADINGS, Adapter
from aqspp.queries.itinerary import Request, as_list, departures, place_stops
from aqspp.queries.matrix import matrix_and_moves
from aqspp.queries.problem import Problem, adapter_of
from aqspp.queries.report import make_route
from aqspp.queries.route import Route
from aqspp.queries.solve import solve
from aqspp.queries.terrain_adapter import TerrainAdapter
from aqspp.queries.threads import checked_threads
from aqspp.support.errors import InputError


class Connection(NamedTuple):
    route: Route
    target: int  # its position


def _usable(adapter: Adapter[Core], stops: list[Any], role: str) -> list[int]:
    """Their positions. If no stop is usable, the fault is not one point's."""
    faults = {}
    for position, stop in enumerate(stops):
        try:
            adapter.stop(stop, role)
        except InputError as error:
            faults[position] = error
    if faults and len(faults) == len(stops):
        raise faults[0]
    if faults:
        first = next(iter(faults.values()))
        warnings.warn(f"{len(faults):,} of the {role}s are left out. The first: {first}", stacklevel=3)
    return [position for position in range(len(stops)) if position not in faults]


def _in_one_search(
    adapter: TerrainAdapter, sources: list[Any], targets: list[Any], threads: int
) -> Iterator[Connection | None]:
    core = adapter.core
    meter = Meter(threads=threads)
    starts = [adapter.node_number(source, "source") for source in sources]
    cells, positions = np.unique(
        [adapter.node_number(target, "target") for target in targets], return_index=True
    )
    leaving = departures(adapter, list(starts))
    arcs = core.arcs_into(cells)
    first_arcs = leaving.priced(leaving.joined.costs)
    awaited = Targets(core, first_arcs, cells.tolist(), is_backward=True)
    found = (
        engine_of(core).search_back(core, Ends(arcs, np.zeros(len(arcs))), awaited, meter)
        if len(arcs)
        else None
    )
    for source, start, first, stop in zip(sources, starts, first_arcs.first, first_arcs.first[1:]):
        if start in cells:
            walk = Walk(0.0, NO_ARCS)
            end = start
        elif found and (costs := found.costs[first:stop]).min(initial=np.inf) < np.inf:
            walk = Walk(costs.min(), found.back_to(first_arcs.arcs.item(first + costs.argmin()))[::-1])
            end = core.ends(walk.arcs[-1:])[1].item()
        else:
            yield None
            continue
        target = positions.item(np.searchsorted(cells, end))
        request = Request([source, targets[target]], NO_HEADINGS)
        stats = meter.stats("auto", False)
        route = make_route(adapter, request, place_stops(adapter, request), Outcome(walk, walk.cost), stats)
        notes = *route.notes, *adapter.too_near_notes(start, cells)
        yield Connection(replace(route, notes=tuple(dict.fromkeys(notes))), target)


def _by_matrix(
    problem: Problem[Core], sources: list[Any], targets: list[Any], threads: int
) -> Iterator[Connection | None]:
    for source, costs in zip(
        sources, matrix_and_moves(adapter_of(problem), sources, targets, threads, None).values
    ):
        target = int(costs.argmin())
        yield Connection(solve(problem, source, targets[target]), target) if costs[target] < np.inf else None


def connections(
    problem: Problem[Core], sources: list[Any], targets: list[Any], threads: int | None
) -> list[Connection | None]:
    """Every stop must be usable."""
    adapter, threads = adapter_of(problem), checked_threads(threads)
    if not (sources and targets):
        return [None] * len(sources)
    if isinstance(adapter, TerrainAdapter) and not adapter.core.negative_cost:
        return list(_in_one_search(adapter, sources, targets, threads))
    return list(_by_matrix(problem, sources, targets, threads))


def connect(
    problem: Problem[Core], sources: Iterable[Any], targets: Iterable[Any], *, threads: int | None = 1
) -> list[Route | None]:
    """Find, for each source, the cheapest route to any target. On terrain one search serves all.

    Parameters
    ----------
    problem : Network or Terrain
        What to route on.
    sources, targets : list
        Nodes, cells or places. One that cannot be used, as on a barrier, is left out with a warning.
    threads : int or None, default 1
        How many search terrain at once; None is one a core.

    Returns
    -------
    list of Route or None
        By source; None where there is no route.

    Raises
    ------
    InputError
        If none of the sources, or none of the targets, can be used.

    Examples
    --------
    >>> terrain = aqspp.Terrain(np.zeros((1, 6)), cell_size=10)
    >>> [route.nodes[-1] for route in aqspp.connect(terrain, [(0, 1), (0, 4)], [(0, 0), (0, 5)])]
    [(0, 0), (0, 5)]
    """
    adapter = adapter_of(problem)
    sources = as_list(sources, "sources")
    targets = as_list(targets, "targets")
    rows, columns = _usable(adapter, sources, "source"), _usable(adapter, targets, "target")
    found = connections(problem, [sources[row] for row in rows], [targets[end] for end in columns], threads)
    routes = {row: connection.route for row, connection in zip(rows, found) if connection}
    return [routes.get(row) for row in range(len(sources))]
