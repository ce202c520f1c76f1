"""The settings that an answer records, as a study file that makes it again."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from aqspp.formats.provenance import GROUPS, with_paths_moved
from aqspp.options.route import PARAMETERS
from aqspp.planning.studies.study_file import STOPS, STUDY_FORMAT

#: Keys whose value may be the word inf.
_NAMES = "name", "from", "to", "via"


def _with_infinities(value: Any) -> Any:
    """Return a record's settings with the numbers that JSON could hold only as text."""
    if isinstance(value, dict):
        return {key: item if key in _NAMES else _with_infinities(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_infinities, value))
    return float(value) if value in ("inf", "-inf", "nan") else value


def study_text(record: dict[str, Any], answer: Path, folder: Path) -> str:
    def relative(name: str) -> str:
        with suppress(ValueError):  # on another drive
            return os.path.relpath(name, folder)
        return name

    def dumped(settings: dict[str, Any]) -> list[str]:
        form: Any = {"sort_keys": False, "allow_unicode": True, "width": 110}
        nested = {key: value for key, value in settings.items() if isinstance(value, list | dict)}
        texts = (
            yaml.safe_dump({key: value}, default_flow_style=None if key in nested else False, **form)
            for key, value in settings.items()
        )
        return "".join(texts).splitlines()

    settings = with_paths_moved(_with_infinities(record["settings"]), relative, record["sha256"].__contains__)
    groups = {group: settings.pop(group) for group in GROUPS if group in settings}
    command = record.get("command")
    is_a_route = command in ("route", "study", "corridor", "write_route")
    own = {
        key: value
        for key, value in settings.items()
        if key in PARAMETERS and (is_a_route or key not in STOPS)
    }
    if command == "corridor":
        own.pop("stretch", None)
    remarks = [f"{answer.name} was made by aqspp {record.get('version')}, with {command}, from:"]
    remarks += [f"  {relative(path)}  sha256 {digest}" for path, digest in record["sha256"].items()]
    if others := {key: value for key, value in settings.items() if key not in own}:
        remarks += [
            f"These belong to {command}, and a study has no key for them:",
            *(f"  {line}" for line in dumped(others)),
        ]
    if command == "write_route":
        remarks.append(
            "It knows only how a terrain was read, and the line's ends. Add waypoints and headings."
        )
    return (
        "\n".join([*(f"# {line}" for line in remarks), *dumped({"format": STUDY_FORMAT} | own | groups)])
        + "\n"
    )
