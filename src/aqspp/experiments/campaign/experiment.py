"""Reading an experiment's YAML file, and refusing a wrong one before any job starts."""

import glob
import json
import math
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from aqspp.experiments.campaign import schema
from aqspp.experiments.campaign.claim_entries import read_claims
from aqspp.experiments.campaign.show_entry import read_show
from aqspp.experiments.campaign.solver_entries import check_commands, label_of, read_solvers, suited_to
from aqspp.experiments.campaign.validation import plain_keys, validated
from aqspp.experiments.data_files import file_digest, located
from aqspp.experiments.families.family import Family, family_named
from aqspp.experiments.runs.columns import column_of
from aqspp.experiments.runs.portable import portable
from aqspp.experiments.runs.record import Claim, Record, Show
from aqspp.experiments.runs.views import View
from aqspp.experiments.tasks import Params, Solver, is_plugin, label_text, require_few_solves
from aqspp.formats.yaml_text import Keys, Mistake, meant, read_yaml
from aqspp.support.errors import InputError

_DEFAULT_LIMITS = {"memory_mb": 8192, "seconds": 3600.0}
_SCALES: tuple[schema.Scale, ...] = "paper", "quick"
_PARAMS = "params or sweep"
#: Under these stand the parameters of a generator, whose letter case is its own.
_OWN_KEYS = "params", "sweep", "cases", "at"


class Experiment(NamedTuple):
    """An experiment at one scale. Each point holds all parameters, defaults included."""

    id: str
    title: str
    family: str
    solvers: list[Solver]
    swept: list[str]
    points: list[Params]
    replicates: int  # where `path` is a pattern, of each file
    seed: int
    memory_mb: int
    seconds: float
    is_full_scale: bool
    claims: list[Claim]
    repeats: int
    cases: list[str | None]  # by point
    families: list[str]  # by point: a case may name its own
    depends: list[str]
    public_data: dict[str, dict[str, str]]
    batch_size: int  # the most instances in one job
    control: str | None  # the label of the solver that is timed twice
    show: Show
    queries: int  # 0 if each instance is asked its own pair

    @property
    def has_gaps(self) -> bool:
        return not all(solver.exact for solver in self.solvers)

    def record(self, scale: str) -> Record:
        """Return it as experiment.json holds it."""
        data = [name for point in range(len(self.points)) for name in self.data_files(point)]
        stored = self._asdict() | {
            "solvers": [solver.label for solver in self.solvers],
            "entries": [solver._asdict() for solver in self.solvers],
            "scale": scale,
            "swept": list(self.labels(0)),
            "sha256": {name: file_digest(name) for name in data},
        }
        return Record.from_json(portable(stored))

    @property
    def solve_count(self) -> int:
        instances = self.replicates * sum(len(self.files(point)) or 1 for point in range(len(self.points)))
        return instances * (self.queries or 1) * self.repeats * (len(self.solvers) + bool(self.control))

    def labels(self, point: int) -> dict[str, Any]:
        """A point's value in each swept column."""
        values = self.points[point] | ({"case": self.cases[point]} if self.cases[point] else {})
        return {column_of(key, self.has_gaps): values.get(key) for key in self.swept}

    def family_at(self, point: int) -> Family:
        return family_named(self.families[point])

    def files(self, point: int) -> list[str]:
        """Return those that a point's `path` matches, if it is a pattern."""
        return self.family_at(point).matches(self.points[point])

    def data_files(self, point: int) -> list[str]:
        named = self.family_at(point).named_files(self.points[point])
        return [*(name for _, name in named), *self.files(point)]

    def missing_data(self, point: int) -> list[str]:
        used = self.data_files(point) if self.public_data else []
        return [name for name in self.public_data if name in used and not located(name).is_file()]

    def only(self, points: list[int]) -> "Experiment":
        return self._replace(
            points=[self.points[point] for point in points],
            cases=[self.cases[point] for point in points],
            families=[self.families[point] for point in points],
        )


def _point(
    written: schema.ExperimentFile, name: str, params: Params, homes: Callable[[Keys], list[Keys]]
) -> Params:
    try:
        family = family_named(name)
        point = family.point(params, partial(validated, homes=homes, within=_PARAMS))
    except InputError as error:
        raise Mistake(str(error), *homes(("family",))[:-1], ("family",)) from None
    for key, file in family.named_files(point):
        if not (
            file in written.public_data
            or located(file).is_file()
            or (key == "path" and family.matches(point))
        ):
            message = f"`{key}` names {file}, which is no file; paths start at the working directory"
            raise Mistake(message, *homes((key,)), within=_PARAMS)
    return point


def _main_family(written: schema.ExperimentFile) -> Family:
    try:
        return family_named(written.family)
    except InputError as error:
        raise Mistake(str(error), ("family",)) from None


def _require_few_solves(count: int, what: str, *keys: Keys) -> None:
    try:
        require_few_solves(count, what)
    except InputError as error:
        raise Mistake(str(error), *keys) from None


def _as_column(value: Any) -> str:
    """Return a swept value as runs.csv has it, where 1, 1.0 and "1" are one."""
    return label_text(int(value) if isinstance(value, float) and value.is_integer() else value)


def _require_distinct(points: list[Any]) -> None:
    if len(set(points)) < len(points):
        raise Mistake("`sweep` or `cases` lists a value twice", ("sweep",), ("cases",), ("quick",))


def _full_sweep(written: schema.ExperimentFile) -> dict[str, list[Any]]:
    """Return the values that claims may name: numbers, but for a parameter that takes text."""
    family = _main_family(written)
    sweep = {
        key: values if family.takes_text(key) else meant(values) for key, values in written.sweep.items()
    }
    return sweep | ({"case": list(written.cases)} if written.cases else {})


def _resolve(
    name: str, written: schema.ExperimentFile, config: schema.Config, scale: schema.Scale
) -> Experiment:
    quick = written.quick if scale == "quick" else schema.Quick()

    def homes(keys: Keys, case: Any = None) -> list[Keys]:
        """What the quick scale says comes first, as it is what counts."""
        sections: list[Keys] = [("cases", case), ("sweep",), ("params",)]
        sections = [("quick", *section) for section in sections if scale == "quick"] + sections
        return [(*section, *keys[:1]) for section in sections for _ in keys[:1]] + [("family",)]

    if both := set(written.params) & set(written.sweep):
        raise Mistake(f"`{min(both)}` is in both params and sweep", ("sweep", min(both)))
    sweep = {key: values for key, values in (written.sweep | quick.sweep).items() if key not in quick.params}
    main = _main_family(written)
    params = main.defaults(config.raster) | written.params | quick.params
    cases: dict[Any, Any] = quick.cases or written.cases or {None: {}}
    if both := set(sweep) & {key for case in cases.values() for key in case}:
        raise Mistake(f"`{min(both)}` is in both cases and sweep", *homes((min(both),)))
    if "case" in sweep and None not in cases:
        raise Mistake(
            "`cases` fills the column `case`, so a swept parameter needs another name", *homes(("case",))
        )
    _require_few_solves(len(cases) * math.prod(map(len, sweep.values())), "`sweep`", ("sweep",), ("quick",))
    grid = list(product(product(*sweep.values()), cases))
    families = [str(cases[case].get("family", written.family)) for _, case in grid]
    own = {
        case: {key: value for key, value in given.items() if key != "family"} for case, given in cases.items()
    }
    points = [
        _point(written, family, params | own[case] | dict(zip(sweep, values)), partial(homes, case=case))
        for family, (values, case) in zip(families, grid)
    ]
    _require_distinct([json.dumps(both, sort_keys=True) for both in zip(families, points)])
    _require_distinct(
        [(case, *(_as_column(point.get(key)) for key in sweep)) for (_, case), point in zip(grid, points)]
    )
    solvers = stated = read_solvers(written.solvers, ("solvers",), written.commands, points)
    if quick.solvers:  # there a name may stand for an entry of the full list
        entries = {entry.name: entry for entry in written.solvers if isinstance(entry, schema.OwnSolver)}
        chosen = [entries.get(entry, entry) if isinstance(entry, str) else entry for entry in quick.solvers]
        solvers = read_solvers(chosen, ("quick", "solvers"), written.commands, points)
    pairs = main.pairs(points[0])
    replicates = quick.replicates or written.replicates or (len(pairs) if pairs else 1)
    solvers = suited_to(list(map(family_named, dict.fromkeys(families))), solvers)
    if main.has_capacity and (quick.queries or written.queries):
        raise Mistake(
            "a pricing problem has one depot, so `queries` does not apply", ("queries",), ("quick",)
        )
    if pairs and (quick.queries or written.queries):
        raise Mistake("`queries` draws the pairs, so `pairs` cannot list them", ("queries",), ("quick",))
    if pairs and replicates > len(pairs):
        message = f"`replicates` is {replicates}, and only {len(pairs)} pairs are listed"
        raise Mistake(message, *([("quick", "replicates")] if quick.replicates else []), ("replicates",))
    limits: dict[str, Any] = dict(_DEFAULT_LIMITS)
    for layer in (config.limits.get(scale, schema.Limits()), written.limits, quick.limits):
        limits |= layer.model_dump(exclude_none=True)
    swept = [*sweep, *(["case"] if None not in cases else [])]
    try:
        control = written.control and label_of(written.control, "control", stated)
    except InputError as error:
        raise Mistake(str(error), ("control",)) from None
    experiment = Experiment(
        id=name,
        title=written.title or name,
        family=written.family,
        solvers=solvers,
        swept=swept,
        points=points,
        replicates=replicates,
        seed=written.seed,
        is_full_scale=quick == schema.Quick(),
        claims=read_claims(written, _full_sweep(written), stated),
        repeats=quick.repeats or written.repeats,
        queries=quick.queries or written.queries or 0,
        cases=[case for _, case in grid],
        families=families,
        depends=written.depends,
        public_data={name: file.model_dump(exclude_none=True) for name, file in written.public_data.items()},
        batch_size=written.batch_size,
        control=control if any(solver.label == control for solver in solvers) else None,
        show=read_show(
            written.show,
            list({one.label: one for one in stated + solvers}.values()),
            [*written.sweep, *swept],
        ),
        **limits,
    )
    largest = "replicates" if replicates >= experiment.repeats else "repeats"
    places = [("quick", largest), (largest,)] if scale == "quick" else [(largest,)]
    _require_few_solves(experiment.solve_count, f"at the {scale} scale it", *places, ("sweep",), ("solvers",))
    return experiment


def read_experiment(path: Path, config: schema.Config) -> dict[str, Experiment]:
    """Return it by scale. Both are checked, so that a quick run vouches for the long one."""
    data = read_yaml(path)
    try:
        plain = plain_keys(data, _OWN_KEYS)
        has_own_keys = isinstance(plain, dict) and is_plugin(str(plain.get("family")))
        written = validated(schema.ExperimentFile, plain if has_own_keys else plain_keys(data))
        check_commands(written.commands)
        for index, pattern in enumerate(written.depends):
            if not glob.glob(pattern, recursive=True):
                raise Mistake(f"`depends` names {pattern}, which matches no file", ("depends", index))
        return {scale: _resolve(path.stem, written, config, scale) for scale in _SCALES}
    except Mistake as mistake:
        raise mistake.placed(path) from None


def view_of(scales: dict[str, Experiment]) -> View:
    """Return each set of runs that a file describes, as experiment.json would hold it."""
    view = []
    for scale, experiment in scales.items():
        ready = [point for point in range(len(experiment.points)) if not experiment.missing_data(point)]
        view.append(experiment.record(scale))
        if 0 < len(ready) < len(experiment.points):
            view.append(experiment.only(ready).record(scale))
    return view
