"""A campaign as files: which instances, batches and results it needs, and what each job is told."""

import glob
import json
import re
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from aqspp.engines.names import plain_spelling
from aqspp.experiments.campaign.batch_files import Failure, failures_in, has_errors
from aqspp.experiments.campaign.experiment import Experiment, read_experiment, view_of
from aqspp.experiments.campaign.settings import checked_config
from aqspp.experiments.data_files import FILE_PARAMS, is_as_published, located, portable
from aqspp.experiments.runs.views import differences, seen_through
from aqspp.experiments.tasks import PAPER_EXPERIMENTS, Batch, Instance, require_few_solves, short_digest
from aqspp.experiments.timing.stamps import data_digests, fresh_stem, stamp_of
from aqspp.support.errors import InputError
from aqspp.support.files import is_a_name

REFERENCE = "reference"
_LARGEST_BATCH = 5000  # the names of its instances must fit on a command line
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


class Series(NamedTuple):
    """One solver at one point of an experiment, in one of its repeats; with a pattern, on one file."""

    experiment: Experiment
    point: int
    task: Batch  # with no replicates
    entry: int  # the solver's position in the experiment
    file: int | None = None  # among those that the point's pattern matches
    is_control: bool = False


def _slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9.=-]+", "_", text)[:60]


def _point_slug(params: dict[str, Any], keys: Any) -> str:
    return _slug("-".join(f"{key}={params[key]}" for key in keys if key not in FILE_PARAMS)) or "all"


def _experiment_files(files: dict[str, Path], folder: Path, chosen: str | list[str]) -> list[Path]:
    names = (
        chosen if isinstance(chosen, list) else [name.strip() for name in chosen.split(",") if name.strip()]
    )
    if "paper" not in files:
        names = [one for name in names for one in (PAPER_EXPERIMENTS if name == "paper" else [name])]
    for name in list(files) if names == ["all"] else names:
        if name not in files:
            raise InputError(
                f"`experiments` names {name!r}, which is not in {folder}; choose from {', '.join(files)}"
            )
        if name in OVERVIEWS or not is_a_name(name, ".-"):
            raise InputError(
                f"{files[name]}: use letters, digits, - and _ in the name, and not {', '.join(OVERVIEWS)}"
            )
    return list(files.values()) if names == ["all"] else [files[name] for name in dict.fromkeys(names)]


def _defined(folder: Path) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for path in sorted(folder.glob("[!.]*")):
        if path.suffix.lower() in (".yaml", ".yml") and files.setdefault(path.stem, path) != path:
            raise InputError(f"{files[path.stem]} and {path} are both the experiment {path.stem}; rename one")
    return files


class Campaign:
    def __init__(
        self, settings: dict[str, Any], folder: Path = Path("config/experiments"), may_lack_data: bool = False
    ) -> None:
        self._may_lack_data = may_lack_data
        self.config = config = checked_config(settings, folder.with_name("config.yaml"))
        self.name = config.campaign or config.scale
        self.alone = config.scale == "paper" if config.alone is None else config.alone
        self.results, self.figures = f"results/{self.name}", f"figures/{self.name}"
        if self.name == REFERENCE and config.scale != "paper":
            raise InputError(
                "the campaign `reference` is for the paper's scale; add scale=paper, or name another"
            )
        #: Every experiment that has a file, chosen or not.
        self.defined = _defined(folder)
        self.notes: list[str] = []
        files = _experiment_files(self.defined, folder, config.experiments)
        self._scales = {path.stem: read_experiment(path, config) for path in files}
        self.chosen = {name: scales[config.scale] for name, scales in self._scales.items()}
        read = list(map(self._with_data_at_hand, self.chosen.values()))
        #: Reference timings are kept unless `replace` is set.
        self.timed = [experiment.id for experiment in read if self._is_to_time(experiment)]
        if config.retime and not (
            len(self.timed) == len(read) and all(self.is_kept(f"{name}/runs.csv") for name in self.timed)
        ):
            raise InputError(
                f"retime={config.retime} needs campaign=reference, no replace, and `experiments` that "
                "name only unedited experiments with stored runs of that solver"
            )
        self.experiments = {one.id: one for one in read if one.id in self.timed or self._stored(one.id)}
        require_few_solves(sum(self.experiments[name].solve_count for name in self.timed), "the campaign")
        self.instances: dict[str, Instance] = {}
        self.batches: dict[str, dict[str, Series]] = {
            name: {} for name in self.timed
        }  # by experiment and file
        for name in self.timed:
            for point in range(len(self.experiments[name].points)):
                self._plan_point(self.experiments[name], point)
            if self.experiments[name].has_gaps and f"{name}-gap" in self.defined:
                raise InputError(
                    f"{self.defined[f'{name}-gap']} has the name of a figure of {name}; rename it"
                )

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

    def _lacking(self, experiment: Experiment) -> str:
        missing = dict.fromkeys(
            name for point in range(len(experiment.points)) for name in experiment.missing_data(point)
        )
        where = "".join(f"\n  {name}: {experiment.public_data[name]['source']}" for name in missing)
        return (
            where
            and f"run `snakemake download`, or put these in the folder that AQSPP_PUBLIC_DATA names:{where}"
        )

    def _with_data_at_hand(self, experiment: Experiment) -> Experiment:
        """Less the points whose files are missing; unless that leaves none, or fewer than are stored."""
        points = range(len(experiment.points))
        ready = [point for point in points if not experiment.missing_data(point)]
        stored = (self._stored(experiment.id) or {}).get("points", ())
        left_out = [point for point in points if point not in ready]
        if not (ready and left_out) or any(
            portable(experiment.points[point]) in portable(stored) for point in left_out
        ):
            return experiment
        names = "; ".join(", ".join(map(str, experiment.labels(point).values())) for point in left_out)
        self.notes.append(
            f"{experiment.id} leaves out {names}; to time all of it, {self._lacking(experiment)}"
        )
        return experiment.only(ready)

    def _is_to_time(self, experiment: Experiment) -> bool:
        is_chosen = self.config.experiments not in ("all", ["all"])
        if self.is_kept(f"{experiment.id}/runs.csv"):
            if edited := differences(experiment.about("paper"), self._stored(experiment.id) or {}):
                self.notes.append(
                    f"{self.defined[experiment.id]} differs from the reference runs in "
                    f"{', '.join(edited)}; those are kept, with their title and claims, unless you "
                    "add replace=true"
                )
            is_named = any(self.config.retime in (solver.name, solver.label) for solver in experiment.solvers)
            return is_chosen and is_named and not edited and not self._lacking(experiment)
        if self.is_kept("campaign.json") and not is_chosen:
            self.notes.append(
                f"{experiment.id} is no part of the reference campaign; experiments={experiment.id} adds it"
            )
            return False
        if advice := self._lacking(experiment):
            if is_chosen and not self._may_lack_data:
                raise InputError(f"{experiment.id} lacks its data; {advice}")
            self.notes.append(f"{experiment.id} is not timed; to time it, {advice}")
            return False
        for name, file in experiment.public_data.items():
            if located(name).is_file() and not is_as_published(name, file):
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
        params, labels, family = (
            experiment.points[point],
            experiment.labels(point),
            experiment.families[point],
        )
        told = {key: value for key, value in params.items() if key != "pairs" or family != "file"}
        folder = f"{self.results}/{experiment.id}/batches/{_point_slug(labels, labels)}"
        files: dict[Any, Any] = {index: {"path": name} for index, name in enumerate(experiment.files(point))}
        limits = experiment.memory_mb, experiment.seconds
        for (file, path), (entry, solver) in product(
            (files or {None: {}}).items(), enumerate(experiment.solvers)
        ):
            if self.config.retime not in (None, solver.name, solver.label):
                continue
            task = Batch(family, told | path, solver, [], *limits, 0, self.alone, experiment.depends)
            task = task._replace(stamp=stamp_of(task))
            prefix, controls = (
                f"{folder}/{_slug(plain_spelling(solver.name))}",
                solver.label == experiment.control,
            )
            for repeat, is_control in product(range(experiment.repeats), (False, True)[: 1 + controls]):
                series = Series(experiment, point, task._replace(repeat=repeat), entry, file, is_control)
                others = experiment.seed, solver.name, params.get("pairs"), is_control
                self._plan_series(fresh_stem(prefix, series.task, others), series)

    def _plan_series(self, stem: str, series: Series) -> None:
        for first, last in _ranges(
            stem, series.experiment.replicates, min(series.experiment.batch_size, _LARGEST_BATCH)
        ):
            # A batch with errors leads to another attempt, under a name of its own.
            name, earlier, attempt = stem, "", 0
            while has_errors(file := f"{name}.{first}-{last}.json"):
                name, earlier, attempt = f"{stem}.again{attempt + 1}", file, attempt + 1
            self.batches[series.experiment.id][file] = series._replace(
                task=series.task._replace(earlier=earlier)
            )
            for replicate in range(first, last + 1):
                self._instance_file(series, replicate)

    def _instance_file(self, series: Series, replicate: int) -> str:
        experiment, family = series.experiment, series.task.family
        params = experiment.points[series.point] | series.task.params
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
        series = self.batches[Path(file).parts[2]][file]
        first, last = map(int, file.rsplit(".", 2)[1].split("-"))
        replicates = list(range(first, last + 1))
        files = [self._instance_file(series, replicate) for replicate in replicates]
        return series.task._replace(replicates=replicates), files

    def failures(self) -> list[tuple[str, Failure]]:
        """Each solve that ended in an error, with the name of its instance."""
        found = []
        for name, batches in self.batches.items():
            for file, series in batches.items():
                labels = series.experiment.labels(series.point)
                labels |= {} if series.file is None else {"file": series.task.params["path"]}
                where = ", ".join([name, *(f"{key} {value}" for key, value in labels.items())])
                found += [
                    (f"{where}, replicate {failure.replicate}", failure) for failure in failures_in(file)
                ]
        return found

    def exports(self) -> dict[str, tuple[Batch, str]]:
        """By the name of its plain file, how each instance is loaded."""
        found = {}
        for series in (series for batches in self.batches.values() for series in batches.values()):
            experiment, point, labels = (
                series.experiment,
                series.point,
                series.experiment.labels(series.point),
            )
            folder = f"exports/{self.name}/{experiment.id}/{point}-{_point_slug(labels, labels)}"
            count = 1 if series.file is None else len(experiment.files(point))
            for replicate in range(experiment.replicates):
                file = f"{folder}/{replicate * count + (series.file or 0)}.txt"
                found[file] = series.task, self._instance_file(series, replicate)
        return found

    def view(self, name: str) -> list[dict[str, Any]]:
        return view_of(self._scales[name])

    def views(self) -> dict[str, list[dict[str, Any]]]:
        """For each experiment that has a file. A mistake in one that is not chosen leaves it as stored."""
        views: dict[str, list[dict[str, Any]]] = {name: [] for name in self.defined}
        for name, path in self.defined.items():
            if name in self.chosen:
                views[name] = self.view(name)
            elif any(Path(self.results).parent.glob(f"*/{glob.escape(name)}/runs.csv")):
                with suppress(InputError):
                    views[name] = view_of(read_experiment(path, self.config))
        return views

    def title_of(self, name: str) -> str:
        """Return what stands over an experiment's stored runs; nothing if there is no such experiment."""
        if name not in self.chosen:
            return ""
        about = seen_through(self.view(name), self._stored(name) or {})
        return about["show"].get("title") or about.get("title", name)

    def description(self, name: str) -> dict[str, Any]:
        """What `gather` is told. All but the first four are stored beside the runs."""
        experiment, points = self.experiments[name], range(len(self.experiments[name].points))
        parts = {
            "batches": {
                file: (series.point, series.entry, series.file, series.is_control)
                for file, series in self.batches[name].items()
            },
            "labels": portable(list(map(experiment.labels, points))),
            "files": portable(list(map(experiment.files, points))),
            "retimed": self.config.retime,
        }
        return parts | experiment.about(self.config.scale) | {"alone": self.alone}


def _ranges(stem: str, replicates: int, size: int) -> list[tuple[int, int]]:
    """Cover the replicates with the batches that were begun, and new ones for the rest."""
    folder, prefix = Path(stem).parent, Path(stem).name
    names = sorted(path.name for path in folder.iterdir()) if folder.is_dir() else []
    matches = (re.fullmatch(re.escape(prefix) + r"\.(\d+)-(\d+)\.(json|journal)", name) for name in names)
    begun = {int(match[1]): int(match[2]) for match in matches if match}
    ranges, first = [], 0
    while first < replicates:
        stop = min(
            first - first % size + size,
            replicates,
            *(start for start in begun if start > first),
        )
        ranges.append((first, begun.get(first, stop - 1)))
        first = ranges[-1][1] + 1
    return ranges
