"""Reading an experiment's YAML file, and refusing a wrong one before any job starts."""

import inspect
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pydantic
import yaml

from aqspp.errors import InputError
from aqspp.experiments.spec import schema
from aqspp.experiments.spec.plugins import load_function
from aqspp.experiments.spec.tasks import SIMPLE, is_plugin
from aqspp.formats.text import read_text
from aqspp.solvers.names import SOLVERS, solver_name

Model = TypeVar("Model", bound=pydantic.BaseModel)
FILE_PARAMS = ("path", "raster", "friction", "turns")
_DEFAULT_LIMITS = {"memory_mb": 8192, "seconds": 3600.0}
_NESTED: dict[Any, type[pydantic.BaseModel]] = {
    "limits": schema.Limits,
    "quick": schema.Quick,
    "claims": schema.Claim,
    "checks": schema.Check,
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


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in keys[:position]:
                raise yaml.MarkedYAMLError(
                    problem=f"the key {key.value} is given twice", problem_mark=key.start_mark
                )
        return super().construct_mapping(node, deep)


def _read_yaml(path: Path) -> Any:
    try:
        return yaml.load(read_text(path), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: {error}") from None


def _plain_keys(data: Any) -> Any:
    """Letter case in keys does not matter."""
    if isinstance(data, list):
        return [_plain_keys(item) for item in data]
    if not isinstance(data, dict):
        return data
    return {str(key).strip().lower(): _plain_keys(value) for key, value in data.items()}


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


def _solver(name: str, place: str) -> str:
    try:
        if is_plugin(name):
            load_function(name)
        return name if is_plugin(name) or name == SIMPLE else solver_name(name)
    except InputError as error:
        choices = (
            f"there is no solver {name!r}; choose from {', '.join(SOLVERS)}, {SIMPLE} or module:function"
        )
        raise InputError(f"{place}: {error if is_plugin(name) else choices}") from None


def _point(family: str, params: dict[str, Any], place: str) -> dict[str, Any]:
    if is_plugin(family):
        try:
            inspect.signature(load_function(family)).bind(seed=0, **params)
        except (TypeError, InputError) as error:
            raise InputError(
                f"{place}: {family} cannot be called with a seed and {sorted(params)}: {error}"
            ) from None
        return params
    point = validated(schema.FAMILIES[family], params, place).model_dump(mode="json", by_alias=True)
    for key in FILE_PARAMS:
        if point.get(key) and not Path(point[key]).is_file():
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
    points = [
        _point(written.family, params | dict(zip(sweep, values)), place)
        for values in product(*sweep.values())
    ]
    if any(point in points[:index] for index, point in enumerate(points)):
        raise InputError(f"{path}: `sweep` lists a value twice")
    solvers = [_solver(name, f"{path}, in solvers") for name in quick.solvers or written.solvers]
    if len(set(solvers)) < len(solvers):
        raise InputError(f"{path}: `solvers` lists a solver twice")
    pairs = points[0].get("pairs") if written.family == "file" else None
    replicates = quick.replicates or written.replicates or (len(pairs) if pairs else 1)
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
        swept=list(sweep),
        points=points,
        replicates=replicates,
        seed=written.seed,
        is_full_scale=quick == schema.Quick(),
        claims=[_claim(claim, written, path) for claim in written.claims],
        **limits,
    )


def _claim(claim: schema.Claim, written: schema.ExperimentFile, path: Path) -> dict[str, Any]:
    place = f"{path}, in claim {claim.id}"
    solvers = [_solver(name, place) for name in written.solvers]
    stated = claim.model_dump()
    for check in stated["checks"]:
        for key in ("of", "over"):
            check[key] = check[key] and _solver(check[key], place)
            if check[key] and check[key] not in solvers:
                raise InputError(f"{place}: `{key}` is {check[key]}; choose from {', '.join(solvers)}")
        if isinstance(check["at"], dict) and (unknown := set(check["at"]) - set(written.sweep)):
            raise InputError(f"{place}: `at` names `{unknown.pop()}`; choose from {', '.join(written.sweep)}")
    return stated


def read_experiment(path: Path, config: schema.Config) -> Experiment:
    data = _read_yaml(path)
    has_own_keys = isinstance(data, dict) and is_plugin(str(data.get("family")))
    written = validated(schema.ExperimentFile, data if has_own_keys else _plain_keys(data), str(path))
    if written.family not in schema.FAMILIES and not is_plugin(written.family):
        choices = ", ".join(schema.FAMILIES)
        raise InputError(f"{path}: `family` is {written.family!r}; choose from {choices} or module:function")
    # Both scales are checked, so that a quick run vouches for the long one.
    return {scale: _resolve(path, written, config, scale) for scale in ("paper", "quick")}[config.scale]
