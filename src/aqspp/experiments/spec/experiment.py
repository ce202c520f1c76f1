"""Reading an experiment's YAML file, and refusing a wrong one before any job starts."""

import glob
import inspect
import json
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from aqspp.errors import InputError
from aqspp.experiments.spec import schema
from aqspp.experiments.spec.claim_entries import read_claims
from aqspp.experiments.spec.data_files import FILE_PARAMS, every_file, files_matching, located
from aqspp.experiments.spec.plugins import load_function
from aqspp.experiments.spec.show_entry import read_show
from aqspp.experiments.spec.solver_entries import check_commands, label_of, read_solvers
from aqspp.experiments.spec.tasks import PREPARED, Solver, column_of, is_plugin
from aqspp.experiments.spec.validating import plain_keys, validated
from aqspp.formats.yaml_text import Keys, Mistake, read_yaml
from aqspp.options.layers import layer_files

_DEFAULT_LIMITS = {"memory_mb": 8192, "seconds": 3600.0}
_PARAMS = "params or sweep"


class Experiment(NamedTuple):
    """An experiment at one scale. Each point holds all parameters, defaults included."""

    id: str
    title: str
    family: str
    solvers: list[Solver]
    swept: list[str]
    points: list[dict[str, Any]]
    replicates: int  # where `path` is a pattern, of each file
    seed: int
    memory_mb: int
    seconds: float
    is_full_scale: bool
    claims: list[dict[str, Any]]
    repeats: int
    cases: list[str | None]  # by point
    families: list[str]  # by point: a case may name its own
    depends: list[str]
    public_data: dict[str, dict[str, str]]
    batch_size: int  # the most instances in one job
    control: str | None  # the label of the solver that is timed twice
    show: dict[str, Any]

    @property
    def has_gaps(self) -> bool:
        return not all(solver.exact for solver in self.solvers)

    @property
    def view(self) -> dict[str, Any]:
        """What may change with no solver run, and so is taken from the file and not from stored runs."""
        return {"family": self.family, "title": self.title, "claims": self.claims, "show": self.show}

    def labels(self, point: int) -> dict[str, Any]:
        """A point's value in each swept column."""
        values = self.points[point] | ({"case": self.cases[point]} if self.cases[point] else {})
        return {column_of(key, self.has_gaps): values.get(key) for key in self.swept}

    def files(self, point: int) -> list[str]:
        """Those that a point's `path` matches, if it is a pattern."""
        return files_matching(self.points[point]["path"]) if self.families[point] == "file" else []

    def missing_data(self, point: int) -> list[str]:
        family = self.families[point]
        used = [] if is_plugin(family) else every_file(family, self.points[point])
        return [name for name in self.public_data if name in used and not located(name).is_file()]

    def only(self, points: list[int]) -> "Experiment":
        return self._replace(
            points=[self.points[point] for point in points],
            cases=[self.cases[point] for point in points],
            families=[self.families[point] for point in points],
        )


def _point(
    written: schema.ExperimentFile, family: str, params: dict[str, Any], homes: Callable[[Keys], list[Keys]]
) -> dict[str, Any]:
    if family not in schema.FAMILIES and not is_plugin(family):
        message = f"`family` is {family!r}; choose from {', '.join(schema.FAMILIES)} or module:function"
        raise Mistake(message, *homes(("family",))[:-1], ("family",))
    if is_plugin(family):
        try:
            json.dumps(params)
            inspect.signature(load_function(family)).bind(seed=0, **params)
        except (TypeError, InputError) as error:
            message = f"{family} cannot be called with a seed and {sorted(params)}: {error}"
            raise Mistake(message, *homes(("family",))[:-1], ("family",)) from None
        return params
    point = validated(schema.FAMILIES[family], params, homes, _PARAMS).model_dump(mode="json", by_alias=True)
    point = {key: value for key, value in point.items() if value is not None or key in schema.ALWAYS_HELD}
    named = [(key, point[key]) for key in FILE_PARAMS if point.get(key)]
    for key, name in named + [("layers", name) for name in layer_files(point.get("layers"))]:
        if not (
            name in written.public_data or located(name).is_file() or (key == "path" and files_matching(name))
        ):
            message = f"`{key}` names {name}, which is no file; paths start at the working directory"
            raise Mistake(message, *homes((key,)), within=_PARAMS)
    return point


def _resolve(name: str, written: schema.ExperimentFile, config: schema.Config, scale: str) -> Experiment:
    quick = written.quick if scale == "quick" else schema.Quick()

    def homes(keys: Keys, case: Any = None) -> list[Keys]:
        """What the quick scale says comes first, as it is what counts."""
        sections: list[Keys] = [("cases", case), ("sweep",), ("params",)]
        sections = [("quick", *section) for section in sections if scale == "quick"] + sections
        return [(*section, *keys[:1]) for section in sections for _ in keys[:1]] + [("family",)]

    if both := set(written.params) & set(written.sweep):
        raise Mistake(f"`{min(both)}` is in both params and sweep", ("sweep", min(both)))
    sweep = {key: values for key, values in (written.sweep | quick.sweep).items() if key not in quick.params}
    params = written.params | quick.params
    if written.family == "terrain" and config.raster:
        params.setdefault("raster", config.raster)
    cases: dict[Any, Any] = quick.cases or written.cases or {None: {}}
    if both := set(sweep) & {key for case in cases.values() for key in case}:
        raise Mistake(f"`{min(both)}` is in both cases and sweep", *homes((min(both),)))
    grid = list(product(product(*sweep.values()), cases))
    families = [str(cases[case].get("family", written.family)) for _, case in grid]
    own = {
        case: {key: value for key, value in given.items() if key != "family"} for case, given in cases.items()
    }
    points = [
        _point(written, family, params | own[case] | dict(zip(sweep, values)), partial(homes, case=case))
        for family, (values, case) in zip(families, grid)
    ]
    if any(point in points[:index] for index, point in enumerate(points)):
        raise Mistake("`sweep` or `cases` lists a value twice", ("sweep",), ("cases",), ("quick",))
    solvers = stated = read_solvers(written.solvers, ("solvers",), written.commands, points)
    if quick.solvers:  # there a name may stand for an entry of the full list
        entries = {entry.name: entry for entry in written.solvers if isinstance(entry, schema.OwnSolver)}
        chosen = [entries.get(entry, entry) if isinstance(entry, str) else entry for entry in quick.solvers]
        solvers = read_solvers(chosen, ("quick", "solvers"), written.commands, points)
    pairs = points[0].get("pairs") if written.family == "file" else None
    replicates = quick.replicates or written.replicates or (len(pairs) if pairs else 1)
    if "terrain" in families and any(solver.name == PREPARED for solver in solvers):
        raise Mistake("only a network can be prepared, not terrain", ("solvers",))
    if pairs and replicates > len(pairs):
        message = f"`replicates` is {replicates}, and only {len(pairs)} pairs are listed"
        raise Mistake(message, *[("quick", "replicates")] * bool(quick.replicates), ("replicates",))
    limits: dict[str, Any] = dict(_DEFAULT_LIMITS)
    for layer in (config.limits.get(config.scale, schema.Limits()), written.limits, quick.limits):
        limits |= layer.model_dump(exclude_none=True)
    swept = [*sweep, *["case"] * (None not in cases)]
    try:
        control = written.control and label_of(written.control, "control", stated)
    except InputError as error:
        raise Mistake(str(error), ("control",)) from None
    return Experiment(
        id=name,
        title=written.title or name,
        family=written.family,
        solvers=solvers,
        swept=swept,
        points=points,
        replicates=replicates,
        seed=written.seed,
        is_full_scale=quick == schema.Quick(),
        claims=read_claims(written, stated),
        repeats=quick.repeats or written.repeats,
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


def read_experiment(path: Path, config: schema.Config) -> Experiment:
    data = read_yaml(path)
    has_own_keys = isinstance(data, dict) and is_plugin(str(data.get("family")))
    try:
        written = validated(schema.ExperimentFile, data if has_own_keys else plain_keys(data))
        check_commands(written.commands)
        for index, pattern in enumerate(written.depends):
            if not glob.glob(pattern, recursive=True):
                raise Mistake(f"`depends` names {pattern}, which matches no file", ("depends", index))
        # Both scales are checked, so that a quick run vouches for the long one.
        return {scale: _resolve(path.stem, written, config, scale) for scale in ("paper", "quick")}[
            config.scale
        ]
    except Mistake as mistake:
        raise mistake.placed(path) from None
