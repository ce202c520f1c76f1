"""The solves in a finished batch that ended in an error."""

import json
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from aqspp.experiments.tasks import read_batch


class Failure(NamedTuple):
    solver: str
    replicate: int
    cause: str
    command: str  # that repeats this one solve


def has_errors(file: str) -> bool:
    """A plan asks this of every batch, so none is parsed."""
    return Path(file).is_file() and b'"status": "error"' in Path(file).read_bytes()


def failures_in(file: str) -> Iterator[Failure]:
    stored = json.loads(Path(file).read_text()) if has_errors(file) else {"rows": []}
    for row in (row for row in stored["rows"] if row["status"] == "error"):
        numbers = (str(row[key]) for key in ("replicate", "query") if key in row)
        words = sys.executable, "-m", "aqspp.experiments", "solve_again", file, *numbers
        yield Failure(
            read_batch(stored["task"]).solver.label, row["replicate"], row["error_message"], shlex.join(words)
        )
