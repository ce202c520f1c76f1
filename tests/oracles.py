"""Slow, plain answers that share no code with the package."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from scipy.ndimage import map_coordinates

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


def _step(ground, cell, move, size, model):
    """The cost of one step, from its definition; inf if it is closed."""
    count = max(map(abs, move))
    points = []
    for piece in range(count + 1):
        place = [start + Fraction(length * piece, count) for start, length in zip(cell, move)]
        share = float(sum(value % 1 for value in place))
        near, far = (ground(*map(rounded, place)) for rounded in (math.floor, math.ceil))
        if near is None or far is None:
            return INF
        points.append([(1 - share) * one + share * other for one, other in zip(near, far)])
    least_friction, corners, slopes = 0, model.get("corners", "blocked"), model.get("slope_costs")
    if abs(move[0]) == abs(move[1]) and corners != "open":
        sides = ground(cell[0] + move[0], cell[1]), ground(cell[0], cell[1] + move[1])
        if None in sides:
            return INF
        least_friction = min(side[1] for side in sides) if corners == "priced" else 0
    run, cost = math.hypot(move[0] * size[0], move[1] * size[1]) / count, 0
    for (height, friction), (next_height, next_friction) in pairwise(points):
        rise = next_height - height
        distance = math.hypot(run, rise)
        if model.get("max_grade") is not None and abs(rise) / run > model["max_grade"] + 1e-12:
            return INF
        if slopes == "tobler":
            distance = run / (6 / 3.6 * math.exp(-min(3.5 * abs(rise / run + 0.05), 50)))
        elif slopes:
            if not slopes[0][0] - 1e-12 <= rise / run <= slopes[-1][0] + 1e-12:
                return INF
            distance *= np.interp(rise / run, *zip(*slopes))
        cost += max((friction + next_friction) / 2, least_friction) * distance
        cost += model.get("climb_weight", 0) * abs(rise)
    return cost


def _angle(one, other):
    return abs(math.atan2(one[1] * other[0] - one[0] * other[1], one[0] * other[0] + one[1] * other[1]))


def _long_moves(moves, size, radius):
    """Each move, and how many of it in a row leave room to bend to the direction next to it."""
    moves = sorted(moves, key=lambda move: math.atan2(*move))
    lines = [(move[0] * size[0], move[1] * size[1]) for move in moves]
    for index, line in enumerate(lines):
        widest = max(_angle(line, lines[(index + side) % len(lines)]) for side in (-1, 1))
        if (repeats := math.ceil(2 * radius * math.tan(widest / 2) / math.hypot(*line) - 1e-9)) > 1:
            yield moves[index], repeats


def _bend(angle, shorter, model):
    degrees, radius = math.degrees(angle), model.get("min_radius") or 0
    if angle < 1e-9:
        return 0
    if model.get("max_turn") is not None and degrees > model["max_turn"] + 1e-9:
        return INF
    if radius * math.tan(angle / 2) > shorter / 2 * (1 + 1e-10):
        return INF
    rows = model.get("bend_costs") or [(180, 0)]
    return model.get("turn_weight", 30) * angle + next(
        (cost for most, cost in rows if degrees <= most + 1e-9), INF
    )


def terrain_case(elevation, cell_size=90.0, neighbours=8, friction=None, turns=None, **model):
    """The terrain model spelled out arc by arc, from its definition."""
    rows, columns = len(elevation), len(elevation[0])
    size = cell_size if isinstance(cell_size, tuple) else (cell_size, cell_size)
    most = {2: 1, 4: 1, 8: 1, 16: 2, 32: 3, 48: 4}[neighbours]
    reach = range(0 if neighbours == 2 else -most, most + 1)
    units = [move for move in product(reach, reach) if math.gcd(*move) == 1 and (neighbours > 4 or 0 in move)]
    moves = [(move, 1) for move in units] + list(_long_moves(units, size, model.get("min_radius") or 0))

    def ground(row, column):
        if 0 <= row < rows and 0 <= column < columns:
            values = elevation[row][column], 1.0 if friction is None else friction[row][column]
            return values if math.isfinite(sum(values)) else None

    arcs, shapes, leaving = [], [], defaultdict(list)
    for row, column, ((down, right), repeats) in product(range(rows), range(columns), moves):
        end = row + repeats * down, column + repeats * right
        if ground(*end) is None:
            continue
        cells = ((row + done * down, column + done * right) for done in range(repeats))
        if (cost := sum(_step(ground, cell, (down, right), size, model) for cell in cells)) < INF:
            line = repeats * down * size[0], repeats * right * size[1]
            leaving[row * columns + column].append(len(arcs))
            arcs.append((row * columns + column, end[0] * columns + end[1], cost))
            shapes.append(
                (line, math.hypot(*line), (ground(*end)[0] - elevation[row][column]) / math.hypot(*line))
            )
    case = Case(rows * columns, arcs)
    for arc, (tail, head, _) in enumerate(arcs):
        for onward in leaving[head]:
            (line, length, grade), (next_line, next_length, next_grade) = shapes[arc], shapes[onward]
            cost = _bend(_angle(line, next_line), min(length, next_length), model)
            cost += model.get("grade_weight", 0) * abs(next_grade - grade)
            if turns:
                cost += turns(*(divmod(node, columns) for node in (tail, head, arcs[onward][1])))
            case.turns[arc, onward] = cost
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


def _times_crossed(tail, head, line):
    """In exact arithmetic, for a line that passes through no cell's centre."""

    def side(start, end, point):
        start, end, point = ([Fraction(value) for value in place] for place in (start, end, point))
        return (end[0] - start[0]) * (point[1] - start[1]) > (end[1] - start[1]) * (point[0] - start[0])

    return sum(
        side(tail, head, one) != side(tail, head, other) and side(one, other, tail) != side(one, other, head)
        for one, other in pairwise(line)
    )


def with_crossings(case, columns, lines):
    """`lines` are pairs of a cost and a list of (row, column)."""
    for arc, (tail, head, cost) in enumerate(case.arcs):
        tolls = [
            toll
            for toll, line in lines
            for _ in range(_times_crossed(divmod(tail, columns), divmod(head, columns), line))
        ]
        case.arcs[arc] = tail, head, cost + sum(tolls)
    return case


def span_profile(elevation, friction, tail, head):
    """The share along, height and friction at the end of each piece, from the tail on; None at a barrier."""
    count, points = max(abs(one - other) for one, other in zip(tail, head)), []
    for piece in range(count + 1):
        place = [one + Fraction((other - one) * piece, count) for one, other in zip(tail, head)]
        share, cells = (
            float(sum(value % 1 for value in place)),
            [tuple(map(how, place)) for how in (math.floor, math.ceil)],
        )
        near, far = ((elevation[cell], 1.0 if friction is None else friction[cell]) for cell in cells)
        if not math.isfinite(sum(near) + sum(far)):
            return None
        points.append((piece / count, *((1 - share) * one + share * other for one, other in zip(near, far))))
    return points


def span_cost(points, length, model):
    """Without its tower."""
    rise, slopes = points[-1][1] - points[0][1], model.get("slope_costs")
    distance, grade = math.hypot(length, rise), rise / length
    if model.get("max_grade") is not None and abs(grade) > model["max_grade"] + 1e-12:
        return INF
    if slopes == "tobler":
        distance = length / (6 / 3.6 * math.exp(-min(3.5 * abs(grade + 0.05), 50)))
    elif slopes:
        if not slopes[0][0] - 1e-12 <= grade <= slopes[-1][0] + 1e-12:
            return INF
        distance *= np.interp(grade, *zip(*slopes))
    cost = np.mean([(one[2] + other[2]) / 2 for one, other in pairwise(points)]) * distance
    for share, height, _ in points[1:-1]:
        gap = points[0][1] + share * rise - height
        if model.get("max_earthwork") is not None and abs(gap) > model["max_earthwork"] + 1e-9:
            return INF
        cost += (model.get("earthwork_weight") or 0) * abs(gap) * length / (len(points) - 1)
    return cost + model.get("climb_weight", 0) * abs(rise)


def ground_between(elevation, rows, columns):
    """By the known centres round each point; NaN where there is none, or off the raster."""
    is_known = np.isfinite(elevation)
    total, weight = (
        map_coordinates(raster, (rows, columns), order=1, mode="nearest")
        for raster in (np.where(is_known, elevation, 0.0), 1.0 * is_known)
    )
    height, width = elevation.shape
    is_on = (np.abs(rows - (height - 1) / 2) <= height / 2) & (np.abs(columns - (width - 1) / 2) <= width / 2)
    return total / np.where(is_on & (weight > 1e-9), weight, np.nan)


def wire_clearance(elevation, size, tail, head, model):
    """The least, at 600 points of each track and wherever one passes a row or a column of centres."""
    move = np.subtract(head, tail)
    length, rise = math.hypot(*move * size), elevation[head] - elevation[tail]
    half, least = (model.get("wire_width") or 0) / 2, INF
    for offset in np.linspace(-half, half, 2 * math.ceil(2 * half / min(size)) + 1):
        start = tail + offset * (move * size)[::-1] * (1, -1) / length / size
        lines = [(np.arange(count) - at) / by for count, at, by in zip(elevation.shape, start, move) if by]
        shares = np.concatenate((np.linspace(0, 1, 600), *lines)).clip(0, 1)
        sag = 4 * (model.get("sag") or 0) * (length / model["spans"][1]) ** 2 * shares * (1 - shares)
        wire = elevation[tail] + model["tower_height"] + rise * shares - math.hypot(1, rise / length) * sag
        ground = ground_between(elevation, *(start + shares[:, None] * move).T)
        least = np.nanmin(wire - ground, initial=least)
    return least


def span_case(elevation, cell_size=90.0, friction=None, turns=None, tower_cost=0.0, **model):
    """The model of spans spelled out arc by arc, from its definition."""
    cells, columns = list(np.ndindex(elevation.shape)), elevation.shape[1]
    size = cell_size if isinstance(cell_size, tuple) else (cell_size, cell_size)
    towers, (shortest, longest) = np.broadcast_to(tower_cost, elevation.shape), model["spans"]
    case, shapes = Case(len(cells), []), []
    for (tail, start), (head, end) in product(enumerate(cells), repeat=2):
        line = (end[0] - start[0]) * size[0], (end[1] - start[1]) * size[1]
        if tail != head and shortest - 1e-9 <= (length := math.hypot(*line)) <= longest + 1e-9:
            points = span_profile(elevation, friction, start, end)
            if points and model.get("tower_height") is not None:
                least = wire_clearance(elevation, size, start, end, model)
                points = points if least >= (model.get("clearance") or 0) - 1e-9 else None
            if points and (cost := span_cost(points, length, model) + towers[end]) < INF:
                case.arcs.append((tail, head, cost))
                shapes.append((line, length, (elevation[end] - elevation[start]) / length))
    leaving = [case.leaving(node) for node in range(len(cells))]
    for arc, (tail, head, _) in enumerate(case.arcs):
        for onward in leaving[head]:
            (line, length, grade), (next_line, next_length, next_grade) = shapes[arc], shapes[onward]
            cost = _bend(_angle(line, next_line), min(length, next_length), model)
            cost += model.get("grade_weight", 0) * abs(next_grade - grade)
            if turns:
                cost += turns(*(divmod(node, columns) for node in (tail, head, case.arcs[onward][1])))
            case.turns[arc, onward] = cost
    return case
