"""`prepare`: a network with a hierarchy."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from aqspp.engines.hierarchy.contracting import contract
from aqspp.engines.hierarchy.index import UnpricedIndex, attach, prepared_index, silent
from aqspp.engines.hierarchy.metis import has_metis
from aqspp.engines.hierarchy.pricing import price
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.queries.network import Network
from aqspp.queries.problem import adapter_of
from aqspp.support.errors import InputError
from aqspp.support.notes import warn_of

AnyNetwork = TypeVar("AnyNetwork", bound=Network)
_NO_METIS = (
    "the index was ordered by a simpler dissection, as pymetis is not installed; costs are exact, and with "
    "pymetis preparing is several times faster"
)


def prepare(network: AnyNetwork, *, progress: Callable[[str], object] | None = None) -> AnyNetwork:
    """Give a network an index that makes `auto`, `costs_from` and `cost_matrix` much faster.

    Parameters
    ----------
    network : Network
        It is left as it is.
    progress : function, optional
        It is called with the name of each stage.

    Returns
    -------
    Network
        One that gives the same costs.

    Raises
    ------
    InputError
        If no small cuts divide the network, or a cost is negative.

    Examples
    --------
    >>> aqspp.solve(aqspp.prepare(aqspp.Network.from_arrays([0, 1], [1, 2], [5, 7])), 0, 2).cost
    12.0
    """
    adapter = adapter_of(network)
    if not isinstance(core := adapter.core, NetworkCore):
        raise InputError("only a network can be prepared, not terrain")
    if prepared_index(core):
        return network
    _require_no_negative_cost(core)
    on_stage = progress or silent
    _attach_index(twin := core.afresh(), contract(core, Meter(), on_stage), on_stage)
    warn_of(notes := [] if has_metis() else [_NO_METIS])
    return type(network)(replace(adapter, core=twin, notes=adapter.notes + notes))


def prepare_like(core: NetworkCore, original: NetworkCore) -> None:
    """If `original` is prepared, prepare its copy `core`, which no one holds yet, in the same order."""
    if not (prepared := prepared_index(original)):
        return
    _require_no_negative_cost(core)
    is_open, was_open = (one.graph.costs < np.inf for one in (core, original))
    is_alike = core.turns is original.turns and np.array_equal(is_open, was_open)
    if not (is_alike and (unpriced := original.derived.get(UnpricedIndex))):
        unpriced = contract(core, Meter(), silent, prepared.hierarchy.chains)
    if is_alike:  # a saved network comes without one
        original.derived.keep(unpriced)
    _attach_index(core, unpriced, silent)


def _require_no_negative_cost(core: NetworkCore) -> None:
    if core.negative_cost:
        raise InputError(f"a network with negative costs cannot be prepared, and {core.negative_cost}")


def _attach_index(core: NetworkCore, unpriced: UnpricedIndex, on_stage: Callable[[str], object]) -> None:
    attach(core, price(core.derived.keep(unpriced), core, Meter(), on_stage))
