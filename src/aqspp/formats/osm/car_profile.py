"""What OpenStreetMap's tags mean for a car: where it may drive, which way, and how fast."""

import re
from collections.abc import Mapping

Tags = Mapping[str, str]

#: km/h where no limit is tagged.
_SPEEDS = {
    "motorway": 100, "motorway_link": 60, "trunk": 80, "trunk_link": 50, "primary": 60, "primary_link": 45,
    "secondary": 50, "secondary_link": 40, "tertiary": 40, "tertiary_link": 35, "unclassified": 30,
    "residential": 30, "road": 20, "service": 15, "track": 15, "living_street": 10,
}  # fmt: skip
#: From the most specific, which decides.
CAR_CLASSES = ("motorcar", "motor_vehicle", "vehicle")
_CLOSED = {
    "no",
    "private",
    "agricultural",
    "forestry",
    "emergency",
    "military",
    "restricted",
    "psv",
    "bus",
    "permit",
}
_BLOCKING = {
    "bollard",
    "block",
    "jersey_barrier",
    "cycle_barrier",
    "stile",
    "turnstile",
    "kissing_gate",
    "bus_trap",
    "sump_buster",
}


def _is_allowed(tags: Tags, direction: str = "") -> bool | None:
    keys = [key + suffix for key in (*CAR_CLASSES, "access") for suffix in (direction, "")]
    value = next((tags[key] for key in keys if key in tags), None)
    return None if value is None else not set(re.split(r"\s*;\s*", value)) <= _CLOSED


def blocks_cars(node_tags: Tags) -> bool:
    allowed = _is_allowed(node_tags)
    return node_tags.get("barrier") in _BLOCKING if allowed is None else not allowed


def _speed(tags: Tags, direction: str) -> float:
    limit = re.fullmatch(
        r"(\d+(?:\.\d+)?) ?(mph|km/h)?", tags.get("maxspeed" + direction) or tags.get("maxspeed", "")
    )
    if limit and float(limit[1]):
        return float(limit[1]) * (1.609344 if limit[2] == "mph" else 1)
    return _SPEEDS[tags["highway"]]


def speeds(tags: Tags) -> tuple[float, float]:
    """In km/h along the way and against it; 0 where a car may not go."""
    if tags.get("highway") not in _SPEEDS or tags.get("area") == "yes":
        return 0.0, 0.0
    is_implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    keys = [f"oneway:{name}" for name in CAR_CLASSES] + ["oneway"]
    oneway = next((tags[key] for key in keys if key in tags), "yes" if is_implied else "no")
    against = {":forward": ("-1", "reverse", "reversible"), ":backward": ("yes", "true", "1", "reversible")}
    forward, backward = (
        0.0 if oneway in values or _is_allowed(tags, direction) is False else _speed(tags, direction)
        for direction, values in against.items()
    )
    return forward, backward
