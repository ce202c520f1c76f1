"""Which words stand over stored runs: those of the experiment's file, or those that they were run with."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from aqspp.experiments.runs.portable import portable
from aqspp.experiments.runs.record import Record

#: All that says what was run. An edit to anything else leaves the runs as they are.
_OF_THE_RUNS = (
    *("family", "families", "cases", "points", "swept", "sha256", "replicates", "repeats", "queries", "seed"),
    *("solvers", "entries", "memory_mb", "seconds"),
)
#: The keys of `show` that describe the runs. Its others only arrange them.
_WORDS = "title", "note", "names", "x_label"
#: Each set of runs that an experiment's file describes now.
View = list[Record]
#: By experiment.
Views = dict[str, View]


def read_views(file: Path) -> Views:
    stored = json.loads(file.read_text(encoding="utf-8"))
    return {name: list(map(Record.from_json, view)) for name, view in stored.items()}


def differences(wanted: Record, stored: Record) -> list[str]:
    """Return the keys of experiment.json in which a file differs from stored runs.

    What the release that stored them did not record is taken to agree, and so is a data file that is absent.
    """
    now, then = json.loads(json.dumps([wanted.to_json(), portable(stored.to_json())]))
    if then["sha256"] is not None:
        then["sha256"] = {name: digest and then["sha256"].get(name) for name, digest in now["sha256"].items()}
    return [key for key in _OF_THE_RUNS if then[key] is not None and then[key] != now[key]]


def _nearest(view: View, stored: Record) -> Record:
    alike = [wanted for wanted in view if stored.scale in (None, wanted.scale)] or view
    return min(alike, key=lambda wanted: len(differences(wanted, stored)))


def edits_since(view: View, stored: Record) -> list[str]:
    """Return the keys in which the file no longer describes the runs."""
    return differences(_nearest(view, stored), stored) if view else []


def seen_through(view: View, stored: Record) -> Record:
    """Return a record with the title, claims and `show` that its runs are presented under.

    Those are the file's if it still describes the runs.
    """
    if not view:
        return stored
    wanted = _nearest(view, stored)
    if not differences(wanted, stored):
        return replace(stored, title=wanted.title, claims=wanted.claims, show=wanted.show)
    show: Any = {key: value for key, value in wanted.show.items() if key not in _WORDS}
    show |= {key: value for key, value in stored.show.items() if key in _WORDS}
    return replace(stored, show=show)
