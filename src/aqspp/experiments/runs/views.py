"""Which words stand over stored runs: those of the experiment's file, or those that they were run with."""

import json
from typing import Any

from aqspp.experiments.data_files import portable
from aqspp.experiments.tasks import Solver

#: All that says what was run. An edit to anything else leaves the runs as they are.
_OF_THE_RUNS = (
    *("family", "families", "cases", "points", "swept", "sha256", "replicates", "repeats", "seed"),
    *("solvers", "entries", "memory_mb", "seconds"),
)
#: The keys of `show` that describe the runs. Its others only arrange them.
_WORDS = "title", "note", "names"
About = dict[str, Any]


def differences(wanted: About, stored: About) -> list[str]:
    """Return the keys of experiment.json in which a file differs from stored runs.

    What the release that stored them did not record is taken to agree, and so is a data file that is absent.
    """
    stored = {"repeats": 1} | portable(stored)
    if "entries" in stored:
        stored["entries"] = [Solver(**entry)._asdict() for entry in stored["entries"]]
    if "sha256" in stored:
        stored["sha256"] = {
            name: now and stored["sha256"].get(name) for name, now in wanted["sha256"].items()
        }
    wanted, stored = json.loads(json.dumps([wanted, stored]))
    return [key for key in _OF_THE_RUNS if stored.get(key, wanted[key]) != wanted[key]]


def seen_through(view: list[About], stored: About) -> About:
    """Return experiment.json with the title, claims and `show` that its runs are presented under.

    Those are the file's if it still describes the runs. Otherwise `edited` lists what differs.
    """
    alike = [about for about in view if about["scale"] == stored.get("scale", about["scale"])] or view
    wanted = min(alike, key=lambda about: len(differences(about, stored)))
    if not (edited := differences(wanted, stored)):
        return stored | {key: wanted[key] for key in ("title", "claims", "show")}
    show = {key: value for key, value in wanted["show"].items() if key not in _WORDS}
    show |= {key: value for key, value in stored.get("show", {}).items() if key in _WORDS}
    return stored | {"show": show, "edited": edited}
