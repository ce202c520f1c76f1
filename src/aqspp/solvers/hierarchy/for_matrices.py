"""A matrix so large that building a hierarchy first is the faster way, though no one prepared the network."""

from typing import NamedTuple

from aqspp.errors import InputError
from aqspp.problem.network.core import NetworkCore
from aqspp.solvers.hierarchy.contracting import contract
from aqspp.solvers.hierarchy.index import Prepared
from aqspp.solvers.hierarchy.pricing import price
from aqspp.solvers.meter import Meter
from aqspp.solvers.network.chain_labels import Workspaces


class _ForMatrices(NamedTuple):
    prepared: Prepared | None  # None if the network cannot be


def index_for_matrices(core: NetworkCore, meter: Meter) -> Prepared | None:
    if not (kept := core.derived.get(_ForMatrices)):
        try:
            index = price(contract(core, meter), core, meter)
            kept = _ForMatrices(Prepared(index, Workspaces(core, index.chains)))
        except InputError:
            kept = _ForMatrices(None)
    return core.derived.keep(kept).prepared
