"""Speeds, sizes and durations as OpenStreetMap's tags spell them. What cannot be read is 0."""

import re

_MPH = 1.609344
_KILOMETRES_AN_HOUR = {
    "": 1,
    "km/h": 1,
    "kmh": 1,
    "kph": 1,
    "kmph": 1,
    "mph": _MPH,
    "knots": 1.852,
    "knot": 1.852,
    "kn": 1.852,
}
_METRES = {"": 1, "m": 1, "meters": 1, "metres": 1, "cm": 0.01, "ft": 0.3048, "feet": 0.3048}
_TONNES = {
    "": 1,
    "t": 1,
    "tonnes": 1,
    "tons": 1,
    "kg": 0.001,
    "st": 0.907185,
    "lt": 1.016047,
    "lbs": 0.000453592,
}
_WALK = 6
#: km/h by zone, and the countries whose law differs from that.
_ZONES = {
    "walk": _WALK, "none": 130, "urban": 50, "rural": 90, "trunk": 100, "motorway": 130, "living_street": 20,
    "bicycle_road": 30, "nsl_single": 60 * _MPH, "nsl_dual": 70 * _MPH, "nsl_restricted": 30 * _MPH,
}  # fmt: skip
_NATIONAL: dict[str, dict[str, float]] = {
    "urban": {"ru": 60, "by": 60, "gb": 30 * _MPH, "uk": 30 * _MPH, "be-bru": 30},
    "rural": {"de": 100, "at": 100, "be-vlg": 70, "se": 70, "gb": 60 * _MPH, "uk": 60 * _MPH}
    | dict.fromkeys(("ch", "dk", "fi", "fr", "nl", "no"), 80),
    "motorway": {"ru": 110, "by": 110, "se": 110, "no": 110, "pl": 140, "gb": 70 * _MPH, "uk": 70 * _MPH}
    | dict.fromkeys(("be", "ch", "es", "fi", "pt"), 120),
    "living_street": {"de": _WALK, "at": _WALK, "nl": 15},
}
_COUNTING_MILES = {"gb", "uk", "us"}
_NUMBER = r"(\d{1,9}(?:[.,]\d+)?)"


def _amount(text: str, units: dict[str, float]) -> float:
    found = re.fullmatch(_NUMBER + r"\s*(\S*)", text.strip().lower())
    return float(found[1].replace(",", ".")) * units.get(found[2], 0) if found else 0.0


def _one_limit(text: str) -> float:
    if speed := _amount(text, _KILOMETRES_AN_HOUR):
        return speed
    country, _, zone = text.partition(":") if re.match(r"[a-z]{2}(-\w+)?:", text) else ("", "", text)
    if number := re.fullmatch(r"(?:zone[: ]?)?(\d{1,3})", zone):
        return int(number[1]) * (_MPH if country[:2] in _COUNTING_MILES else 1)
    national = _NATIONAL.get(zone, {})
    return national.get(country) or national.get(country[:2]) or _ZONES.get(zone, 0)


def speed_limit(text: str) -> float:
    """In km/h; of several, the lowest."""
    return min(
        filter(None, (_one_limit(part.strip()) for part in re.split("[;|]", text.lower()))), default=0.0
    )


def metres(text: str) -> float:
    if feet := re.fullmatch(r"""(\d{1,4})\s*(?:'|ft)\s*(?:(\d{1,2})\s*(?:"|''|in)?)?""", text.strip()):
        return 0.3048 * int(feet[1]) + 0.0254 * int(feet[2] or 0)
    return _amount(text, _METRES)


def tonnes(text: str) -> float:
    return _amount(text, _TONNES)


def seconds(text: str) -> float:
    """Minutes, HH:MM, HH:MM:SS, or ISO 8601."""
    if clock := re.fullmatch(r"(\d{1,4}):(\d\d?)(?::(\d\d?))?", text.strip()):
        return sum(int(part or 0) * unit for part, unit in zip(clock.groups(), (3600, 60, 1)))
    spelt = rf"p?(?:{_NUMBER}d)?t?(?:{_NUMBER}h)?(?:{_NUMBER}(?:m|min|mins|minutes)?)?(?:{_NUMBER}s)?"
    if text.lower().endswith("s") and (only := re.fullmatch(rf"(?:pt)?{_NUMBER} ?s", text.lower())):
        return float(only[1].replace(",", "."))
    found = re.fullmatch(spelt, text.lower().replace(" ", ""))
    parts = found.groups() if found else ()
    return sum(
        float((part or "0").replace(",", ".")) * unit for part, unit in zip(parts, (86_400, 3600, 60, 1))
    )
