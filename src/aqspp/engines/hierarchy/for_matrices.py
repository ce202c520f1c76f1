"""A matrix so large that building a hierarchy first is the faster way, though no one prepared the network."""

from typing import NamedTuple

from aqspp.engines.hierarchy.contracting import contract
from aqspp.engines.hierarchy.index import Prepared
from aqspp.engines.hierarchy.pricing import price
from aqspp.engines.network.chain_labels import Workspaces
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.support.errors import InputError, WorkerError


class _ForMatrices(NamedTuple):
    prepared: Prepared | None  # None if the network cannot be


def index_for_matrices(core: NetworkCore, meter: Meter) -> Prepared | None:
    if not (kept := core.derived.get(_ForMatrices)):
        try:
            index = price(contract(core, meter), core, meter)
            kept = _ForMatrices(Prepared(index, Workspaces(core, index.chains)))
        except (InputError, WorkerError):
            kept = _ForMatrices(None)
    return core.derived.keep(kept).prepared
