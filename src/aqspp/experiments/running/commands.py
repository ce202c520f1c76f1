"""Any program as a solver: the plain file that it reads, and its answer. docs/experiments.md defines both."""

import resource
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.experiments.running.process_tree import die_with_parent
from aqspp.experiments.spec.plugins import command_words
from aqspp.files import replacing
from aqspp.kernels.arrays import Ints
from aqspp.problem.arrays import concatenated_ranges
from aqspp.problem.core import Core

FORMAT = 1
_LINES_AT_ONCE = 1 << 16


def write_plain(core: Core, ends: list[int], path: Path) -> Ints:
    """Return the core's own number of each arc in the file."""
    arcs = np.flatnonzero(core.all_arc_costs() < np.inf)
    tails, heads = core.ends(arcs)
    first = np.searchsorted(tails, np.arange(core.node_count + 1))
    counts, step = np.diff(first)[heads], max(1, _LINES_AT_ONCE // max(1, core.max_degree))
    with replacing(path) as scratch, scratch.open("w") as file:
        file.write(f"p aqsp {FORMAT} {core.node_count} {len(arcs)} {counts.sum()} {ends[0]} {ends[1]}\n")
        for start in range(0, len(arcs), _LINES_AT_ONCE):
            span = slice(start, start + _LINES_AT_ONCE)
            columns = tails[span].tolist(), heads[span].tolist(), core.arc_costs(arcs[span]).tolist()
            file.writelines(map("a {} {} {!r}\n".format, *columns))
        for start in range(0, len(arcs), step):
            some = np.arange(start, min(start + step, len(arcs)))
            before, after = (
                np.repeat(some, counts[some]),
                concatenated_ranges(first[heads[some]], counts[some]),
            )
            costs = core.turn_costs(arcs[before], arcs[after])
            file.writelines(map("t {} {} {!r}\n".format, before.tolist(), after.tolist(), costs.tolist()))
    return arcs


def _start_unlimited() -> None:
    """Julia and Java reserve far more addresses than they use, so a program is held to its resident
    memory.
    """
    resource.setrlimit(resource.RLIMIT_AS, (resource.getrlimit(resource.RLIMIT_AS)[1],) * 2)
    die_with_parent()


def run_command(name: str, command: str, instance: Path) -> str:
    words = [word.replace("{instance}", str(instance)) for word in command_words(command, name)]
    # Files, not pipes: a process that the program leaves behind would hold a pipe open.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        try:
            code = subprocess.call(
                words, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, preexec_fn=_start_unlimited
            )
        except OSError as error:
            raise InputError(f"cannot run {name}: {error}") from None
        for file in (output, errors):
            file.seek(0)
        if code:
            said = " ".join(errors.read()[-300:].decode(errors="replace").split())
            raise InputError(f"{name} ended with exit code {code}" + (f": {said}" if said else ""))
        return output.read().decode(errors="replace")


def parse_answer(name: str, text: str) -> tuple[tuple[float, list[int]] | None, dict[str, Any]]:
    """The cost and the arcs, or None for no route; and what else the program reports."""
    lines = {words[0].lower(): words[1:] for words in map(str.split, text.splitlines()) if words}
    try:
        reported = {"search_seconds": float(lines["seconds"][0])} if "seconds" in lines else {}
        if lines.get("no") == ["route"]:
            return None, reported
        return (float(lines["cost"][0]), list(map(int, lines["arcs"]))), reported
    except (KeyError, IndexError, ValueError):
        raise InputError(
            f"{name} must print the lines `cost C` and `arcs I J ...`, or `no route`; it printed "
            f"{text[:200]!r}"
        ) from None
