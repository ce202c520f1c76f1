"""Places on the ground: coordinates as text, and between coordinate systems."""

import math
import re
from functools import lru_cache
from typing import Any

import numpy as np

from aqspp.kernels.inlining import inlined
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra, missing_extra
from aqspp.support.notes import Doubt

WGS84 = "EPSG:4326"
_SURVEYS = "transverse|gauss|lambert_(conformal|azimuthal)|albers|oblique|hotine|double_stereo|krovak|cassini"
RADIUS, ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014


@inlined
def metres_a_degree(
    latitude: Any, radius: float = RADIUS, eccentricity_squared: float = ECCENTRICITY_SQUARED
) -> tuple[Any, Any]:
    """East and north, by default on the WGS 84 ellipsoid."""
    angle = np.radians(latitude)
    squeeze = 1 - eccentricity_squared * np.sin(angle) ** 2
    across = math.radians(radius) / np.sqrt(squeeze)
    return across * np.cos(angle), across * (1 - eccentricity_squared) / squeeze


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


def is_same_crs(one: Any, other: Any) -> bool:
    """Two that are unknown count as the same."""
    return one is other if one is None or other is None else one.equals(other, ignore_axis_order=True)


def parse_crs(text: Any, location: str = "crs") -> Any:
    pyproj = import_extra("pyproj", "a coordinate system")
    try:
        return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{location}: {str(text)[:60]!r} is no coordinate system; give one like EPSG:32632"
        ) from None


@lru_cache(maxsize=16)
def _transformer(source: Any, target: Any) -> Any:
    """Between two datums, making one can take a fifth of a second."""
    return import_extra("pyproj", "converting coordinates").Transformer.from_crs(
        source, target, always_xy=True
    )


def convert(x: Any, y: Any, source: Any, target: Any) -> tuple[Any, Any] | None:
    """None if either system is unknown, or is not tied to the Earth."""
    if source is None or target is None:
        return None
    if is_wgs84(source) and is_wgs84(target):
        return x, y
    pyproj = import_extra("pyproj", "converting coordinates")
    try:
        return _transformer(source, target).transform(x, y)
    except pyproj.exceptions.ProjError:
        return None


def describe_bounds(points: Any) -> str:
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return f"X runs from {west:.9g} to {east:.9g} and Y from {south:.9g} to {north:.9g}"


def as_crs(text: Any, location: str = "crs") -> Any:
    return WGS84 if isinstance(text, str) and text.upper() == WGS84 else parse_crs(text, location)


def is_in_degrees(crs: Any) -> bool:
    return is_wgs84(crs) or bool(crs and crs.is_geographic)


def is_on_a_globe(crs: Any) -> bool:
    """Return whether a system is known, and no local one."""
    return crs is not None and crs.geodetic_crs is not None


def metres_a_unit(crs: Any) -> float | None:
    """Of a projected system; None if it does not say."""
    return crs.axis_info[0].unit_conversion_factor if crs and crs.axis_info else None


def unit_of_prj(text: str, name: str, notes: list[str]) -> float:
    """In metres, with no pyproj. That will do for the projections that surveys use, which distort little."""
    units = re.findall(r'UNIT\[\s*"[^"]*"\s*,\s*(\d+\.?\d*)', text.partition("VERT")[0])
    if not (units and re.search(rf'PROJECTION\[\s*"[^"]*({_SURVEYS})', text, re.IGNORECASE)):
        raise missing_extra("pyproj", f"the coordinate system in the .prj beside {name}")
    notes.append(
        f"{name} is measured in the unit of its .prj, {float(units[-1]):g} m; the extra aqspp[raster] would "
        "also correct for its projection"
    )
    return float(units[-1])


def wrapped(longitudes: Any) -> Any:
    return np.where(np.abs(longitudes) <= 180, longitudes, (longitudes + 180) % 360 - 180)


def look_like_degrees(points: Any) -> bool:
    """Return whether points would lie within a few metres of each other if they were none."""
    is_whole = (points == np.round(points)).all()
    return bool((np.abs(points) <= (360, 90)).all() and np.ptp(points, axis=0).max() < 5 and not is_whole)


def check_points(points: Any, crs: Any, name: str, notes: list[str]) -> None:
    """Refuse coordinates that cannot be in a system, and doubt those that are unlikely to be."""
    if crs is None or not len(points):
        return
    system = WGS84 if is_wgs84(crs) else crs.name
    degrees: Any = points.T if is_in_degrees(crs) else convert(points[:, 0], points[:, 1], crs, WGS84)
    if degrees is None:
        return
    if not (np.abs(np.transpose(degrees)) <= (360, 90)).all():
        raise InputError(
            f"{name}: {describe_bounds(points)}, which cannot be in {system}; give the right --crs"
        )
    if is_in_degrees(crs):
        return
    if look_like_degrees(points):
        notes.append(
            Doubt("crs", f"the coordinates of {name} look like degrees, and not {system}; give --crs")
        )
    elif area := crs.area_of_use:
        (lon, lat), span = np.median(degrees, axis=1), (area.east - area.west) % 360 or 360
        if not (area.south - 15 < lat < area.north + 15 and (lon - area.west + 15) % 360 < span + 30):
            cause = f"in {system}, {name} lies at {lon:.1f},{lat:.1f}, far outside that system's area"
            notes.append(Doubt("crs", f"{cause}; give the right --crs"))
