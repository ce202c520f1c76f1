"""Place: a point part way along a network's arcs, where a route may start, pass or end."""

from dataclasses import dataclass, field

from aqspp.problem.stops import Stop


@dataclass(frozen=True)
class Place:
    """`x` and `y` are on the road; `point` is where it was asked for, `moved` away."""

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
