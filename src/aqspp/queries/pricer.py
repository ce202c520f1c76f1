"""`Pricer`: elementary routes of least reduced cost, for column generation."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from aqspp.engines.pricing.model import Model, Resource
from aqspp.engines.pricing.search import Priced, PricingSearch
from aqspp.kernels.arrays import Floats
from aqspp.problem.meter import Meter, Stats
from aqspp.queries.network import Network
from aqspp.queries.network_adapter import NetworkAdapter
from aqspp.queries.problem import adapter_of
from aqspp.queries.route import CoreRoute, Route
from aqspp.support.errors import InputError, InternalError, LimitError
from aqspp.support.scalars import LARGEST_COST, as_number, is_whole


def _as_floats(values: Any, name: str, shape: tuple[int, ...], each: str) -> Floats:
    try:
        numbers = np.array(values, np.float64)
    except (TypeError, ValueError, OverflowError):
        numbers = None
    if numbers is not None and numbers.shape == shape:
        return numbers
    items = (
        values
        if hasattr(values, "__len__")
        and not isinstance(values, str | Mapping)
        and getattr(values, "shape", None) != ()
        else None
    )
    what = "(earliest, latest)" if len(shape) > 1 else "a number"
    if items is None or len(items) != shape[0]:
        given = f"a {type(values).__name__}" if items is None else f"{len(items):,}"
        raise InputError(f"{name} must have {what} for each of the {shape[0]:,} {each}s, and not {given}")
    for position, item in enumerate(items):
        try:
            np.array(item, np.float64).reshape(shape[1:])
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name}[{position}] is {item!r}, and must be {what}") from None
    return np.array([np.array(item, np.float64).reshape(shape[1:]) for item in items])


class Pricer:
    """Finds routes that visit no node twice, under a capacity and time windows, with their turns paid.

    It is made once and asked many times, as column generation does, and keeps its table of turns.
    What is by node is a sequence in the order of `network.nodes`, or a dict by id. What is by arc is in the
    order of the input's arcs. See docs/pricing.md.

    Parameters
    ----------
    network : Network
        Its arcs and turns may cost less than 0, and need not be symmetric.
    source, target : node
        If they are the same, a route leaves that depot and comes back, and pays no turn there.
    demands : by node, optional
        Each is 0 or more, and counts on arriving. A node that a dict leaves out has none.
    capacity : float, optional
        The most that a route's demands add up to.
    times : by arc, optional
        Each is 0 or more, in the unit of `windows`.
    windows : (earliest, latest) by node, optional
        A route leaves at the source's earliest time, may wait at no cost, and must reach each node by its
        latest. A node that a dict leaves out is open from 0 on.

    Raises
    ------
    InputError
        For bad input, with its name and place.

    Examples
    --------
    >>> network = aqspp.Network.from_arrays([0, 1, 1, 2], [1, 0, 2, 0], [1, 1, 1, 1])
    >>> pricer = aqspp.Pricer(network, 0, 0, demands=[0, 3, 3], capacity=6)
    >>> [(route.nodes, route.cost) for route in pricer.routes([0, 4, 2], count=2, below=0)]
    [([0, 1, 2, 0], -3.0), ([0, 1, 0], -2.0)]
    """

    def __init__(
        self,
        network: Network,
        source: Any,
        target: Any,
        demands: Any = None,
        capacity: float | None = None,
        times: Any = None,
        windows: Any = None,
    ) -> None:
        if not isinstance(adapter := adapter_of(network), NetworkAdapter):
            raise InputError("a pricer takes a network, not terrain")
        self._adapter = adapter
        ends = adapter.node_number(source, "source"), adapter.node_number(target, "target")
        resources = [*self._load(demands, capacity), *self._time(times, windows)]
        self._model = Model(adapter.core, adapter.true_turns, *ends, resources)
        self._model.is_usable &= ~np.isin(adapter.core.caller_arcs, adapter.absent_arcs)

    def _by_node(self, values: Any, name: str, default: Any) -> Floats:
        core = self._adapter.core
        if isinstance(values, Mapping):
            listed = [default] * core.node_count
            for node, value in values.items():
                listed[self._adapter.node_number(node, f"node in {name}")] = value
            values = listed
        return _as_floats(values, name, (core.node_count, *np.shape(default)), "node")

    def _refuse_nodes(self, is_wrong: np.ndarray, values: Floats, name: str, rule: str) -> None:
        if len(wrong := np.flatnonzero(is_wrong)):
            node = self._adapter.core.node_ids(wrong[:1])[0]
            raise InputError(f"{name}[{node!r}] is {values[wrong[0]].tolist()}; {rule}")

    def _by_arc(self, values: Any, name: str, least: float, rule: str) -> Floats:
        """Return them by the core's arcs."""
        core = self._adapter.core
        numbers = _as_floats(values, name, (core.arc_count,), "arc")
        if len(
            wrong := np.flatnonzero(~((numbers >= least) & ((numbers <= LARGEST_COST) | (numbers == np.inf))))
        ):
            raise InputError(f"{name}[{wrong[0]}] is {numbers[wrong[0]]}; {rule}")
        return numbers[core.caller_arcs]

    def _load(self, demands: Any, capacity: Any) -> list[Resource]:
        core = self._adapter.core
        if demands is None:
            if capacity is not None:
                raise InputError("a capacity needs demands")
            return []
        demands = self._by_node(demands, "demands", 0.0)
        self._refuse_nodes(
            ~((demands >= 0) & (demands <= LARGEST_COST)),
            demands,
            "demands",
            "a demand is finite, and 0 or more",
        )
        most = math.inf if capacity is None else as_number(capacity, "capacity", most=math.inf)
        return [
            Resource(demands[core.graph.heads], np.zeros(core.node_count), np.full(core.node_count, most))
        ]

    def _time(self, times: Any, windows: Any) -> list[Resource]:
        if times is not None:
            times = self._by_arc(times, "times", 0, "a time is 0 or more")
        if windows is None:
            return []
        if times is None:
            raise InputError("windows need times, one for each arc")
        windows = self._by_node(windows, "windows", (0.0, math.inf))
        earliest, latest = windows.T
        is_wrong = ~((np.abs(earliest) <= LARGEST_COST) & (earliest <= latest))
        self._refuse_nodes(
            is_wrong, windows, "windows", "its earliest time must be finite, and no later than its latest"
        )
        return [Resource(times, earliest, latest)]

    def routes(
        self,
        prizes: Any,
        count: int = 1,
        below: float = math.inf,
        arc_costs: Any = None,
        time_limit: float | None = None,
        draft: bool = False,
    ) -> list[Route]:
        """Find the cheapest route under some prizes, and other good ones.

        Parameters
        ----------
        prizes : by node
            Each counts on arriving, and comes off the route's cost. A node that a dict leaves out has none.
        count : int, default 1
            The most routes to return.
        below : float, default inf
            Return only routes that cost less.
        arc_costs : by arc, optional
            In place of the network's, for this call. `inf` closes an arc.
        time_limit : float, optional
            Seconds. The routes found by then have a `lower_bound`, and are not `is_optimal`.
        draft : bool, default False
            Search narrowly and prove nothing, which is much faster.

        Returns
        -------
        list of Route
            The cheapest first. Unless it is a draft, an empty list proves that there is none.

        Raises
        ------
        LimitError
            If the time limit comes before any route is found.
        InputError
            For bad input, or if the labels would not fit in memory.

        Examples
        --------
        >>> pricer = aqspp.Pricer(aqspp.Network.from_arrays([0, 0, 1], [1, 2, 2], [2, 3, 2]), 0, 2)
        >>> pricer.routes({1: 5})[0].cost, pricer.routes({}, below=3)
        (-1.0, [])
        """
        core = self._adapter.core
        prizes = self._by_node(prizes, "prizes", 0.0)
        self._refuse_nodes(~(np.abs(prizes) <= LARGEST_COST), prizes, "prizes", "a prize is a finite number")
        if not (is_whole(count) and count >= 1):
            raise InputError(f"count must be a whole number from 1 up, not {count!r}")
        below = as_number(below, "below", -math.inf, math.inf)
        costs = core.graph.costs
        if arc_costs is not None:
            costs = self._by_arc(
                arc_costs, "arc_costs", -LARGEST_COST, "a cost is a number, or inf to close the arc"
            )
        meter = Meter(math.inf if time_limit is None else as_number(time_limit, "time_limit", most=math.inf))
        search = PricingSearch(self._model, costs - prizes[core.graph.heads], int(count), below, meter)
        found = search.run(bool(draft))
        if found.limit and not found.routes:
            raise LimitError(f"the {found.limit} was reached before any route was found", found.lower_bound)
        stats = meter.stats("pricer", True)
        routes = [self._route(np.array(arcs), costs, prizes, found, stats) for arcs in found.routes]
        routes = sorted((route for route in routes if route.cost < below), key=lambda route: route.cost)
        if routes and found.is_proven:
            best = routes[0].cost
            routes = [replace(route, is_optimal=route is routes[0], lower_bound=best) for route in routes]
        return routes

    def _route(self, arcs: Any, costs: Floats, prizes: Floats, found: Priced, stats: Stats) -> Route:
        """Price a route afresh from the data, which must bear the search out."""
        core = self._adapter.core
        tails, heads = core.ends(arcs)
        nodes = np.append(tails[:1], heads).astype(np.int64)
        turns = self._adapter.true_costs(core.turn_costs(arcs[:-1], arcs[1:]))
        parts = float(costs[arcs].sum()), float(turns.sum()), float(prizes[heads].sum())
        cost = parts[0] + parts[1] - parts[2]
        if not (
            math.isfinite(cost) and (tails == nodes[:-1]).all() and len(set(heads.tolist())) == len(heads)
        ):
            raise InternalError("the pricer's route is broken; please report this with its input")
        so_far = np.append(0.0, np.cumsum(costs[arcs] - prizes[heads] + np.append(0.0, turns)))
        return Route(
            cost=cost,
            arc_cost=parts[0],
            turn_cost=parts[1],
            nodes=core.node_ids(nodes),
            arcs=core.arc_ids(arcs),
            is_simple=True,
            alpha_cycles=[],
            is_optimal=False,
            lower_bound=min(found.lower_bound, cost),
            stats=stats,
            notes=(),
            places=(),
            _core_route=CoreRoute(nodes, arcs, so_far, (0.0, 1.0)),
        )
