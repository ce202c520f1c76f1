"""The paper's random graphs. A seed gives the same graph and endpoints on any machine."""

import hashlib
import random
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels.arrays import Ints
from aqspp.support.errors import InputError


class Topology(NamedTuple):
    out_degrees: Ints
    heads: Ints  # in order of tail, then of head
    source: int
    target: int


def seed_of(*parts: Any) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:6])


def erdos_renyi(nodes: int, p: float, seed: int) -> Topology:
    return _generate(seed, "Erdos_Renyi", n=nodes, p=p, directed=True, loops=False)


def configuration_model(nodes: int, degree: int, seed: int) -> Topology:
    """A simple regular graph, each edge two arcs."""
    return _generate(seed, "K_Regular", n=nodes, k=degree, directed=False, multiple=False)


def _generate(seed: int, model: str, **parameters: Any) -> Topology:
    import igraph

    rng = random.Random(seed)
    igraph.set_random_number_generator(rng)
    try:
        graph = getattr(igraph.Graph, model)(**parameters)
    finally:
        igraph.set_random_number_generator(random)
    edges = np.fromiter(chain.from_iterable(graph.get_edgelist()), np.int64).reshape(-1, 2)
    if not len(edges):
        raise InputError(f"the random graph with {parameters} and seed {seed} has no arcs")
    arcs = edges if graph.is_directed() else np.concatenate((edges, edges[:, ::-1]))
    tails, heads = np.divmod(np.sort(arcs[:, 0] * graph.vcount() + arcs[:, 1]), graph.vcount())
    while True:
        source, target = (int(rng.random() * graph.vcount()) for _ in range(2))
        if source != target and target in graph.subcomponent(source, mode="out"):
            return Topology(
                np.bincount(tails, minlength=graph.vcount()).astype(np.int32),
                heads.astype(np.int32),
                source,
                target,
            )
