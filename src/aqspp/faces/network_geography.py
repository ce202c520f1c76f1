"""A network with no map: stops are nodes by their ids, and a heading names an arc."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.faces.geography import Geography
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.network.ids import unfloated
from aqspp.solvers.stops import MidArc, Stop

_TO_START = np.array([0.0, np.inf])  # on an original arc, and on a copy


@dataclass(frozen=True, eq=False)
class NetworkGeography(Geography[NetworkCore]):
    def node_number(self, node: Any, role: str) -> int:
        return self.core.node_names.number(node, role)

    def _named(self, arcs: Ints, heading: Any, role: str, node: int) -> Ints:
        """Those of `arcs` that have the id `heading`: an original first, then its copies."""
        ids = self.core.arc_ids(arcs)
        found = arcs[[index for index, name in enumerate(ids) if heading in (name, str(name))]]
        if not len(found):
            found = arcs[
                [index for index, name in enumerate(ids) if unfloated(str(name)) == unfloated(str(heading))]
            ]
        if not len(found):
            at = self.core.node_ids(np.array([node]))[0]
            choices = ", ".join(map(repr, list(dict.fromkeys(ids))[:12])) or "none"
            raise InputError(f"the {role} {at!r}, not {heading!r}; those are: {choices}")
        return found

    def _only_on(self, arcs: Ints, heading: Any) -> Floats:
        """Part way along arcs, a heading names the one that the route is on."""
        role = "heading at a place must be an arc there, near"
        named = self._named(arcs, heading, role, self.core.graph.tails[arcs[0]])
        return np.where(np.isin(arcs, named), 0.0, np.inf)

    def start_costs(self, arcs: Ints, stop: Stop, heading: Any) -> Floats:
        core = self.core
        if heading is not None and not isinstance(stop, MidArc):
            role = "start heading must be an open arc into the source"
            return core.turn_costs(self._named(core.arcs_in(stop), heading, role, stop)[0], arcs)
        costs = np.zeros(len(arcs)) if core.is_copy is None else _TO_START.take(core.is_copy.take(arcs))
        return costs if heading is None else costs + self._only_on(arcs, heading)

    def end_costs(self, arcs: Ints, stop: Stop, heading: Any) -> Floats:
        if heading is None:
            return np.zeros(len(arcs))
        if isinstance(stop, MidArc):
            return self._only_on(arcs, heading)
        role = "end heading must be an open arc out of the target"
        onward = self._named(self.core.arcs_out(stop), heading, role, stop)
        return self.core.turn_costs(arcs[:, None], onward).min(axis=1)
