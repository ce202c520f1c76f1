"""A network that may know where on the ground it lies, and so takes points as stops."""

import math
import secrets
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from aqspp.geo.connection import Connection, connection_of
from aqspp.geo.coordinates import describe_bounds, is_in_degrees, metres_a_unit, offsets
from aqspp.geo.lines import Segments, Shapes, metres_along, segments_of
from aqspp.geo.snapping import Foot, SegmentIndex, project
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.stops import MidArc, Stop
from aqspp.queries.adapter import Headings
from aqspp.queries.network import Network
from aqspp.queries.network_adapter import NetworkAdapter
from aqspp.queries.place import Place, stop_of
from aqspp.support.errors import InputError
from aqspp.support.scalars import as_number

# In metres.
_FARTHEST_OUTSIDE = 1000.0  # the network's bounds
_FARTHEST_DETOUR = 500.0  # beyond the nearest road, to reach one where a car can stop
_JOINING_DETOUR = 1000.0  # likewise, to reach one that joins the main network
_ISLAND_DETOUR = 100.0  # likewise, for a node
_LONG_MOVE = 100.0
_AT_A_NODE = 0.02


def _new_identity() -> int:
    return secrets.randbits(62)


@dataclass(frozen=True, eq=False)
class NetworkMap(NetworkAdapter):
    coordinates: Floats | None = None  # (x, y) by node
    crs: Any = None
    shapes: Shapes | None = None
    #: By arc of the caller's, whether a route would rather not start or end on it.
    is_no_stop: NDArray[np.bool_] | None = None
    #: Tells this map's places from another's, whose arcs have other numbers.
    _identity: int = field(default_factory=_new_identity, kw_only=True)

    def with_core(self, core: NetworkCore) -> Self:
        """A place lists the arcs that are open at it, so it holds only while the same ones are."""
        is_alike = np.array_equal(core.graph.costs < np.inf, self.core.graph.costs < np.inf)
        return replace(self, core=core, _identity=self._identity if is_alike else _new_identity())

    def measure(self, name: str) -> Floats:
        if name != "length" or name in self.columns or self.coordinates is None:
            return super().measure(name)
        return self._lengths

    @cached_property
    def _lengths(self) -> Floats:
        return metres_along(self.segments(np.arange(self.core.arc_slots)), self.crs)

    @cached_property
    def is_lonlat(self) -> bool:
        return is_in_degrees(self.crs)

    @cached_property
    def metres_a_unit(self) -> float | None:
        """Of the lengths that `offsets` gives; None if that is unknown."""
        return 1.0 if self.is_lonlat else metres_a_unit(self.crs)

    @property
    def snaps_to_arcs(self) -> bool:
        """Whether the arcs' lines are known. Otherwise only the nodes are really anywhere."""
        return self.shapes is not None

    def segments(self, arcs: Ints) -> Segments:
        assert self.coordinates is not None
        tails, heads = self.core.ends(arcs)
        return segments_of(
            self.coordinates[tails], self.coordinates[heads], self.shapes, self.core.caller_arcs[arcs]
        )

    @cached_property
    def _bounds(self) -> Floats:
        if self.coordinates is None or not self.core.node_count:
            raise InputError("the network has no coordinates")
        points = (
            self.coordinates
            if self.shapes is None
            else np.concatenate((self.coordinates, self.shapes.points))
        )
        return np.array([[extreme(values) for values in points.T] for extreme in (np.min, np.max)])

    def _checked_point(self, x: float, y: float, role: str) -> Floats:
        low, high = self._bounds
        point = np.array([as_number(value, "a coordinate", -1e15, 1e15) for value in (x, y)])
        if low[0] <= x <= high[0] and low[1] <= y <= high[1]:
            return point
        if self.is_lonlat:
            point[0] += 360 * round(((low[0] + high[0]) / 2 - point[0]) / 360)
        outside = math.hypot(*offsets(np.clip(point, low, high), point, self.is_lonlat))
        if outside > (_FARTHEST_OUTSIDE if self.is_lonlat else 0.5 * math.dist(low, high)):
            order = " (longitude comes first)" if self.is_lonlat else ""
            raise InputError(
                f"the {role} {x:.9g},{y:.9g} is outside the network: {describe_bounds(self._bounds)}{order}"
            )
        return point

    @cached_property
    def _roads(self) -> tuple[Ints, Ints, SegmentIndex]:
        """Arcs along one line are one road: by arc its road or -1, by road an arc of it, and their index."""
        arcs = np.flatnonzero(self.core.graph.costs < np.inf)
        if not len(arcs):
            raise InputError("the network has no open arcs")
        tails, heads = self.core.ends(arcs)
        keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
        if self.shapes is not None:
            keys = np.where(
                np.diff(self.shapes.first)[self.core.caller_arcs[arcs]] > 0,
                -1 - self.core.caller_arcs[arcs],
                keys,
            )
        roads = np.full(self.core.arc_slots, -1, np.int32)
        _, first, roads[arcs] = np.unique(keys, return_index=True, return_inverse=True)
        return roads, arcs[first], SegmentIndex(self.segments(arcs[first]), self.is_lonlat)

    @cached_property
    def _connection(self) -> Connection:
        return connection_of(self.core)

    def _roads_with(self, is_marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        roads, arcs, _ = self._roads
        return np.bincount(roads[is_marked & (roads >= 0)], minlength=len(arcs)) > 0

    @cached_property
    def _allows_stops(self) -> NDArray[np.bool_] | None:
        return None if self.is_no_stop is None else self._roads_with(~self.is_no_stop[self.core.caller_arcs])

    @cached_property
    def _joined_roads(self) -> dict[str, NDArray[np.bool_]]:
        leads_to, leads_from = self._connection
        can_start = leads_to & self.core.can_start_with(np.arange(len(leads_to)))
        marks = {"source": can_start, "target": leads_from, "waypoint": leads_to & leads_from}
        return {role: self._roads_with(is_marked) for role, is_marked in marks.items()}

    def _nearest_road(
        self, point: Floats, wanted: NDArray[np.bool_] | None = None, within: float = math.inf
    ) -> Foot | None:
        """One that allows stops goes before one that is a little nearer."""
        index = self._roads[2]
        allows_stops = self._allows_stops
        if not (found := index.nearest(point, None if wanted is None else wanted.take, within)):
            return None
        if allows_stops is not None and not allows_stops[found.owner]:

            def is_better(roads: Ints) -> NDArray[np.bool_]:
                return allows_stops[roads] & (True if wanted is None else wanted[roads])

            found = index.nearest(point, is_better, min(within, found.distance + _FARTHEST_DETOUR)) or found
        return found

    def _place_on(self, foot: Foot, point: Floats, asked: tuple[float, float]) -> Place:
        own = self._roads[1].item(foot.owner)
        graph = self.core.graph
        tail, head = graph.tails.item(own), graph.heads.item(own)
        there, back = (
            [arc for arc in self.core.arcs_out(start).tolist() if graph.heads.item(arc) == end]
            for start, end in ((tail, head), (head, tail))
        )
        arcs = np.array(sorted({*there, *back}))
        if self.shapes is not None:
            return self._place_along(own, arcs, point, asked)
        assert self.coordinates is not None
        x, y = self.coordinates[tail].tolist()
        east, north = (self.coordinates[head] - self.coordinates[tail]).tolist()
        east -= 360 * round(east / 360) * self.is_lonlat
        length = self._roads[2].lengths.item(foot.owner)
        stop: Stop = tail if foot.share < 0.5 else head
        if min(foot.share, 1 - foot.share) * length > self._node_size(length):
            stop = MidArc(
                arcs, np.array([foot.share if arc in there else 1 - foot.share for arc in arcs.tolist()])
            )
        return Place(
            x + foot.share * east, y + foot.share * north, asked, foot.distance, stop, self._identity
        )

    def _node_size(self, length: float) -> float:
        """How near its end a place on an arc is that node."""
        return _AT_A_NODE / self.metres_a_unit if self.metres_a_unit else 1e-9 * length

    def _place_along(self, own: int, arcs: Ints, point: Floats, asked: tuple[float, float]) -> Place:
        """Arcs between the same nodes may follow other lines than `own` does."""
        tail, head = self.core.graph.tails.item(own), self.core.graph.heads.item(own)
        segments = self.segments(arcs)
        distances, shares = project(segments, np.arange(len(segments.owners)), point, self.is_lonlat)
        lengths = np.abs(segments.vectors(self.is_lonlat))
        nearest = np.lexsort((distances, segments.owners))[
            np.searchsorted(segments.owners, np.arange(len(arcs)))
        ]
        totals = np.bincount(segments.owners, lengths)
        mine = int(np.argmax(arcs == own))
        before = (
            np.cumsum(lengths)[nearest]
            - (1 - shares[nearest]) * lengths[nearest]
            - (np.cumsum(totals) - totals)
        )
        feet = segments.points_at(shares, self.is_lonlat)[nearest]
        close = self._node_size(totals[mine])
        is_here = np.hypot(*offsets(feet[mine], feet, self.is_lonlat)) <= close
        stop: Stop = tail if before[mine] <= close else head
        if close < before[mine] < totals[mine] - close:
            stop = MidArc(arcs[is_here], np.clip(before[is_here] / totals[is_here], 0, 1))
        return Place(
            feet.item(mine, 0), feet.item(mine, 1), asked, distances.item(nearest[mine]), stop, self._identity
        )

    def place_near(self, x: float, y: float, role: str) -> Place:
        point = self._checked_point(x, y, role)
        foot = self._nearest_road(point)
        assert foot is not None
        return self._place_on(foot, point, (float(x), float(y)))

    def place_at_node(self, x: float, y: float, role: str) -> Place:
        point = self._checked_point(x, y, role)
        assert self.coordinates is not None
        distances = np.hypot(*offsets(point, self.coordinates, self.is_lonlat))
        has_arcs = np.diff(self.core.graph.first_out + self.core.graph.first_in) > 0
        node = int(np.where(has_arcs, distances, np.inf).argmin())
        return Place(
            self.coordinates.item(node, 0),
            self.coordinates.item(node, 1),
            (x, y),
            distances.item(node),
            node,
            self._identity,
        )

    def node_near(self, x: float, y: float, role: str) -> Any:
        place = self.place_near(x, y, role) if self.snaps_to_arcs else self.place_at_node(x, y, role)
        joined = self.joined(place, "waypoint") if place.moved > 1 else place
        stop = self.stop(joined if joined.moved < place.moved + _ISLAND_DETOUR else place, role)
        return self.core.node_ids(
            np.array(
                [
                    self.core.ends(stop.arcs)[bool(stop.shares[0] > 0.5)][0]
                    if isinstance(stop, MidArc)
                    else stop
                ]
            )
        )[0]

    def stop(self, node: Any, role: str) -> Stop:
        if not isinstance(node, Place):
            return node if isinstance(node, MidArc) else self.node_number(node, role)
        own = stop_of(node, self._identity)
        return self.stop(self.place_near(*node.point, role), role) if own is None else own

    def _is_joined(self, stop: Stop, role: str) -> bool:
        leads_to, leads_from = self._connection
        leaving = entering = stop.arcs if isinstance(stop, MidArc) else self.core.arcs_out(stop)
        if not isinstance(stop, MidArc) and role == "target":
            entering = self.core.arcs_in(stop)
        if role == "source":
            leaving = leaving[self.core.can_start_with(leaving)]
        marks = leads_to[leaving] if role == "source" else leads_from[entering]
        return bool((marks & leads_to[leaving] if role == "waypoint" else marks).any())

    def joined(self, node: Any, role: str) -> Any:
        if not (isinstance(node, Place) and self.snaps_to_arcs and self.metres_a_unit):
            return node
        if self._is_joined(self.stop(node, role), role):
            return node
        point = self._checked_point(*node.point, role)
        within = node.moved + _JOINING_DETOUR / self.metres_a_unit
        road = self._nearest_road(point, self._joined_roads[role], within)
        return node if road is None else self._place_on(road, point, node.point)

    def move_note(self, place: Place, role: str) -> str:
        metres = place.moved * (self.metres_a_unit or 0)
        return f"the {role} {place} moved {metres:,.0f} m to reach the network" if metres > _LONG_MOVE else ""

    def why_no_route(self, stops: list[Stop], headings: Headings, is_simple: bool) -> str:
        if (reason := super().why_no_route(stops, headings, is_simple)) or not self.snaps_to_arcs:
            return reason
        roles = ["source", *["waypoint"] * (len(stops) - 2), "target"]
        faults = {
            "source": "the source is cut off, as no way leads from it to the main network",
            "waypoint": "a waypoint is cut off from the main network",
            "target": "the target is cut off, as no way leads to it from the main network",
        }
        found = dict.fromkeys(
            faults[role] for stop, role in zip(stops, roles) if not self._is_joined(stop, role)
        )
        return (
            "; ".join(found)
            or "both ends join the main network, so a heading or the other conditions close the way"
        )


class MappedNetwork(Network):
    """What `read_network` and `to_network` return."""

    _adapter: NetworkMap

    def node_near(self, x: float, y: float, *, role: str = "point") -> Any:
        """The id of the nearest node; on a map, of the nearer end of the nearest stretch of road."""
        return self._adapter.node_near(x, y, role)

    def place_near(self, x: float, y: float) -> Place:
        """The nearest point of a road where a car can stop. Queries take it wherever they take a node."""
        return self._adapter.place_near(x, y, "point")
