"""`prepare`: a network with a hierarchy."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from aqspp.errors import InputError
from aqspp.faces.face import geography_of
from aqspp.faces.network import Network
from aqspp.problem.network.core import NetworkCore
from aqspp.solvers.hierarchy.contracting import contract
from aqspp.solvers.hierarchy.index import attach, prepared_index
from aqspp.solvers.hierarchy.metis import has_metis
from aqspp.solvers.meter import Meter

AnyNetwork = TypeVar("AnyNetwork", bound=Network)
_NO_METIS = (
    "the index was ordered by a simpler dissection, as pymetis is not installed; costs are exact, and with "
    "pymetis preparing is several times faster"
)


def prepare(network: AnyNetwork, *, progress: Callable[[str], object] | None = None) -> AnyNetwork:
    """The same network, with an index that makes `auto`, `costs_from` and `cost_matrix` much faster.

    `progress` is called with the name of each stage. A network that no small cuts divide is refused.
    """
    geography = geography_of(network)
    if not isinstance(core := geography.core, NetworkCore):
        raise InputError("only a network can be prepared, not terrain")
    if core.negative_cost:
        raise InputError(f"a network with negative costs cannot be prepared, and {core.negative_cost}")
    if prepared_index(core):
        return network
    hierarchy = contract(core, Meter(), progress or (lambda stage: None))
    notes = geography.notes + [_NO_METIS] * (not has_metis())
    attach(twin := core.afresh(), hierarchy)
    return type(network)(replace(geography, core=twin, notes=notes))
