"""Which settings of spans contradict each other. It imports little, so that configs are checked at once."""

from collections.abc import Mapping
from typing import Any

from aqspp.errors import InputError

OF_SPANS = (
    "tower_cost",
    "max_tower_slope",
    "tower_height",
    "clearance",
    "sag",
    "max_earthwork",
    "earthwork_weight",
)


def check_spans(settings: Mapping[str, Any]) -> None:
    """Each setting is already known to be a number, or None."""
    if settings["spans"] is None:
        for name in (name for name in OF_SPANS if settings[name] is not None):
            raise InputError(
                f"{name} applies only with spans; give spans, the shortest and the longest in metres"
            )
        return
    (shortest, longest), height, clearance = (
        settings["spans"],
        settings["tower_height"],
        settings["clearance"] or 0,
    )
    for is_wrong, message in (
        (shortest > longest, f"spans must be (shortest, longest), and {shortest:g} is over {longest:g}"),
        (
            settings["neighbours"] not in (8, None),
            "spans takes the place of neighbours, so give only one of them",
        ),
        (settings["corners"] not in ("blocked", None), "corners does not apply to spans, so leave it out"),
        (height is None and clearance, "clearance needs a tower_height for the wire to hang from"),
        (height is None and settings["sag"], "sag needs a tower_height for the wire to hang from"),
        (
            height is not None and height < clearance,
            f"a tower_height of {height or 0:g} m cannot hold the wire at a clearance of {clearance:g} m",
        ),
    ):
        if is_wrong:
            raise InputError(message)
