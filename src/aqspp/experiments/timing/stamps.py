"""What a timing depends on. A batch's name carries a stamp of it, so an edit asks for new files.

What a researcher's code reads is known only once it has run. So its rows list that, and a series whose
list is out of date moves on to a new stamp. Undoing the edit leads back to the old one.
"""

import glob
import json
import shutil
from pathlib import Path
from typing import Any

from aqspp.engines.names import solver_digest
from aqspp.experiments.data_files import every_file, file_digest, files_beside
from aqspp.experiments.plugins import plugin_file
from aqspp.experiments.tasks import PREPARED, RANDOM_FAMILIES, Batch, is_plugin, short_digest
from aqspp.experiments.timing.command_lines import command_line
from aqspp.support.sources import own_digest, source_digest

_RUNNING = "aqspp.experiments.timing."
#: Among the things that a plug-in read, this starts the name of a module of the package.
MODULE = "module "


def code_digest(batch: Batch) -> str:
    """Of the solver alone."""
    solver = batch.solver
    if solver.run:
        return short_digest(solver.run, list(map(file_digest, command_line(solver, batch.params).files())))
    if solver.call:
        return short_digest(solver.call, file_digest(plugin_file(solver.call)))
    if solver.name == PREPARED:
        return short_digest(solver_digest("auto"), source_digest("aqspp.queries.prepare"))
    return solver_digest(solver.name)


def data_digests(family: str, params: dict[str, Any]) -> list[str]:
    if is_plugin(family):
        named = [
            value
            for value in params.values()
            if isinstance(value, str) and len(value) < 200 and Path(value).is_file()
        ]
        return [file_digest(plugin_file(family))[:12], *map(file_digest, named)]
    return list(map(file_digest, every_file(family, params)))


def generator_digest(family: str) -> str:
    shaping = _RUNNING + "random_graphs" if family in RANDOM_FAMILIES else "aqspp.formats.raster.sample"
    own = own_digest(_RUNNING + "generating", shaping)
    # A file's endpoints are stored as numbers, which its reader gives.
    return short_digest(own, source_digest("aqspp.formats.networks")) if family == "file" else own


def _files_under(pattern: str) -> list[str]:
    """A folder stands for all that it holds."""
    found = glob.glob(pattern, recursive=True)
    inside = (path for folder in found for path in Path(folder).rglob("*") if "__pycache__" not in path.parts)
    return [*found, *map(str, inside)]


def stamp_of(batch: Batch) -> str:
    names = [] if is_plugin(batch.family) else every_file(batch.family, batch.params)
    files = [file for name in names for file in files_beside(name)]
    files += sorted(file for pattern in batch.depends for file in _files_under(pattern))
    data = data_digests(batch.family, batch.params)
    models = (
        "aqspp.queries.network",
        "aqspp.queries.terrain",
        "aqspp.queries.route",
        *["aqspp.formats.networks"] * bool(data),
        *["aqspp.queries.graph"] * (batch.solver.takes == "graph"),
    )
    timing = "instances", "timed_calls", "one_solve", "capped", "commands", "printed_answer", "plain_instance"
    harness = own_digest(*(_RUNNING + name for name in timing))
    digests = code_digest(batch), source_digest(*models), generator_digest(batch.family), harness
    settings: Any = batch.family, batch.params, batch.memory_mb, batch.seconds, batch.is_alone
    settings += batch.solver.options, batch.solver.env, batch.solver.takes
    return short_digest(digests, data, list(map(file_digest, files)), settings)


def digest_now(read: str) -> str:
    return source_digest(read.removeprefix(MODULE)) if read.startswith(MODULE) else file_digest(read)[:12]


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


def fresh_stem(prefix: str, batch: Batch, more: Any) -> str:
    """The start of the names of a series's batches. `more` is whatever else tells it from others."""
    # Not in the batch's own stamp, as a job under conda finds another `python` on its PATH.
    program = batch.solver.run and shutil.which(command_line(batch.solver, batch.params).words[0])
    stamp = short_digest(batch.stamp, more, batch.repeat, program and file_digest(program))
    while (batch.solver.is_foreign or is_plugin(batch.family)) and (
        changed := _changed_reads(Path(f"{prefix}.{stamp}"))
    ):
        stamp = short_digest(stamp, changed)
    return f"{prefix}.{stamp}"
