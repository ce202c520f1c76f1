"""A family of instances: random geometric graphs, with a cost on the angle of each turn."""

import math
from typing import Any

import networkx as nx
import numpy as np

import aqspp


def generate(
    seed: int, nodes: int, degree: float = 8, turn_weight: float = 0.02
) -> tuple[Any, int, int, Any]:
    """Return a network, its source and target, and the nodes' positions for any solver that wants them."""
    graph = nx.random_geometric_graph(nodes, math.sqrt(degree / (math.pi * nodes)), seed=seed)
    graph = nx.convert_node_labels_to_integers(graph.subgraph(max(nx.connected_components(graph), key=len)))
    positions = np.array([graph.nodes[node]["pos"] for node in graph])
    lines = nx.line_graph(graph.to_directed())
    arcs = sorted(lines)
    number = {arc: index for index, arc in enumerate(arcs)}
    tails, heads = np.array(arcs).T
    before, after = np.array([(number[one], number[other]) for one, other in lines.edges]).T
    steps = (positions[heads] - positions[tails]) @ [1, 1j]
    angles = np.abs(np.angle(steps[after] / steps[before]))
    network = aqspp.Network.from_arrays(tails, heads, np.abs(steps), (before, after, turn_weight * angles))
    return network, int(positions.sum(axis=1).argmin()), int(positions.sum(axis=1).argmax()), positions
