"""Why no towers fit: where the way ends, and which limit closes it."""

from collections.abc import Iterator

import numpy as np

from aqspp.planning.towers.catalogue import (
    ANY_TOWER,
    SLACK,
    Catalogue,
    Sites,
    Stringing,
    Towers,
    required_sites,
)
from aqspp.planning.towers.search import cheapest_towers

Problem = tuple[Sites, Catalogue, Stringing]


def _lifted(sites: Sites, kinds: Catalogue, stringing: Stringing) -> Iterator[tuple[str, Problem]]:
    """The problem without each limit in turn."""
    none = np.full(len(kinds.costs), np.inf)
    yield "the ban on sites (site_cost)", (sites._replace(costs=np.zeros(len(sites.costs))), kinds, stringing)
    yield "a fixed tower", (sites._replace(fixed=np.full(len(sites.fixed), ANY_TOWER)), kinds, stringing)
    for name, changed in {
        "the need for a terminal tower": kinds._replace(are_terminal=np.ones(len(none), np.bool_)),
        "max_angle": kinds._replace(max_angles=none),
        "max_wind_span": kinds._replace(max_wind_spans=none),
        "min_weight_span (uplift)": kinds._replace(min_weight_spans=-none),
        "max_weight_span": kinds._replace(max_weight_spans=none),
    }.items():
        yield name, (sites, changed, stringing)
    yield (
        f"the clearance of {stringing.clearance:g} m",
        (sites._replace(tops=sites.tops - 1e9), kinds, stringing),
    )
    yield f"the shortest span of {stringing.shortest:g} m", (sites, kinds, stringing._replace(shortest=0.0))


def _plain_cause(sites: Sites, kinds: Catalogue, stringing: Stringing, last: int) -> tuple[int, str] | None:
    """A row within reach that no line can pass, whatever comes before it."""
    chainages = sites.chainages
    required = required_sites(sites)
    near = required[(required >= last) & (chainages[required] <= chainages[last] + stringing.longest + SLACK)]
    for row in near.tolist():
        if sites.costs[row] == np.inf:
            return (
                row,
                "a tower must stand there, at an end, a bend or a fixed site, and its site_cost bans that",
            )
        if (
            needed := sites.tops[row] - sites.ground[row] + stringing.clearance
        ) > kinds.heights.max() + SLACK:
            return row, f"a tower must stand there, and none has the {needed:.4g} m that the clearance takes"
        if abs(angle := sites.angles[row]) > (most := kinds.max_angles.max()) + SLACK:
            return (
                row,
                f"the bend of {abs(angle):.4g} degrees is over every tower's max_angle, at most {most:g}",
            )
    if (
        last + 1 < len(chainages)
        and (gap := chainages[last + 1] - chainages[last]) > stringing.longest + SLACK
    ):
        return last, f"the next row is {gap:,.6g} m on, and the longest span is {stringing.longest:g} m"
    return None


def why_none_fit(sites: Sites, kinds: Catalogue, stringing: Stringing, last: int) -> str:
    """No line gets past the site `last`. A limit closes the way if, without it, one gets well past."""
    if plain := _plain_cause(sites, kinds, stringing, last):
        return f"no towers fit at chainage {sites.chainages[plain[0]]:,.1f} m: {plain[1]}"
    beyond = sites.chainages[last] + stringing.longest
    closing = []
    for name, problem in _lifted(sites, kinds, stringing):
        found = cheapest_towers(*problem, up_to=beyond)
        if isinstance(found, Towers) or sites.chainages[found] > beyond:
            closing.append(name)
    cause = "several limits close the way together, and lifting any one does not open it"
    if closing:
        cause = f"{closing[0]} closes the way" + (
            f"; so does {', and '.join(closing[1:])}" if len(closing) > 1 else ""
        )
    return f"no towers fit beyond chainage {sites.chainages[last]:,.1f} m: {cause}"
