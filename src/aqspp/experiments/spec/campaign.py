"""A campaign as files: which instances, batches and results it needs, and what each job is told.

A batch's name carries a stamp of all that its timings depend on. So editing a solver or a limit asks for
new files, and nothing else does.
"""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from aqspp.errors import InputError
from aqspp.experiments.spec import schema
from aqspp.experiments.spec.experiment import FILE_PARAMS, Experiment, read_experiment, validated
from aqspp.experiments.spec.plugins import plugin_digest
from aqspp.experiments.spec.tasks import Batch, Instance, is_plugin, short_digest
from aqspp.solvers.names import plain_spelling, solver_digest
from aqspp.sources import source_digest

REFERENCE = "reference"
#: Figures of a whole campaign, which share a folder with those of its experiments.
OVERVIEWS = ("memory", "phases", "profile", "alpha-cycle", "neighbourhoods", "route-map", "explored")
_SHAPING_PARAMS = {
    "erdos_renyi": ("nodes", "p"),
    "configuration_model": ("nodes", "degree"),
    "terrain": ("side", "endpoints", "raster"),
}
_BATCH_SIZE = 25


class Series(NamedTuple):
    """One solver at one point of an experiment."""

    experiment: Experiment
    point: int
    solver: str


@cache
def _file_digest(path: str) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _file_digests(family: str, params: dict[str, Any]) -> list[str]:
    if is_plugin(family):
        return [plugin_digest(family)]
    return [_file_digest(params[key]) for key in FILE_PARAMS if params.get(key)]


def _slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9.=-]+", "_", text)[:60]


def _point_slug(params: dict[str, Any], keys: Any) -> str:
    return _slug("-".join(f"{key}={params[key]}" for key in keys if key not in FILE_PARAMS)) or "all"


def _experiment_files(folder: Path, chosen: str | list[str]) -> list[Path]:
    files = {
        path.stem: path
        for path in sorted([*folder.glob("*.yaml"), *folder.glob("*.yml")])
        if path.name[0] != "."
    }
    names = (
        chosen if isinstance(chosen, list) else [name.strip() for name in chosen.split(",") if name.strip()]
    )
    for name in list(files) if names == ["all"] else names:
        if name not in files:
            raise InputError(
                f"`experiments` names {name!r}, which is not in {folder}; choose from {', '.join(files)}"
            )
        if name in OVERVIEWS or not re.fullmatch(r"\w[\w.-]*", name):
            raise InputError(
                f"{files[name]}: use letters, digits, - and _ in the name, and not {', '.join(OVERVIEWS)}"
            )
    return list(files.values()) if names == ["all"] else [files[name] for name in dict.fromkeys(names)]


class Campaign:
    def __init__(self, settings: dict[str, Any], folder: Path = Path("config/experiments")) -> None:
        self.config = config = validated(schema.Config, settings, "config/config.yaml or --config")
        self.name = config.campaign or config.scale
        self.alone = config.scale == "paper" if config.alone is None else config.alone
        self.results, self.figures = f"results/{self.name}", f"figures/{self.name}"
        read = [read_experiment(path, config) for path in _experiment_files(folder, config.experiments)]
        self.experiments = {experiment.id: experiment for experiment in read}
        if self.name == REFERENCE and config.scale != "paper":
            raise InputError(
                "the campaign `reference` is for the paper's scale; add scale=paper, or name another"
            )
        #: Reference timings are kept unless `replace` is set.
        self.timed = [name for name in self.experiments if not self.is_kept(f"{name}/runs.csv")]
        self.instances: dict[str, Instance] = {}
        self.series: dict[str, Series] = {}
        self.batches: dict[str, dict[str, int]] = {name: {} for name in self.timed}  # each file's point
        for name in self.timed:
            for point, params in enumerate(self.experiments[name].points):
                self._plan_point(self.experiments[name], point, params)

    def is_kept(self, file: str) -> bool:
        return self.name == REFERENCE and not self.config.replace and Path(self.results, file).exists()

    def _plan_point(self, experiment: Experiment, point: int, params: dict[str, Any]) -> None:
        for replicate in range(experiment.replicates):
            self.instance_file(experiment, params, replicate)
        for solver in experiment.solvers:
            code = plugin_digest(solver) if is_plugin(solver) else solver_digest(solver)
            files = _file_digests(experiment.family, params)
            readers = source_digest("aqspp.formats.reading") if files else None
            limits = experiment.memory_mb, experiment.seconds
            stamp = short_digest(
                code, readers, files, experiment.family, params, experiment.seed, limits, self.alone
            )
            name = f"{_point_slug(params, experiment.swept)}/{_slug(plain_spelling(solver))}.{stamp}"
            stem = f"{self.results}/{experiment.id}/batches/{name}"
            self.series[stem] = Series(experiment, point, solver)
            for first, last in _ranges(stem, experiment.replicates):
                self.batches[experiment.id][f"{stem}.{first}-{last}.json"] = point

    def instance_file(self, experiment: Experiment, params: dict[str, Any], replicate: int) -> str:
        family = experiment.family
        shaping = {key: params[key] for key in _SHAPING_PARAMS.get(family, params) if key != "pairs"}
        folder = _point_slug(shaping, _SHAPING_PARAMS.get(family, ()))
        if family == "file" and params["pairs"]:
            shaping["pair"] = params["pairs"][replicate % len(params["pairs"])]
        if (files := _file_digests(family, params)) or folder == "all":
            folder += "-" + short_digest(files, shaping)
        seed = experiment.seed * 1_000_000 + replicate
        path = f"instances/{_slug(family)}/{folder}/{seed}.npz"
        self.instances[path] = Instance(family, shaping, seed)
        return path

    def batch(self, stem: str, first: int, last: int) -> tuple[Batch, list[str]]:
        """What a solve job is told, and its instance files."""
        experiment, point, solver = self.series[stem]
        params, replicates = experiment.points[point], list(range(first, last + 1))
        told = {key: value for key, value in params.items() if key != "pairs" or experiment.family != "file"}
        task = Batch(experiment.family, told, solver, replicates, experiment.memory_mb, experiment.seconds)
        return task, [self.instance_file(experiment, params, replicate) for replicate in replicates]

    def description(self, name: str) -> str:
        """What `gather` is told, and stores beside the runs."""
        settings = {"scale": self.config.scale, "alone": self.alone}
        return json.dumps(
            self.experiments[name]._asdict() | settings | {"batch_points": list(self.batches[name].values())}
        )


def _ranges(stem: str, replicates: int) -> list[tuple[int, int]]:
    """Cover the replicates with the batches that were begun, and new ones for the rest."""
    folder, prefix = Path(stem).parent, Path(stem).name
    names = sorted(path.name for path in folder.iterdir()) if folder.is_dir() else []
    matches = (re.fullmatch(re.escape(prefix) + r"\.(\d+)-(\d+)\.(json|journal)", name) for name in names)
    begun = {int(match[1]): int(match[2]) for match in matches if match}
    ranges, first = [], 0
    while first < replicates:
        stop = min(
            first - first % _BATCH_SIZE + _BATCH_SIZE,
            replicates,
            *(start for start in begun if start > first),
        )
        ranges.append((first, begun.get(first, stop - 1)))
        first = ranges[-1][1] + 1
    return ranges
