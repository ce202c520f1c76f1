"""A campaign as files: which instances, batches and results it needs, and what each job is told."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from aqspp.errors import InputError
from aqspp.experiments.spec import schema
from aqspp.experiments.spec.data_files import FILE_PARAMS, file_digest, located
from aqspp.experiments.spec.experiment import Experiment, read_experiment, validated
from aqspp.experiments.spec.stamps import data_digests, fresh_stem, stamp_of
from aqspp.experiments.spec.tasks import Batch, Instance, column_of, short_digest
from aqspp.solvers.names import plain_spelling

REFERENCE = "reference"
#: Figures of a whole campaign, which share a folder with those of its experiments.
OVERVIEWS = (
    "memory",
    "phases",
    "profile",
    "alpha-cycle",
    "neighbourhoods",
    "route-map",
    "explored",
    "claim-readings",
)
_SHAPING_PARAMS = {
    "erdos_renyi": ("nodes", "p"),
    "configuration_model": ("nodes", "degree"),
    "terrain": ("side", "endpoints", "raster"),
}
_BATCH_SIZE = 25


class Series(NamedTuple):
    """One solver at one point of an experiment, in one of its repeats."""

    experiment: Experiment
    point: int
    task: Batch  # with no replicates


def _slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9.=-]+", "_", text)[:60]


def _point_slug(params: dict[str, Any], keys: Any) -> str:
    return _slug("-".join(f"{key}={params[key]}" for key in keys if key not in FILE_PARAMS)) or "all"


def _experiment_files(files: dict[str, Path], folder: Path, chosen: str | list[str]) -> list[Path]:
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
        if self.name == REFERENCE and config.scale != "paper":
            raise InputError(
                "the campaign `reference` is for the paper's scale; add scale=paper, or name another"
            )
        paths = sorted([*folder.glob("*.yaml"), *folder.glob("*.yml")])
        #: Every experiment that has a file, chosen or not.
        self.defined = {path.stem: path for path in paths if path.name[0] != "."}
        self.notes: list[str] = []
        read = [
            read_experiment(path, config)
            for path in _experiment_files(self.defined, folder, config.experiments)
        ]
        #: Reference timings are kept unless `replace` is set.
        self.timed = [experiment.id for experiment in read if self._is_to_time(experiment)]
        self.experiments = {one.id: one for one in read if one.id in self.timed or self._stored(one.id)}
        self.instances: dict[str, Instance] = {}
        self.series: dict[str, Series] = {}
        self.batches: dict[str, dict[str, int]] = {name: {} for name in self.timed}  # each file's point
        for name in self.timed:
            for point in range(len(self.experiments[name].points)):
                self._plan_point(self.experiments[name], point)

    def is_kept(self, file: str) -> bool:
        return self.name == REFERENCE and not self.config.replace and Path(self.results, file).exists()

    def _stored(self, name: str) -> dict[str, Any] | None:
        """How the runs that the campaign holds of an experiment were made."""
        if not Path(self.results, name, "runs.csv").exists():
            return None
        try:
            return {"id": name} | json.loads(Path(self.results, name, "experiment.json").read_text())
        except (OSError, ValueError):
            return {"id": name}

    def _is_to_time(self, experiment: Experiment) -> bool:
        if self.is_kept(f"{experiment.id}/runs.csv"):
            stored, wanted = (
                {"repeats": 1} | (self._stored(experiment.id) or {}),
                json.loads(self._about(experiment)),
            )
            if edited := [key for key in experiment._fields if stored.get(key, wanted[key]) != wanted[key]]:
                self.notes.append(
                    f"{self.defined[experiment.id]} differs from the reference runs in "
                    f"{', '.join(edited)}; those are kept, unless you add replace=true"
                )
            return False
        if missing := experiment.missing_data():
            where = "; ".join(f"{name} from {experiment.public_data[name]['source']}" for name in missing)
            advice = f"put these in the folder that AQSPP_PUBLIC_DATA names: {where}"
            if self.config.experiments not in ("all", ["all"]):
                raise InputError(f"{experiment.id} lacks its data; {advice}")
            self.notes.append(f"{experiment.id} is not timed; to time it, {advice}")
            return False
        for name, file in experiment.public_data.items():
            if located(name).is_file() and file_digest(name) != file["sha256"]:
                raise InputError(
                    f"{located(name)} is not the file that {experiment.id} names, as its SHA-256 "
                    f"differs; get it from {file['source']}"
                )
        return True

    def require_no_loss(self, name: str) -> None:
        """Before an experiment's runs are written."""
        if (
            self.config.scale == "quick"
            and not self.config.replace
            and (self._stored(name) or {}).get("scale") == "paper"
        ):
            raise InputError(
                f"{self.results}/{name} holds runs at the paper's scale, and quick ones would replace "
                "them; add scale=paper, name another campaign, or add replace=true"
            )

    def _plan_point(self, experiment: Experiment, point: int) -> None:
        params, labels = experiment.points[point], experiment.labels(point)
        for replicate in range(experiment.replicates):
            self.instance_file(experiment, point, replicate)
        told = {
            key: value
            for key, value in params.items()
            if key != "pairs" or experiment.families[point] != "file"
        }
        limits, folder = (
            (experiment.memory_mb, experiment.seconds),
            f"{self.results}/{experiment.id}/batches/{_point_slug(labels, labels)}",
        )
        for solver in experiment.solvers:
            task = Batch(
                experiment.families[point],
                told,
                solver,
                [],
                *limits,
                0,
                self.alone,
                experiment.commands.get(solver),
                experiment.depends,
            )
            stamp = stamp_of(task)
            for repeat in range(experiment.repeats):
                task = task._replace(repeat=repeat, stamp=stamp)
                stem = fresh_stem(
                    f"{folder}/{_slug(plain_spelling(solver))}",
                    task,
                    (experiment.seed, solver, params.get("pairs")),
                )
                self.series[stem] = Series(experiment, point, task)
                for first, last in _ranges(stem, experiment.replicates):
                    self.batches[experiment.id][f"{stem}.{first}-{last}.json"] = point

    def instance_file(self, experiment: Experiment, point: int, replicate: int) -> str:
        family, params = experiment.families[point], experiment.points[point]
        shaping = {key: params[key] for key in _SHAPING_PARAMS.get(family, params) if key != "pairs"}
        folder = _point_slug(shaping, _SHAPING_PARAMS.get(family, ()))
        if family == "file" and params["pairs"]:
            shaping["pair"] = params["pairs"][replicate % len(params["pairs"])]
        if (files := data_digests(family, params)) or folder == "all":
            folder += "-" + short_digest(files, shaping)
        seed = experiment.seed * 1_000_000 + replicate
        path = f"instances/{_slug(family)}/{folder}/{seed}.npz"
        self.instances[path] = Instance(family, shaping, seed)
        return path

    def batch(self, file: str) -> tuple[Batch, list[str]]:
        """What a solve job is told, and its instance files."""
        stem, span, _ = file.rsplit(".", 2)
        (experiment, point, task), (first, last) = self.series[stem], map(int, span.split("-"))
        replicates = list(range(first, last + 1))
        files = [self.instance_file(experiment, point, replicate) for replicate in replicates]
        return task._replace(replicates=replicates), files

    def exports(self) -> dict[str, tuple[Batch, str]]:
        """By the name of its plain file, how each instance is loaded."""
        found = {}
        for experiment, point, task in self.series.values():
            labels = experiment.labels(point)
            folder = f"exports/{self.name}/{experiment.id}/{point}-{_point_slug(labels, labels)}"
            for replicate in range(experiment.replicates):
                file = f"{folder}/{replicate}.txt"
                found[file] = task, self.instance_file(experiment, point, replicate)
        return found

    def _about(self, experiment: Experiment, **more: Any) -> str:
        settings = {
            "scale": self.config.scale,
            "alone": self.alone,
            "swept": list(map(column_of, experiment.swept)),
        }
        return json.dumps(experiment._asdict() | settings | more)

    def description(self, name: str) -> str:
        """What `gather` is told, and stores beside the runs."""
        experiment = self.experiments[name]
        labels = list(map(experiment.labels, range(len(experiment.points))))
        return self._about(experiment, batch_points=list(self.batches[name].values()), labels=labels)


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
