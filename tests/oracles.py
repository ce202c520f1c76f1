"""Slow, plain answers that share no code with the package."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import networkx as nx
import pytest

import aqspp

INF = math.inf
FIVE = ["Lin", "aqD", "aqA*", "aqD+", "aqA*+"]
SIX = [*FIVE, "auto"]


@dataclass
class Case:
    """Arcs as (tail, head, cost); the costs of turns and of longer sequences by their arcs."""

    node_count: int
    arcs: list
    turns: dict = field(default_factory=dict)
    sequences: dict = field(default_factory=dict)

    def network(self):
        columns = [[arc[part] for arc in self.arcs] for part in range(3)]
        turns = [
            [pair[0] for pair in self.turns],
            [pair[1] for pair in self.turns],
            list(self.turns.values()),
        ]
        extra = {"node_count": self.node_count, "sequences": list(self.sequences.items())}
        return aqspp.Network.from_arrays(*columns, turns=turns, **extra)

    def leaving(self, node):
        return [arc for arc, (tail, _, cost) in enumerate(self.arcs) if tail == node and cost < INF]

    def step_cost(self, driven, arc):
        walk = (*driven, arc)
        listed = sum(cost for path, cost in self.sequences.items() if walk[-len(path) :] == path)
        return self.arcs[arc][2] + self.turns.get(walk[-2:], 0) + listed

    def cost_of(self, walk):
        return sum(self.step_cost(walk[:position], arc) for position, arc in enumerate(walk))


def state_graph(case, stops, start_arc=None, end_arc=None):
    """The line graph, grown to remember the last few arcs and how many stops were made."""
    memory = max(map(len, case.sequences), default=2) - 1
    graph, start = nx.DiGraph(), (() if start_arc is None else (start_arc,), stops[0], 1)
    graph.add_edge("source", start, weight=0)
    graph.add_node("target")
    waiting = [start]
    while waiting:
        state = driven, node, made = waiting.pop()
        if made == len(stops) and node == stops[-1]:
            last = 0 if end_arc is None else case.step_cost(driven, end_arc) - case.arcs[end_arc][2]
            if last < INF:
                graph.add_edge(state, "target", weight=last)
        for arc in case.leaving(node):
            head, cost = case.arcs[arc][1], case.step_cost(driven, arc)
            onward = (*driven, arc)[-memory:], head, made + (made < len(stops) and head == stops[made])
            if cost < INF:
                if onward not in graph:
                    waiting.append(onward)
                graph.add_edge(state, onward, weight=cost)
    return graph


def cheapest_walk(case, *stops, start_arc=None, end_arc=None):
    """Its cost: inf with no route, and -inf with a negative cycle on one."""
    stops = [stop for position, stop in enumerate(stops) if not position or stop != stops[position - 1]]
    if len(stops) == 1:
        return 0
    graph = state_graph(case, stops, start_arc, end_arc)
    if not nx.has_path(graph, "source", "target"):
        return INF
    if not nx.is_negatively_weighted(graph):
        return nx.dijkstra_path_length(graph, "source", "target")
    useful = graph.subgraph(nx.ancestors(graph, "target") | {"target"}).copy()
    if nx.negative_edge_cycle(useful, heuristic=False):
        return -INF
    return nx.bellman_ford_path_length(useful, "source", "target")


def brute_force(case, source, target, simple=False):
    """Try every walk that repeats no arc, or no node."""
    best = INF

    def extend(walk, nodes, cost):
        nonlocal best
        if nodes[-1] == target:
            best = min(best, cost)
            return
        for arc in case.leaving(nodes[-1]):
            head, total = case.arcs[arc][1], cost + case.step_cost(walk, arc)
            if total < INF and (head not in nodes if simple else arc not in walk and total < best):
                extend([*walk, arc], [*nodes, head], total)

    extend([], [source], 0)
    return best


def terrain_case(elevation, cell_size=90.0, neighbours=8, friction=None, turns=None, **model):
    """The terrain model spelled out arc by arc, from its definition."""
    rows, columns = len(elevation), len(elevation[0])
    height, width = cell_size if isinstance(cell_size, tuple) else (cell_size, cell_size)
    squares = {2: [1], 4: [1], 8: [1, 2], 16: [1, 2, 5]}[neighbours]
    reach = range(0 if neighbours == 2 else -2, 3)
    moves = [(down, right) for down in reach for right in reach if down * down + right * right in squares]

    def factor(row, column):
        if not (0 <= row < rows and 0 <= column < columns) or math.isnan(elevation[row][column]):
            return INF
        return 1.0 if friction is None else friction[row][column]

    arcs, shapes = [], []
    for row, column in ((row, column) for row in range(rows) for column in range(columns)):
        for down, right in moves:
            cells = [(row, column), (row + down, column + right)]
            beside = {
                (row + near(down / 2), column + far(right / 2))
                for near in (math.floor, math.ceil)
                for far in (math.floor, math.ceil)
            }
            if not all(math.isfinite(factor(*cell)) for cell in [*cells, *beside]):
                continue
            crossed = cells + list(beside) if abs(down * right) == 2 else cells
            length = math.hypot(down * height, right * width)
            rise = elevation[row + down][column + right] - elevation[row][column]
            if model.get("max_grade") is None or abs(rise) / length <= model["max_grade"] + 1e-12:
                cost = sum(factor(*cell) for cell in crossed) / len(crossed) * math.hypot(length, rise)
                cost += model.get("climb_weight", 0) * abs(rise)
                arcs.append((row * columns + column, (row + down) * columns + column + right, cost))
                shapes.append((down * height, right * width, rise / length))

    case = Case(rows * columns, arcs)
    for arc, (tail, head, _) in enumerate(arcs):
        for onward in case.leaving(head):
            (y, x, grade), (next_y, next_x, next_grade) = shapes[arc], shapes[onward]
            angle = abs(math.atan2(x * next_y - y * next_x, x * next_x + y * next_y))
            cost = model.get("turn_weight", 30) * angle + model.get("grade_weight", 0) * abs(
                next_grade - grade
            )
            if turns:
                cost += turns(*(divmod(node, columns) for node in (tail, head, arcs[onward][1])))
            is_banned = model.get("max_turn") is not None and math.degrees(angle) > model["max_turn"] + 1e-9
            case.turns[arc, onward] = INF if is_banned else cost
    return case


def cost_or_inf(*query, **options):
    try:
        route = aqspp.solve(*query, **options)
    except aqspp.NoRouteError:
        return INF
    except aqspp.NegativeCycleError:
        return -INF
    assert route.arc_cost + route.turn_cost == close_to(route.cost)
    return route.cost


def close_to(cost):
    return pytest.approx(cost, rel=1e-9, abs=1e-12)


def check_walk(case, route, source, target):
    """The route is a walk of the case, and costs what it says."""
    assert (route.nodes[0], route.nodes[-1]) == (source, target)
    assert [case.arcs[arc][:2] for arc in route.arcs] == list(pairwise(route.nodes))
    assert route.cost == close_to(case.cost_of(route.arcs))
    assert route.is_simple == (len(set(route.nodes)) == len(route.nodes))
