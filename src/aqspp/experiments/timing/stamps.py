"""What a timing depends on: its solver, its family and the timer. A batch's name carries a stamp of it.

So an edit asks for new files. What a researcher's code reads is known only once it has run. So its rows list
that, and a series whose list is out of date moves on to a new stamp. Undoing the edit leads back to the old.
"""

import glob
import json
import os
import shutil
from pathlib import Path
from typing import Any

from aqspp.engines.names import SIMPLE, module_of
from aqspp.experiments.data_files import file_digest, files_beside
from aqspp.experiments.families.family import family_named
from aqspp.experiments.plugins import plugin_file
from aqspp.experiments.tasks import PREPARED, PRICER, Batch, Params, Solver, short_digest
from aqspp.experiments.timing.command_lines import command_line, command_lines
from aqspp.support.sources import own_digest, reached_from, source_digest

#: Among the things that a plug-in read, this starts the name of a module of the package.
MODULE = "module "
#: And this that of a file beside the workflow, which lies elsewhere on a colleague's machine.
SHIPPED = "shipped "
#: The job that times, with all that it imports.
_TIMER = "aqspp.experiments.jobs.entry", "aqspp.experiments.jobs.solve"
#: What these import does not count for every timing.
_LEAVES = (
    "aqspp.experiments.families.parameters",  # the stamp holds the values that it checked
    "aqspp.experiments.timing.miniatures",  # it runs only the batch's own solver, on its own kind of problem
    "aqspp.experiments.timing.prepared_call",  # only for `prepared`
    "aqspp.experiments.timing.pricer_call",  # only for `pricer`
)


def _solver_modules(solver: Solver) -> list[str]:
    if solver.is_foreign:
        return []
    if solver.name == PREPARED:
        return [module_of("auto"), "aqspp.queries.prepare"]
    if solver.name == PRICER:
        return ["aqspp.queries.pricer"]
    if solver.name == SIMPLE:
        return [module_of("auto"), module_of(SIMPLE)]
    return [module_of(solver.name)]


def modules_timed(batch: Batch) -> list[str]:
    """Return the package's modules that a batch's timings depend on."""
    family = family_named(batch.family).modules(batch.params)
    return reached_from(*_solver_modules(batch.solver), *family, *_TIMER, leaves=_LEAVES)


def files_of(solver: Solver, params: Params) -> list[str]:
    """Return the files that a researcher's entry names: its modules, or those in its commands."""
    if solver.run:
        return [file for line in command_lines(solver, params) for file in line.files()]
    return [plugin_file(function) for function in (solver.call, solver.prepare) if function]


def code_digest(batch: Batch) -> str:
    """Return a digest of the solver alone."""
    solver = batch.solver
    if solver.is_foreign:
        return short_digest(
            solver.run or solver.call, solver.prepare, list(map(file_digest, files_of(solver, batch.params)))
        )
    return source_digest(*_solver_modules(solver))


def family_digest(family: str, params: Params) -> str:
    """Return a digest of the code that makes an instance."""
    return own_digest(*reached_from(*family_named(family).modules(params), leaves=_LEAVES))


def files_under(pattern: str) -> list[str]:
    """Return the files that match. A folder stands for all that it holds."""
    found = glob.glob(pattern, recursive=True)
    inside = (path for folder in found for path in Path(folder).rglob("*") if "__pycache__" not in path.parts)
    return [*found, *map(str, inside)]


def stamp_of(batch: Batch) -> str:
    family = family_named(batch.family)
    files = [file for _, name in family.named_files(batch.params) for file in files_beside(name)]
    files += sorted(file for pattern in batch.depends for file in files_under(pattern))
    code = code_digest(batch), own_digest(*modules_timed(batch))
    data = family.data_digests(batch.params), list(map(file_digest, files))
    limits = batch.memory_mb, batch.seconds, batch.is_alone
    arguments = batch.solver.options, batch.solver.env, batch.solver.takes, batch.solver.simple, batch.queries
    return short_digest(code, data, batch.family, batch.params, limits, arguments)


def digest_now(read: str) -> str:
    if read.startswith(MODULE):
        return source_digest(read.removeprefix(MODULE))
    if read.startswith(SHIPPED):
        return file_digest(os.path.join(os.getenv("AQSPP_CHECKOUT", ""), read.removeprefix(SHIPPED)))[:12]
    return file_digest(read)[:12]


def _changed_reads(stem: Path) -> dict[str, str]:
    for file in sorted(stem.parent.glob(glob.escape(stem.name) + ".*")):
        if file.suffix in (".json", ".journal"):
            stored = json.loads(file.read_text())
            for row in stored["rows"] if file.suffix == ".json" else stored:
                if changed := {
                    name: now
                    for name, then in row.get("reads", {}).items()
                    if (now := digest_now(name)) != then
                }:
                    return changed
    return {}


def is_watched(batch: Batch) -> bool:
    """Return whether it runs a researcher's code, whose reads are noted."""
    return batch.solver.is_foreign or family_named(batch.family).is_foreign


def fresh_stem(prefix: str, batch: Batch, more: Any) -> str:
    """Return the start of the names of a series's batches. `more` is whatever else tells it from others."""
    # Not in the batch's own stamp, as a job under conda finds another `python` on its PATH.
    program = batch.solver.run and shutil.which(command_line(batch.solver, batch.params).words[0])
    stamp = short_digest(batch.stamp, more, batch.repeat, program and file_digest(program))
    while is_watched(batch) and (changed := _changed_reads(Path(f"{prefix}.{stamp}"))):
        stamp = short_digest(stamp, changed)
    return f"{prefix}.{stamp}"
