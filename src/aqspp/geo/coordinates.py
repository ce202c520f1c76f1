"""Places on the ground: coordinates as text, and between coordinate systems."""

import math
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra

WGS84 = "EPSG:4326"
_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014


def metres_a_degree(latitude: Any) -> tuple[Any, Any]:
    """East and north, on the WGS 84 ellipsoid."""
    angle = np.radians(latitude)
    squeeze = 1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    across = math.radians(_RADIUS) / np.sqrt(squeeze)
    return across * np.cos(angle), across * (1 - _ECCENTRICITY_SQUARED) / squeeze


def offsets(start: Any, end: Any, is_lonlat: bool) -> tuple[Any, Any]:
    """East and north from some points to others nearby: in metres if they are longitudes and latitudes."""
    east, north = (np.asarray(end) - start).T
    if not is_lonlat:
        return east, north
    east_scale, north_scale = metres_a_degree(np.asarray(start).T[1] + north / 2)
    return ((east + 180) % 360 - 180) * east_scale, north * north_scale


def is_wgs84(crs: Any) -> bool:
    """Networks in longitude and latitude hold the plain name, so that they need no pyproj."""
    return isinstance(crs, str) and crs == WGS84


def parse_crs(text: Any, place: str = "crs") -> Any:
    pyproj = import_extra("pyproj", "a coordinate system")
    try:
        return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{place}: {str(text)[:60]!r} is no coordinate system; give one like EPSG:32632"
        ) from None


def convert(x: Any, y: Any, source: Any, target: Any) -> tuple[Any, Any] | None:
    """None if either system is unknown, or is not tied to the Earth."""
    if source is None or target is None:
        return None
    if is_wgs84(source) and is_wgs84(target):
        return x, y
    pyproj = import_extra("pyproj", "converting coordinates")
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)
    except pyproj.exceptions.ProjError:
        return None


def describe_bounds(points: Any) -> str:
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return f"X runs from {west:.9g} to {east:.9g} and Y from {south:.9g} to {north:.9g}"
