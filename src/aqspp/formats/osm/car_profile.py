"""What OpenStreetMap's tags mean for a car: where it may drive, which way, and how fast.

The tables are the profile; the functions below only look things up in them.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from aqspp.formats.osm.quantities import metres, seconds, speed_limit, tonnes

Tags = Mapping[str, str]
#: A LOCAL road or gate serves only to leave the source or to reach the target.
CLOSED, LOCAL, OPEN = 0, 1, 2

#: km/h where no limit is tagged.
_SPEEDS = {
    "motorway": 100, "motorway_link": 60, "trunk": 80, "trunk_link": 50, "primary": 60, "primary_link": 45,
    "secondary": 50, "secondary_link": 40, "tertiary": 40, "tertiary_link": 35, "unclassified": 30,
    "residential": 30, "road": 20, "service": 15, "track": 15, "living_street": 10,
}  # fmt: skip
#: Closed unless a tag admits cars by name.
_BY_LEAVE = {"pedestrian": 10, "footway": 5, "path": 10, "cycleway": 10, "bridleway": 10, "busway": 30}
_SERVICES_BY_LEAVE = {"emergency_access", "bus"}
_FERRIES = {"ferry": 10, "shuttle_train": 40}

#: From the most specific, which decides.
CAR_CLASSES = ("motorcar", "motor_vehicle", "vehicle")
_ACCESS_KEYS = (*CAR_CLASSES, "access")
#: Any other value admits someone else, as taxi, permit, hov and agricultural do, or no one.
_ACCESS = {
    **dict.fromkeys(("yes", "permissive", "designated", "official", "public", "discouraged", "toll"), OPEN),
    **dict.fromkeys(("destination", "delivery", "customers", "customer", "private", "residents"), LOCAL),
    **dict.fromkeys(("resident", "residential", "local", "visitors", "guests", "employees", "staff"), LOCAL),
}
_SAYS_NOTHING = {"", "unknown", "variable"}

#: Any other barrier blocks, unless a tag admits cars.
_BARRIERS = {
    "no", "entrance", "gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate",
    "hampshire_gate", "toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor",
    "sally_port", "arch", "spikes", "kerb",
}  # fmt: skip
_BARRIER_DETAILS = {("kerb", "raised"): CLOSED, ("bollard", "rising"): LOCAL}

#: What the state of a road allows at best, whatever its access.
_STATES = {
    "impassable": {"yes": CLOSED},
    "status": {"impassable": CLOSED},
    "surface": {"impassable": CLOSED, "mud": LOCAL, "sand": LOCAL, "grass": LOCAL},
    "smoothness": {"impassable": CLOSED, "very_horrible": CLOSED, "horrible": LOCAL, "very_bad": LOCAL},
    "tracktype": {"grade4": LOCAL, "grade5": LOCAL},
    "4wd_only": {"yes": LOCAL},
    "locked": {"yes": CLOSED},
}
#: A track is local unless one of these says that it is made up.
_FIRM_TRACKS = {"tracktype": {"grade1"}, "surface": {"asphalt", "paved", "concrete", "paving_stones"}}
#: A small car. A limit under these admits none.
_SIZES = {
    "maxwidth": (metres, 1.7),
    "maxheight": (metres, 1.6),
    "maxlength": (metres, 3.6),
    "maxweight": (tonnes, 1.2),
}
#: In metres. A road or a gate that is measured as narrower leaves a small car no room to spare.
_WIDTH_KEYS, _LEAST_WIDTH = ("width", "width:carriageway", "est_width"), 2.0
#: Where a route does not start or end while a street is near.
_NO_STOPS = {
    "highway": {"motorway", "motorway_link"},
    "motorroad": {"yes"},
    "location": {"underground"},
    "route": set(_FERRIES),
}

_AGAINST = {":forward": ("-1", "reverse", "reversible"), ":backward": ("yes", "true", "1", "reversible")}
_LIMIT_KEYS = "maxspeed:motorcar", "maxspeed", "zone:maxspeed", "maxspeed:type", "source:maxspeed"
_SIZE_KEYS = [key + suffix for key in _SIZES for suffix in ("", ":physical")] + list(_WIDTH_KEYS)
#: Every key that the functions below read. Roads that agree in these are worked out once.
NODE_KEYS = (*_ACCESS_KEYS, *_SIZE_KEYS, "barrier", "kerb", "bollard", "locked", "impassable")
WAY_KEYS = (
    *(key + side for key in (*_ACCESS_KEYS, *_SIZES, "maxspeed") for side in _AGAINST),
    *(f"oneway:{name}" for name in CAR_CLASSES),
    *(*_ACCESS_KEYS, *_SIZE_KEYS, *_LIMIT_KEYS, *_STATES, *_NO_STOPS),
    *("oneway", "junction", "area", "service", "tunnel", "ferry", "duration"),
)
#: Read only on a ferry.
FERRY_KEYS = "foot", "bicycle"


class Road(NamedTuple):
    speeds: tuple[float, float]  # km/h along the way and against it
    access: tuple[int, int]
    is_no_stop: bool
    duration: float  # seconds for the whole way, or 0


def _access(tags: Tags, keys: tuple[str, ...], direction: str = "") -> int | None:
    for key in (key + suffix for key in keys for suffix in (direction, "")):
        if values := {value.strip() for value in re.split("[;,]", tags.get(key, "").lower())} - _SAYS_NOTHING:
            return max(_ACCESS.get(value, CLOSED) for value in values)
    return None


def _state(tags: Tags, direction: str = "") -> int:
    for key, (read, least) in _SIZES.items():
        if any(0 < read(tags.get(key + suffix, "")) < least for suffix in ("", ":physical", direction)):
            return CLOSED
    return min(levels.get(tags.get(key, ""), OPEN) for key, levels in _STATES.items())


def _is_narrow(tags: Tags) -> bool:
    return 0 < next(filter(None, (metres(tags.get(key, "")) for key in _WIDTH_KEYS)), 0) < _LEAST_WIDTH


def node_access(tags: Tags) -> int:
    barrier = tags.get("barrier", "no")
    access = _access(tags, _ACCESS_KEYS)
    if access is None:
        usual = OPEN if set(barrier.split(";")) <= _BARRIERS else CLOSED
        access = _BARRIER_DETAILS.get((barrier, tags.get(barrier, "")), usual)
    return CLOSED if barrier != "no" and _is_narrow(tags) else min(access, _state(tags))


def _way_access(tags: Tags, direction: str) -> int:
    highway = tags.get("highway")
    access = _access(tags, _ACCESS_KEYS, direction)
    if highway in _SPEEDS:
        needs_leave = tags.get("service") in _SERVICES_BY_LEAVE
    else:  # a ferry that names only walkers or cyclists takes no cars
        needs_leave = highway in _BY_LEAVE or (
            tags.get("ferry") not in _SPEEDS and any(key in tags for key in FERRY_KEYS)
        )
        needs_leave |= tags.get("ferry") in _BY_LEAVE
    if needs_leave:
        access = _access(tags, CAR_CLASSES, direction) or CLOSED
    is_rough = highway == "track" and not any(tags.get(key) in values for key, values in _FIRM_TRACKS.items())
    return min(OPEN if access is None else access, _state(tags, direction), LOCAL if is_rough else OPEN)


def road_of(tags: Tags) -> Road | None:
    """None if no car may use the way."""
    highway = tags.get("highway", "")
    usual = _SPEEDS.get(highway) or _BY_LEAVE.get(highway) or _FERRIES.get(tags.get("route", ""))
    if not usual or tags.get("area") == "yes" or _is_narrow(tags):
        return None
    is_implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
    keys = [f"oneway:{name}" for name in CAR_CLASSES] + ["oneway"]
    oneway = next((tags[key] for key in keys if key in tags), "yes" if is_implied else "no")
    forward, backward = (
        CLOSED if oneway in values else _way_access(tags, side) for side, values in _AGAINST.items()
    )
    there, back = (
        next(
            filter(None, (speed_limit(tags.get(key, "")) for key in ("maxspeed" + side, *_LIMIT_KEYS))), usual
        )
        for side in _AGAINST
    )
    is_no_stop = tags.get("tunnel", "no") != "no" or any(
        tags.get(key) in values for key, values in _NO_STOPS.items()
    )
    duration = seconds(tags.get("duration", "")) if tags.get("route") in _FERRIES else 0.0
    return Road((there, back), (forward, backward), is_no_stop, duration) if forward or backward else None
