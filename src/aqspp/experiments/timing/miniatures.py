"""Tiny problems to warm up on, each of which runs the same compiled code as the large ones of its kind."""

import numpy as np

from aqspp.engines.names import DRAFT, SIMPLE
from aqspp.experiments.query import Kind, Load, Query
from aqspp.experiments.tasks import PRICER
from aqspp.problem.core import Core
from aqspp.problem.network.core import build_network
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.turns import HashedTurns
from aqspp.queries.network import Network
from aqspp.queries.network_adapter import NetworkAdapter
from aqspp.queries.problem import core_of
from aqspp.queries.terrain import Terrain


def kind_of(core: Core) -> Kind:
    if isinstance(core, TerrainCore) and core.model.spans:
        return Kind(has_spans=True)
    turns = "hashed" if isinstance(core.turns, HashedTurns) else "function" if core.gamma else "listed"
    return Kind(core.neighbours if isinstance(core, TerrainCore) else 0, turns, bool(core.negative_cost))


def miniature_of(kind: Kind) -> Query:
    """Return a tiny problem of a kind. A network's best walk loops, so that every stage runs."""
    if kind.has_spans:
        return Query(Terrain(np.zeros((4, 4)), 1.0, spans=(1, 2)), (0, 0), (3, 3))
    if kind.neighbours:
        return Query(Terrain(np.zeros((4, 4)), neighbours=kind.neighbours), (0, 0), (3, 3))
    tails, heads = np.array([(0, 0, 1, 1, 2, 3), (1, 4, 2, 4, 3, 1)], np.int32)
    costs = np.array([1, 50, 1, 1, 1, -1 if kind.is_negative else 1], np.float64)
    if kind.turns == "hashed":
        return Query(
            Network(NetworkAdapter(build_network(tails, heads, costs, 5, HashedTurns(0, 1.0)))), 0, 4
        )
    turns = (
        (lambda arc, onward: 100.0 * (onward - arc == 3)) if kind.turns == "function" else ([0], [3], [100])
    )
    query = Query(Network.from_arrays(tails, heads, costs, turns), 0, 4)
    return query.under(Load(np.ones(5), 3.0)) if kind.has_capacity else query


def load_later_stages(query: Query, solver: str) -> None:
    """Load the kernels that one of our solvers reaches only in a long search."""
    if solver in ("auto", SIMPLE, DRAFT):
        from aqspp.engines.auto import load_every_search

        load_every_search(core_of(query.problem), *query.ends())
    if solver == PRICER:
        from aqspp.queries.pricer import Pricer

        tails, heads = np.nonzero(1 - np.eye(4))
        Pricer(Network.from_arrays(tails, heads, np.ones(12)), 0, 0).routes([9, 9, 8, 1], count=2)
    if solver == SIMPLE:
        from aqspp.engines.simple.relaxations import load_every_stage

        load_every_stage(core_of(query.problem), *query.ends())
