"""What a user may change in a network of any kind, once it is read: zones, turns by side, and costs."""

import re
from bisect import bisect
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from aqspp.formats.text import Decoding
from aqspp.geo.junctions import side_costs
from aqspp.geo.network_map import NetworkMap
from aqspp.kernels.arrays import Ints
from aqspp.queries.network import Network
from aqspp.queries.network_adapter import NetworkAdapter
from aqspp.queries.prepare import prepare_like
from aqspp.queries.problem import adapter_of
from aqspp.support.errors import InputError
from aqspp.support.files import files_among
from aqspp.support.notes import AsIs, settled, warn_of
from aqspp.support.scalars import as_number

AnyNetwork = TypeVar("AnyNetwork", bound=Network)
AnyAdapter = TypeVar("AnyAdapter", bound=NetworkAdapter)


def _numbered_nodes(network: NetworkMap) -> list[tuple[int, int]]:
    """Each id that is a whole number, with its node, in rising order."""
    names = map(str, network.core.node_ids(np.arange(network.core.node_count)))
    return sorted((int(name), node) for node, name in enumerate(names) if name.isdecimal() and len(name) < 20)


def _zone_numbers(network: NetworkMap, zones: Any) -> Ints:
    """From ids; or from text such as 1-449,500, where a range takes the nodes that it holds."""
    if not isinstance(zones, str):
        if not isinstance(zones, Iterable):
            raise InputError(f"zones must be a list of nodes, or text such as 1-38, not {zones!r}")
        return np.array([network.node_number(zone, "zone") for zone in zones], np.int64)
    found = list[int]()
    numbered = list[tuple[int, int]]()
    for word in filter(None, map(str.strip, zones.split(","))):
        try:
            found.append(network.node_number(word, "zone"))
        except InputError:
            if not (ends := re.fullmatch(r"(\d{1,19}) *(?:-|\.\.) *(\d{1,19})", word)):
                raise
            numbered = numbered or _numbered_nodes(network)
            held = numbered[bisect(numbered, (int(ends[1]),)) : bisect(numbered, (int(ends[2]) + 1,))]
            if not held:
                raise InputError(f"the zones {word} hold no node of the network") from None
            found += [node for _, node in held]
    return np.array(found, np.int64)


def _repriced(network: AnyAdapter, costs: Any, decoding: Decoding) -> AnyAdapter:
    from aqspp.formats.table.new_costs import new_costs

    core = network.core.afresh(new_costs(network, costs, decoding))
    notes = [*network.notes, *decoding.notes]
    inputs = (*network.inputs, *files_among(costs))
    return replace(network.with_core(core), notes=notes, inputs=inputs)


def adjusted(
    network: NetworkMap,
    zones: Any = None,
    left_turn_cost: float | None = None,
    right_turn_cost: float | None = None,
    with_costs: Any = None,
    encoding: str | None = None,
) -> NetworkMap:
    """A prepared network stays so."""
    found = network
    if left_turn_cost is not None or right_turn_cost is not None:
        left, right = (
            np.inf if cost == np.inf else as_number(cost or 0, f"{side}_turn_cost, unless inf,", most=1e250)
            for side, cost in (("left", left_turn_cost), ("right", right_turn_cost))
        )
        found = found.with_turns_added(side_costs(found, left, right))
    if zones is not None:
        found = found.with_zones(_zone_numbers(found, zones))
    if with_costs is not None:
        found = _repriced(found, with_costs, Decoding(encoding))
    if found is not network:
        prepare_like(found.core, network.core)
    return found


def with_costs(network: AnyNetwork, frame: Any, *, as_is: AsIs = None) -> AnyNetwork:
    """Give some arcs new costs. Turns and zones stay, and a prepared network stays prepared.

    Parameters
    ----------
    network : Network
        It is left as it is.
    frame : data frame or path
        With the columns `source,target,cost` or `id,cost`. `inf` closes an arc.
    as_is : str or list of str, optional
        The kinds of doubt to take as they are. A refusal gives the word; see docs/doubts.md.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a row names no arc, or gives an arc a second cost.

    Examples
    --------
    >>> network = aqspp.Network.from_arrays([0, 1], [1, 2], [5, 7])
    >>> dearer = aqspp.with_costs(network, pd.DataFrame({"source": [0], "target": [1], "cost": [9]}))
    >>> aqspp.solve(dearer, 0, 2).cost
    16.0
    """
    if not isinstance(adapter := adapter_of(network), NetworkAdapter):
        raise InputError("only a network takes new costs, not terrain")
    found = _repriced(adapter, frame, Decoding())
    found = replace(found, notes=settled(found.notes, as_is))
    warn_of(found.notes[len(adapter.notes) :])
    prepare_like(found.core, adapter.core)
    return type(network)(found)
