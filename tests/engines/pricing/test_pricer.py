"""The pricer against enumeration, against BQP, and against published optima."""

import math
import os
import signal
import threading
from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from oracles import close_to
from scipy.optimize import linprog
from strategies import seeded

import aqspp
from aqspp.formats.spprclib import read_spprclib
from examples.vehicle_routing import solve_root, town

INF = math.inf


def every_route(arcs, turns, source, target, demands, capacity, times, windows):
    """Yield the arcs and the cost of the turns of each route, by the rules as the manual states them."""

    def extend(node, route, seen, cost, load, time):
        for arc, (tail, head) in enumerate(arcs):
            if tail != node or (head in seen and head != target):
                continue
            total = cost + (turns.get((route[-1], arc), 0) if route else 0)
            carried = load + (demands[head] if demands else 0)
            reached = max(time + times[arc], windows[head][0]) if windows else 0
            if (
                total == INF
                or (capacity is not None and carried > capacity)
                or (windows and reached > windows[head][1])
            ):
                continue
            if head == target:
                yield (*route, arc), total
            else:
                yield from extend(head, (*route, arc), seen | {head}, total, carried, reached)

    return extend(source, (), {source}, 0, 0, windows[source][0] if windows else 0)


@pytest.mark.parametrize("family", range(8))
@given(seeded)
def test_against_enumeration(family, rng):
    rng.seed(rng.random() + family)
    count, unit = rng.randint(2, 8), rng.choice([1, 1, 0.375, 1024])
    arcs = [(rng.randrange(count), rng.randrange(count)) for _ in range(rng.randint(1, 5 * count))]
    choices = rng.choice([[0], [0, 0, 3], [-4, 0, 2.5, 7, INF], [0, 0, INF]])
    pairs = [(a, b) for a in range(len(arcs)) for b in range(len(arcs)) if arcs[a][1] == arcs[b][0]]
    turns = {pair: cost for pair in pairs if (cost := rng.choice(choices))}
    source, target = rng.choice([(0, 0), (0, count - 1)])
    demands = capacity = times = windows = None
    if family & 1:
        demands = [
            unit * rng.choice([0, 0, 1, 2, 3, 5] if family & 4 else [1, 2, 3, 5]) for _ in range(count)
        ]
        capacity = unit * rng.choice([0, 4, 7, 12, 1000])
    if family & 2:
        times = [unit * rng.randint(0 if family & 4 else 1, 4) for _ in arcs]
        windows = [
            (start := unit * rng.randint(-3, 6), start + unit * rng.choice([0, 3, 8, INF]))
            for _ in range(count)
        ]
        windows[target] = windows[target][0], unit * rng.choice([14, INF])
    costs = [rng.choice([INF, *range(-3, 12)]) for _ in arcs]
    listed = [first for first, _ in turns], [second for _, second in turns], list(turns.values())
    network = aqspp.Network.from_arrays(*zip(*arcs), costs, listed, node_count=count)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("aqspp.engines.pricing.model._FEW_NODES", rng.choice([1, 14]))
        patch.setattr("aqspp.engines.pricing.search._FEWEST_STEPS", rng.choice([1, 3, 32]))
        patch.setattr("aqspp.engines.pricing.search._FIRST_NEIGHBOURS", rng.choice([0, 3]))
        if rng.random() < 0.5:  # or on so few nodes the guess would leave the rounds nothing to find
            patch.setattr("aqspp.engines.pricing.search.PricingSearch._guess", lambda *_: None)
        pricer = aqspp.Pricer(network, source, target, demands, capacity, times, windows)
        routes = dict(every_route(arcs, turns, source, target, demands, capacity, times, windows))
        for _ in range(4):
            prizes = [rng.randint(-2, 14) for _ in range(count)]
            own = rng.choice([None, [rng.choice([INF, *range(9)]) for _ in arcs]])
            priced = {
                route: total + sum((own or costs)[arc] - prizes[arcs[arc][1]] for arc in route)
                for route, total in routes.items()
            }
            below, most = rng.choice([INF, INF, 0, -9]), rng.choice([1, 5])
            best = min(priced.values(), default=INF)
            found = pricer.routes(prizes, most, below, own, rng.choice([None, 60]))
            assert [route.cost for route in found[:1]] == ([best] if best < below else [])
            assert [route.is_optimal for route in found] == [route is found[0] for route in found]
            for some in (found, pricer.routes(prizes, most, below, own, draft=True)):
                assert len({tuple(route.arcs) for route in some}) == len(some) <= most
                assert [route.cost for route in some] == sorted(priced[tuple(route.arcs)] for route in some)
                assert all(route.lower_bound <= best <= route.cost < below for route in some)


@pytest.mark.parametrize("seed", range(3))
def test_against_the_quadratic_program(seed):
    rng = np.random.default_rng(seed)
    tails, heads = np.nonzero((rng.random((18, 18)) < 0.3) & ~np.eye(18, dtype=bool))
    before, after = np.nonzero(heads[:, None] == tails)
    costs, prizes, turns = (
        9 * rng.random(len(tails)),
        8 * rng.random(18),
        (before, after, rng.normal(1, 2, len(before))),
    )
    (route,) = aqspp.Pricer(aqspp.Network.from_arrays(tails, heads, costs, turns), 0, 17).routes(prizes)
    reduced = aqspp.Network.from_arrays(tails, heads, costs - prizes[heads], turns)
    assert route.cost == pytest.approx(aqspp.solve(reduced, 0, 17, "BQP").cost) and len(route.arcs) > 5


def test_the_root_bound_is_that_of_all_routes():
    network, demands, places = town(7, turn_weight=15)
    routes = [
        one
        for size in range(1, 8)
        for one in permutations(range(1, 8), size)
        if demands[list(one)].sum() <= 20
    ]

    def cost_of(route):
        steps = np.diff(places[[0, *route, 0]])
        return np.abs(steps).sum() + 15 * sum(
            abs(np.angle(second / first)) for first, second in pairwise(steps)
        )

    visits = [[-(customer in route) for route in routes] for customer in range(1, 8)]
    expected = linprog(list(map(cost_of, routes)), visits, [-1] * 7).fun
    assert solve_root(aqspp.Pricer(network, 0, 0, demands, 20), places, 15)[0] == close_to(expected)


def test_published_optima(public_data):
    lines = (public_data / "spprclib/optimal.csv").read_text().splitlines()
    optima = {
        name: float(cost)
        for name, cost in (line.split(",") for line in lines if line[1] == "-" and line[0] in "AEP")
    }
    for name, optimum in optima.items():
        costs, demands, capacity, prizes = read_spprclib(public_data / f"spprclib/{name}.sppcc.gz")
        tails, heads = np.nonzero(1 - np.eye(len(costs)))
        network = aqspp.Network.from_arrays(tails, heads, costs[tails, heads])
        assert aqspp.Pricer(network, 0, 0, demands, capacity).routes(prizes)[0].cost == optimum, name
    assert len(optima) == 31


@pytest.fixture
def hard():
    tails, heads = np.nonzero(1 - np.eye(60))
    return aqspp.Pricer(
        aqspp.Network.from_arrays(tails, heads, np.random.default_rng(0).random(len(tails))), 0, 0
    )


def test_it_ends_at_its_limit_on_ctrl_c_and_when_memory_is_short(hard, monkeypatch):
    (route,) = hard.routes([9] * 60, time_limit=0.5)
    assert not route.is_optimal and -540 <= route.lower_bound < route.cost < -500
    with pytest.raises(aqspp.LimitError):
        hard.routes([9] * 60, time_limit=0)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        hard.routes([9] * 60)
    signal.signal(signal.SIGINT, handler)
    monkeypatch.setattr("aqspp.support.memory.free_bytes", lambda: 0)
    monkeypatch.setattr("aqspp.support.memory.MB", 2**14)
    with pytest.raises(aqspp.InputError, match="labels of the pricer needs"):
        hard.routes([9] * 60)


def test_ids_dicts_and_sums_that_round():
    network = aqspp.to_network(nx.DiGraph([("d", "a"), ("a", "b"), ("b", "d"), ("a", "d")]))
    (route,) = aqspp.Pricer(network, "d", "d", {"a": 0.1, "b": 0.2}, 0.3).routes({"b": 5})
    assert (route.nodes, route.arcs[0], route.cost, route.arc_cost) == (list("dabd"), ("d", "a"), -2, 3)


@pytest.mark.parametrize(
    ("made", "asked", "message"),
    [
        ({"demands": [0, -1, 0]}, {}, r"demands\[1\] is -1.0"),
        ({"demands": [0, 1]}, {}, "demands must have a number for each of the 3 nodes, and not 2"),
        ({"demands": {7: 1}}, {}, "node in demands 7"),
        ({"capacity": 3}, {}, "a capacity needs demands"),
        ({"demands": [1] * 3, "capacity": math.nan}, {}, "capacity must be"),
        ({"windows": [(0, 1)] * 3}, {}, "windows need times"),
        ({"times": [1, -1]}, {}, r"times\[1\] is -1.0"),
        ({"times": [1, 1], "windows": {2: (5, 4)}}, {}, r"windows\[2\] is \[5.0, 4.0\]"),
        ({"times": [1, 1], "windows": [(0, 1), 3, (0, 1)]}, {}, r"windows\[1\] is 3"),
        ({}, {"prizes": [0, math.nan, 0]}, r"prizes\[1\] is nan"),
        ({}, {"prizes": [0, "much", 0]}, r"prizes\[1\] is 'much'"),
        ({}, {"count": 0}, "count must be"),
        ({}, {"arc_costs": [1, -INF]}, r"arc_costs\[1\] is -inf"),
    ],
)
def test_bad_input_is_refused_by_name_and_place(made, asked, message):
    with pytest.raises(aqspp.InputError, match=message):
        aqspp.Pricer(aqspp.Network.from_arrays([0, 1], [1, 2], [1, 1]), 0, 2, **made).routes(
            **{"prizes": {}} | asked
        )
