"""A researcher's own search, on any problem."""

import math
import pickle
import tracemalloc

import numba
import numpy as np
import pytest
from hypothesis import given
from oracles import close_to, cost_or_inf
from strategies import free_cells, random_spans, random_terrain, seeded

import aqspp
from examples import early_stop


def check_search(problem, source, target):
    graph = aqspp.graph_of(problem)
    answer = early_stop.solve(graph, graph.node_number(source), graph.node_number(target))
    assert (answer or [math.inf])[0] == close_to(cost_or_inf(problem, source, target, "aqD+"))


@given(seeded)
def test_on_terrain(rng):
    model = random_terrain(rng, 12) if rng.random() < 0.7 else random_spans(rng, 10)
    cells = free_cells(rng, model)
    check_search(terrain := aqspp.Terrain(**model), *cells)
    graph = aqspp.graph_of(terrain)
    for node in (0, graph.node_count - 1):
        arcs = [graph.arc_in(node, k) for k in range(graph.degree_in(node))]
        assert {graph.head(arc) for arc in arcs if graph.cost(arc) < math.inf} <= {node}


@pytest.mark.parametrize("turns", [([0], [1], [5]), lambda arc, onward: 5.0 * (arc == 0)])
def test_from_python(turns):
    network = aqspp.Network.from_arrays([1, 2, 1, 0], [2, 0, 0, 1], [1, 1, 4, math.inf], turns)
    check_search(network, 1, 0)
    graph = aqspp.graph_of(network)
    first, direct = (graph.arc_out(1, k) for k in range(graph.degree_out(1)))
    onward, closed = graph.arc_out(2, 0), graph.arc_in(1, 0)
    assert graph.arc_ids([first, onward, direct]) == [0, 1, 2] and (graph.node_count, graph.arc_count) == (
        3,
        4,
    )
    assert (graph.tail(first), graph.head(first), graph.cost(direct), graph.turn_cost(first, onward)) == (
        1,
        2,
        4,
        5,
    )
    for call, message in (
        (lambda: graph.degree_out(3), "no node 3"),
        (lambda: graph.arc_out(1, 2), "no k 2"),
        (lambda: graph.cost(-1), "no arc -1"),
        (lambda: graph.head(closed), "is closed"),
        (lambda: graph.turn_cost(direct, onward), "does not start where"),
    ):
        with pytest.raises(aqspp.InputError, match=message):
            call()


def test_what_numba_cached_for_another_version_of_the_graph_is_not_used(monkeypatch):
    graph = aqspp.graph_of(aqspp.Network.from_arrays([0], [1], [1]))
    cached = pickle.dumps(numba.typeof(graph))
    assert pickle.loads(cached) == numba.typeof(graph)
    monkeypatch.setattr("aqspp.queries.graph.source_digest", lambda *modules: "edited")
    assert pickle.loads(cached) != numba.typeof(graph)


def test_nothing_is_stored_for_each_arc():
    terrain = aqspp.Terrain(np.zeros((300, 300)))
    tracemalloc.start()
    aqspp.graph_of(terrain)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300 * 300
