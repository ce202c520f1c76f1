"""Reading an experiment's YAML file, and refusing a wrong one before any job starts."""

import glob
import inspect
import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pydantic

from aqspp.errors import InputError
from aqspp.experiments.spec import schema
from aqspp.experiments.spec.data_files import FILE_PARAMS, located
from aqspp.experiments.spec.plugins import command_words, load_function
from aqspp.experiments.spec.tasks import PREPARED, SIMPLE, column_of, is_plugin
from aqspp.experiments.spec.yaml_text import read_yaml
from aqspp.solvers.names import SOLVERS, VARIANTS, plain_spelling, solver_name

Model = TypeVar("Model", bound=pydantic.BaseModel)
_NAMED = "cases", "commands", "public_data"  # their keys are the user's own names
_DEFAULT_LIMITS = {"memory_mb": 8192, "seconds": 3600.0}
_NESTED: dict[Any, type[pydantic.BaseModel]] = {
    "limits": schema.Limits,
    "quick": schema.Quick,
    "claims": schema.Claim,
    "checks": schema.Check,
    "public_data": schema.PublicFile,
}


class Experiment(NamedTuple):
    """An experiment at one scale. Each point holds all parameters, defaults included."""

    id: str
    title: str
    family: str
    solvers: list[str]
    swept: list[str]
    points: list[dict[str, Any]]
    replicates: int
    seed: int
    memory_mb: int
    seconds: float
    is_full_scale: bool
    claims: list[dict[str, Any]]
    repeats: int
    cases: list[str | None]  # by point
    families: list[str]  # by point: a case may name its own
    commands: dict[str, str]
    depends: list[str]
    public_data: dict[str, dict[str, str]]

    def labels(self, point: int) -> dict[str, Any]:
        """A point's value in each swept column."""
        values = self.points[point] | ({"case": self.cases[point]} if self.cases[point] else {})
        return {column_of(key): values.get(key) for key in self.swept}

    def missing_data(self) -> list[str]:
        used = {point.get(key) for point in self.points for key in FILE_PARAMS if not is_plugin(self.family)}
        return [name for name in self.public_data if name in used and not located(name).is_file()]


def _plain_keys(data: Any) -> Any:
    """Letter case in keys does not matter."""
    if isinstance(data, list):
        return [_plain_keys(item) for item in data]
    if not isinstance(data, dict):
        return data
    lowered = {str(key).strip().lower(): value for key, value in data.items()}
    return {
        key: {name: _plain_keys(item) for name, item in value.items()}
        if key in _NAMED and isinstance(value, dict)
        else _plain_keys(value)
        for key, value in lowered.items()
    }


def validated(model: type[Model], data: Any, place: str) -> Model:
    if not isinstance(data, dict):
        raise InputError(f"{place}: expected keys and values, such as `family: erdos_renyi`")
    try:
        return model.model_validate(data)
    except pydantic.ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        owners = [_NESTED[part] for part in fault["loc"][:-1] if part in _NESTED]
        owner = schema.Limits if "limits" in fault["loc"][:-1] else owners[-1] if owners else model
        choices = ", ".join(field.alias or name for name, field in owner.model_fields.items())
        raise InputError(f"{place}: unknown key `{key}`; the keys are {choices}")
    if fault["type"] == "missing":
        raise InputError(f"{place}: the key `{key}` is missing")
    reason = fault["msg"].removeprefix("Value error, ")
    raise InputError(f"{place}: `{key}` is {fault['input']!r}: {reason}" if key else f"{place}: {reason}")


def _solver(name: str, written: schema.ExperimentFile, place: str) -> str:
    if name in (*written.commands, SIMPLE, PREPARED):
        return name
    if not is_plugin(name):
        with suppress(InputError):
            return solver_name(name)
        choices = ", ".join((*SOLVERS, *VARIANTS, SIMPLE, PREPARED, *written.commands))
        raise InputError(f"{place}: there is no solver {name!r}; choose from {choices} or module:function")
    try:
        inspect.signature(load_function(name)).bind(*range(6))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except TypeError as error:
        raise InputError(
            f"{place}: {name} must take (tails, heads, costs, turns, source, target): {error}"
        ) from None
    except ValueError:
        pass  # a compiled function may not tell its signature
    return name


def _check_commands(written: schema.ExperimentFile, path: Path) -> None:
    for name, command in written.commands.items():
        if plain_spelling(name) in map(plain_spelling, (*SOLVERS, *VARIANTS, SIMPLE, PREPARED)) or is_plugin(
            name
        ):
            raise InputError(f"{path}: a command needs a name of its own, with no colon, and not {name!r}")
        command_words(command, f"{path}, in the command {name}")
    for pattern in written.depends:
        if not glob.glob(pattern, recursive=True):
            raise InputError(f"{path}: `depends` names {pattern}, which matches no file")


def _point(written: schema.ExperimentFile, family: str, params: dict[str, Any], place: str) -> dict[str, Any]:
    if family not in schema.FAMILIES and not is_plugin(family):
        raise InputError(
            f"{place.partition(', in ')[0]}: `family` is {family!r}; choose from "
            f"{', '.join(schema.FAMILIES)} or module:function"
        )
    if is_plugin(family):
        try:
            json.dumps(params)
            inspect.signature(load_function(family)).bind(seed=0, **params)
        except (TypeError, InputError) as error:
            raise InputError(
                f"{place}: {family} cannot be called with a seed and {sorted(params)}: {error}"
            ) from None
        return params
    point = validated(schema.FAMILIES[family], params, place).model_dump(mode="json", by_alias=True)
    point = {key: value for key, value in point.items() if value is not None or key not in schema.OPTIONAL}
    for key in FILE_PARAMS:
        if point.get(key) and point[key] not in written.public_data and not located(point[key]).is_file():
            raise InputError(
                f"{place}: `{key}` names {point[key]}, which is no file; paths start at the working directory"
            )
    return point


def _resolve(path: Path, written: schema.ExperimentFile, config: schema.Config, scale: str) -> Experiment:
    quick = written.quick if scale == "quick" else schema.Quick()
    if both := set(written.params) & set(written.sweep):
        raise InputError(f"{path}: `{both.pop()}` is in both params and sweep")
    sweep = {key: values for key, values in (written.sweep | quick.sweep).items() if key not in quick.params}
    params = written.params | quick.params
    if written.family == "terrain" and config.raster:
        params.setdefault("raster", config.raster)
    place = f"{path}, in params or sweep"
    cases: dict[Any, Any] = quick.cases or written.cases or {None: {}}
    if both := set(sweep) & {key for case in cases.values() for key in case}:
        raise InputError(f"{path}: `{both.pop()}` is in both cases and sweep")
    grid = list(product(product(*sweep.values()), cases))
    families = [str(cases[case].get("family", written.family)) for _, case in grid]
    own = {
        case: {key: value for key, value in given.items() if key != "family"} for case, given in cases.items()
    }
    points = [
        _point(written, family, params | own[case] | dict(zip(sweep, values)), place)
        for family, (values, case) in zip(families, grid)
    ]
    if any(point in points[:index] for index, point in enumerate(points)):
        raise InputError(f"{path}: `sweep` or `cases` lists a value twice")
    solvers = [_solver(name, written, f"{path}, in solvers") for name in quick.solvers or written.solvers]
    if len(set(solvers)) < len(solvers):
        raise InputError(f"{path}: `solvers` lists a solver twice")
    pairs = points[0].get("pairs") if written.family == "file" else None
    replicates = quick.replicates or written.replicates or (len(pairs) if pairs else 1)
    if PREPARED in solvers and "terrain" in families:
        raise InputError(f"{path}: only a network can be prepared, not terrain")
    if pairs and replicates > len(pairs):
        raise InputError(f"{path}: `replicates` is {replicates}, and only {len(pairs)} pairs are listed")
    limits: dict[str, Any] = dict(_DEFAULT_LIMITS)
    for layer in (config.limits.get(config.scale, schema.Limits()), written.limits, quick.limits):
        limits |= layer.model_dump(exclude_none=True)
    return Experiment(
        id=path.stem,
        title=written.title or path.stem,
        family=written.family,
        solvers=solvers,
        swept=[*sweep, *["case"] * (None not in cases)],
        points=points,
        replicates=replicates,
        seed=written.seed,
        is_full_scale=quick == schema.Quick(),
        claims=[
            _claim(one, written, path) for claim in written.claims for one in _readings(claim, written, path)
        ],
        repeats=quick.repeats or written.repeats,
        cases=[case for _, case in grid],
        families=families,
        commands=written.commands,
        depends=written.depends,
        public_data={name: file.model_dump() for name, file in written.public_data.items()},
        **limits,
    )


def _swept_values(written: schema.ExperimentFile) -> dict[str, list[Any]]:
    return written.sweep | ({"case": list(written.cases)} if written.cases else {})


def _readings(claim: schema.Claim, written: schema.ExperimentFile, path: Path) -> Iterator[schema.Claim]:
    if not claim.each:
        yield claim
    elif claim.each not in _swept_values(written):
        raise InputError(f"{path}, in claim {claim.id}: `each` is {claim.each}, which is not swept")
    else:
        for value in _swept_values(written)[claim.each]:
            checks = [
                check.model_copy(
                    update={"at": (check.at if isinstance(check.at, dict) else {}) | {claim.each: value}}
                )
                for check in claim.checks
            ]
            yield claim.model_copy(
                update={"reading": (claim.reading or "{}").replace("{}", str(value)), "checks": checks}
            )


def _claim(claim: schema.Claim, written: schema.ExperimentFile, path: Path) -> dict[str, Any]:
    place = f"{path}, in claim {claim.id}"
    solvers = [_solver(name, written, place) for name in written.solvers]
    stated, swept = (
        claim.model_dump(exclude={"each"} if claim.reading else {"each", "reading"}),
        _swept_values(written),
    )
    for check in stated["checks"]:
        for key in ("of", "over"):
            check[key] = check[key] and _solver(check[key], written, place)
            if check[key] and check[key] not in solvers:
                raise InputError(f"{place}: `{key}` is {check[key]}; choose from {', '.join(solvers)}")
        for key, value in check["at"].items() if isinstance(check["at"], dict) else ():
            if key not in swept:
                raise InputError(f"{place}: `at` names `{key}`; choose from {', '.join(swept)}")
            if any(
                one not in swept[key]
                for one in (value if key == "case" and isinstance(value, list) else [value])
            ):
                raise InputError(
                    f"{place}: `at` has {key} {value!r}, which is not swept; choose from {swept[key]}"
                )
    return stated


def read_experiment(path: Path, config: schema.Config) -> Experiment:
    data = read_yaml(path)
    has_own_keys = isinstance(data, dict) and is_plugin(str(data.get("family")))
    written = validated(schema.ExperimentFile, data if has_own_keys else _plain_keys(data), str(path))
    _check_commands(written, path)
    # Both scales are checked, so that a quick run vouches for the long one.
    return {scale: _resolve(path, written, config, scale) for scale in ("paper", "quick")}[config.scale]
