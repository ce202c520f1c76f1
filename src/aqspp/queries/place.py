"""Place: a point part way along a network's arcs, where a route may start, pass or end."""

from dataclasses import dataclass, field

from aqspp.problem.stops import Stop


@dataclass(frozen=True)
class Place:
    """A point part way along a network's arcs, where a route may start, pass or end.

    `network.place_near(x, y)` gives one, on a network with coordinates.

    Attributes
    ----------
    x, y : float
        Where it lies on the road.
    point : (float, float)
        Where it was asked for.
    moved : float
        The distance between the two: in metres, if the coordinates have a known unit.

    Examples
    --------
    >>> arcs = pd.DataFrame({"source": ["a"], "target": ["b"], "cost": [10]})
    >>> nodes = pd.DataFrame({"id": ["a", "b"], "x": [500_000, 500_100], "y": [0, 0]})
    >>> place = aqspp.to_network(arcs, nodes=nodes, crs="EPSG:32632").place_near(500_040, 3)
    >>> round(place.x), round(place.y), round(place.moved)
    (500040, 0, 3)
    """

    x: float
    y: float
    point: tuple[float, float]
    moved: float
    _stop: Stop = field(repr=False, compare=False)
    _network: int = field(repr=False, compare=False)

    def __str__(self) -> str:
        return "{:.9g},{:.9g}".format(*self.point)


def stop_of(place: Place, identity: int) -> Stop | None:
    """None if the place was found on another network."""
    return place._stop if place._network == identity else None
