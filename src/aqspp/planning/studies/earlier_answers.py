"""Setting aside what an earlier run of a study left in its folder, lest it pass for this run's."""

import csv
import glob
import json
from contextlib import suppress
from itertools import count
from pathlib import Path

from aqspp.formats.provenance import MADE_WITH
from aqspp.support.files import parts_of

#: The key of a scenario's answer that lists the other files that were written with it.
FILES = "files"


def files_of_answer(answer: Path) -> list[Path]:
    """Return a scenario's answer and the files that were written with it; none if it is no answer of ours."""
    try:
        stored = json.loads(answer.read_bytes())
        if stored[MADE_WITH]["program"] != "aqspp":
            return []
        if FILES in stored:
            return [answer, *(answer.with_name(Path(name).name) for name in stored[FILES])]
        own = answer.parent.glob(f"{glob.escape(answer.stem)}-*")  # release 0.1.0 listed none
        return [answer, answer.with_suffix(".csv"), answer.with_suffix(".gpkg"), *own]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def earlier_scenarios(folder: Path) -> set[str]:
    """Return the names in the folder's comparison, and those of answers that list their files."""
    names: set[str] = set()
    with (
        suppress(OSError, ValueError, KeyError, csv.Error),
        (folder / "comparison.csv").open(encoding="utf-8") as file,
    ):
        names.update(row["scenario"] for row in csv.DictReader(file))
    for answer in folder.glob("*.json"):
        with suppress(OSError, ValueError, TypeError):
            if {FILES, MADE_WITH} <= set(json.loads(answer.read_bytes())):
                names.add(answer.stem)
    return names


def set_aside(files: list[Path], folder: Path) -> str | None:
    """Move files into a new folder, as a user may have added her own work to them. Return a note if any."""
    if not (parts := list(dict.fromkeys(part for file in files for part in parts_of(file)))):
        return None
    aside = next(path for number in count(1) if not (path := folder / f"earlier-{number}").exists())
    aside.mkdir()
    for part in parts:
        part.rename(aside / part.name)
    return f"from an earlier run, and moved to {aside}: {', '.join(part.name for part in parts)}"
