"""A campaign as files: which instances, batches and results it needs, and what each job is told."""

import glob
import re
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from aqspp.engines.names import plain_spelling
from aqspp.experiments.campaign.batch_files import Failure, failures_in, has_errors
from aqspp.experiments.campaign.experiment import Experiment, read_experiment, view_of
from aqspp.experiments.campaign.settings import checked_config
from aqspp.experiments.data_files import is_as_published, located
from aqspp.experiments.families.family import family_named
from aqspp.experiments.families.with_options import FILE_PARAMS
from aqspp.experiments.figures.figure import every_figure
from aqspp.experiments.paper_items import PAPER_EXPERIMENTS
from aqspp.experiments.runs.portable import portable
from aqspp.experiments.runs.record import Record, read_record
from aqspp.experiments.runs.views import View, Views, differences
from aqspp.experiments.tasks import Batch, Instance, require_few_solves, short_digest
from aqspp.experiments.timing.stamps import fresh_stem, stamp_of
from aqspp.support.errors import InputError
from aqspp.support.files import is_a_name

REFERENCE = "reference"
_LARGEST_BATCH = 5000  # the names of its instances must fit on a command line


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
        if not is_a_name(name, ".-"):
            raise InputError(f"{files[name]}: use letters, digits, - and _ in the name")
    return list(files.values()) if names == ["all"] else [files[name] for name in dict.fromkeys(names)]


def _defined(folder: Path) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for path in sorted(folder.glob("[!.]*")):
        if path.suffix.lower() in (".yaml", ".yml") and files.setdefault(path.stem, path) != path:
            raise InputError(f"{files[path.stem]} and {path} are both the experiment {path.stem}; rename one")
    return files


class Campaign:
    def __init__(self, settings: dict[str, Any], folder: Path = Path("config/experiments")) -> None:
        self._lacks: list[str] = []
        self._views: Views = {}
        self.config = config = checked_config(settings, folder.with_name("config.yaml"))
        self.name = config.campaign or config.scale
        if config.prose and not Path(config.prose).is_file():
            raise InputError(
                f"`prose` names {config.prose}, which is no file; paths start at the working directory"
            )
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
        self.experiments = {one.id: one for one in read if one.id in self.timed or self.stored(one.id)}
        require_few_solves(sum(self.experiments[name].solve_count for name in self.timed), "the campaign")
        self.instances: dict[str, Instance] = {}
        self.batches: dict[str, dict[str, Series]] = {
            name: {} for name in self.timed
        }  # by experiment and file
        for name in self.timed:
            for point in range(len(self.experiments[name].points)):
                self._plan_point(self.experiments[name], point)
        self._require_free_names()

    def _require_free_names(self) -> None:
        """Refuse an experiment whose figure would have the file of another figure."""
        drawn: dict[str, str] = {}
        for name, experiment in self.experiments.items():
            record = experiment.record(self.config.scale)
            for figure in every_figure().values():
                file = figure.name_for(name)
                if figure.is_drawn_for(record) and drawn.setdefault(file, figure.name) != figure.name:
                    raise InputError(f"{self.defined[file]} has the name of another figure; rename it")

    def require_data(self) -> None:
        """Refuse to go on if an experiment that was asked for by name lacks its data."""
        if self._lacks:
            raise InputError(self._lacks[0])

    def is_kept(self, file: str) -> bool:
        return self.name == REFERENCE and not self.config.replace and Path(self.results, file).exists()

    def stored(self, name: str) -> Record | None:
        return stored_record(Path(self.results, name))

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
        stored = (self.stored(experiment.id) or Record()).points or []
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
            if edited := differences(experiment.record("paper"), self.stored(experiment.id) or Record()):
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
            if is_chosen:
                self._lacks.append(f"{experiment.id} lacks its data; {advice}")
                return False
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
            and (self.stored(name) or Record()).scale == "paper"
        ):
            raise InputError(
                f"{self.results}/{name} holds runs at the paper's scale, and quick ones would replace "
                "them; add scale=paper, name another campaign, or add replace=true"
            )

    def _plan_point(self, experiment: Experiment, point: int) -> None:
        params = experiment.points[point]
        labels = experiment.labels(point)
        family = experiment.families[point]
        is_ours = not family_named(family).is_foreign
        told = {key: value for key, value in params.items() if not (key == "pairs" and is_ours)}
        folder = f"{self.results}/{experiment.id}/batches/{_point_slug(labels, labels)}"
        files: dict[Any, Any] = {index: {"path": name} for index, name in enumerate(experiment.files(point))}
        limits = experiment.memory_mb, experiment.seconds
        for (file, path), (entry, solver) in product(
            (files or {None: {}}).items(), enumerate(experiment.solvers)
        ):
            if self.config.retime not in (None, solver.name, solver.label):
                continue
            task = Batch(family, told | path, solver, [], *limits, 0, self.alone, experiment.depends)
            task = task._replace(queries=experiment.queries)
            task = task._replace(stamp=stamp_of(task))
            prefix = f"{folder}/{_slug(plain_spelling(solver.name))}"
            controls = solver.label == experiment.control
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
                name = f"{stem}.again{attempt + 1}"
                earlier = file
                attempt = attempt + 1
            self.batches[series.experiment.id][file] = series._replace(
                task=series.task._replace(earlier=earlier)
            )
            for replicate in range(first, last + 1):
                self._instance_file(series, replicate)

    def _instance_file(self, series: Series, replicate: int) -> str:
        experiment = series.experiment
        family = family_named(series.task.family)
        params = experiment.points[series.point] | series.task.params
        shape = family.shape(params, replicate)
        folder = _point_slug(shape, family.shaping)
        if (files := family.data_digests(params)) or folder == "all":
            folder += "-" + short_digest(files, shape)
        seed = experiment.seed * 1_000_000 + replicate
        path = f"instances/{_slug(family.name)}/{folder}/{seed}.npz"
        self.instances[path] = Instance(family.name, shape, seed)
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
        self.require_data()
        found = {}
        for series in (series for batches in self.batches.values() for series in batches.values()):
            experiment = series.experiment
            point = series.point
            labels = series.experiment.labels(series.point)
            folder = f"exports/{self.name}/{experiment.id}/{point}-{_point_slug(labels, labels)}"
            count = 1 if series.file is None else len(experiment.files(point))
            for replicate in range(experiment.replicates):
                file = f"{folder}/{replicate * count + (series.file or 0)}.txt"
                found[file] = series.task, self._instance_file(series, replicate)
        return found

    def view(self, name: str) -> View:
        """Return what an experiment's file describes. A mistake in one that is not chosen leaves it as
        stored.
        """
        if name not in self._views:
            self._views[name] = []
            if name in self.chosen:
                self._views[name] = view_of(self._scales[name])
            elif name in self.defined and any(
                Path(self.results).parent.glob(f"*/{glob.escape(name)}/runs.csv")
            ):
                with suppress(InputError):
                    self._views[name] = view_of(read_experiment(self.defined[name], self.config))
        return self._views[name]

    def views(self) -> Views:
        return {name: self.view(name) for name in self.defined}

    def record(self, name: str) -> Record:
        """Return what is to be stored beside an experiment's runs."""
        return replace(self.experiments[name].record(self.config.scale), alone=self.alone)

    def gathering(self, name: str) -> dict[str, Any]:
        """Return what the rule `gather` is told, as JSON holds a `Gathering`."""
        experiment = self.experiments[name]
        points = range(len(experiment.points))
        return {
            "record": self.record(name).to_json(),
            "batches": {
                file: (series.point, series.entry, series.file, series.is_control)
                for file, series in self.batches[name].items()
            },
            "labels": portable(list(map(experiment.labels, points))),
            "files": portable(list(map(experiment.files, points))),
            "retimed": self.config.retime,
        }


def stored_record(folder: Path) -> Record | None:
    """Return how the runs in a folder were made, if it has any. A job that reads them reports any damage."""
    if not (folder / "runs.csv").exists():
        return None
    try:
        return read_record(folder)
    except (InputError, OSError):
        return Record(id=folder.name)


def _ranges(stem: str, replicates: int, size: int) -> list[tuple[int, int]]:
    """Cover the replicates with the batches that were begun, and new ones for the rest."""
    folder, prefix = Path(stem).parent, Path(stem).name
    names = sorted(path.name for path in folder.iterdir()) if folder.is_dir() else []
    matches = (re.fullmatch(re.escape(prefix) + r"\.(\d+)-(\d+)\.(json|journal)", name) for name in names)
    begun = {int(match[1]): int(match[2]) for match in matches if match}
    ranges = []
    first = 0
    while first < replicates:
        stop = min(
            first - first % size + size,
            replicates,
            *(start for start in begun if start > first),
        )
        ranges.append((first, begun.get(first, stop - 1)))
        first = ranges[-1][1] + 1
    return ranges
