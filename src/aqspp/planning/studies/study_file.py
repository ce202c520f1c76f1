"""A study file: the flags of `aqspp route` as keys, and scenarios that change some of them."""

import difflib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from aqspp.formats.layer_files import require_other_letters
from aqspp.formats.layer_lists import checked_layers, listed_layers
from aqspp.formats.provenance import FILE_SETTINGS, GROUPS, with_paths_moved
from aqspp.formats.yaml_text import Keys, Mistake, meant, read_yaml
from aqspp.options.every import OPTIONS
from aqspp.options.layers import LAYER_FILES, checked_layer
from aqspp.options.route import PARAMETERS, RouteOptions, not_given
from aqspp.options.values import File, Text, Texts
from aqspp.planning.studies.inputs import inputs_among
from aqspp.planning.studies.route_job import RouteJob
from aqspp.planning.studies.study_values import flag_value, kind_of_value
from aqspp.support.errors import InputError
from aqspp.support.files import is_a_name, split_layer
from aqspp.support.notes import Remarks

STUDY_FORMAT = 1
STOPS = "from", "from_cell", "via", "via_cell", "to", "to_cell", "stops"
_OF_A_SEARCH = "alternatives", "stretch", "solver", "draft", "simple", "time_limit", "memory_limit_mb"
#: A scenario that sets a key does not inherit these, which would contradict it.
_REPLACES = {"line": (*STOPS, *_OF_A_SEARCH), "stops": (*STOPS, "line")} | {
    key: (key.removesuffix("_cell"), key.removesuffix("_cell") + "_cell", "line") for key in STOPS[:-1]
}
_OWN_FILES = "comparison", "lines", "map"


class Setting(NamedTuple):
    value: Any
    keys: Keys  # where it stands in the file
    source: Path | None = None  # the file that it was read from, if that is not the study


class Scenario(NamedTuple):
    name: str
    has_costs: bool  # a given line gets a row of the comparison, and no column of costs
    settings: dict[str, Setting]
    keys: Keys
    file: Path | None  # None if the study is a dict

    @property
    def lists(self) -> list[Path]:
        """The files that its settings were read from, beside the study."""
        return [setting.source for setting in self.settings.values() if setting.source]

    @contextmanager
    def placing_mistakes(self) -> Iterator[None]:
        """Give an error the place of the setting that it is about, or else that of the scenario."""
        try:
            yield
        except InputError as error:
            places = [self.keys] if self.keys else []
            if error.about and (setting := self.settings.get(str(error.about[0]))):
                places = [(*setting.keys, *error.about[1:]), setting.keys, *places]
            within = f"the scenario {self.name}" if self.keys else ""
            raise Mistake(str(error), *places, within=within).placed(self.file) from None

    def job(self, folder: Path | None, remarks: Remarks) -> RouteJob:
        """Return its job, whose files are named after it. With no folder it writes none."""
        given = {
            key: self.settings[key].value
            for key, name in PARAMETERS.items()
            if key in self.settings and self.settings[key].value not in (not_given(name), [])
        }
        values = {PARAMETERS[key]: setting.value for key, setting in self.settings.items()}
        outputs = values.pop("outputs", ())
        pictures = {key: values.pop(key) for key in ("plot", "section") if key in values}
        if folder:
            values["outputs"] = [folder / f"{self.name}-{path.name}" for path in outputs]
            values["outputs"].append(folder / f"{self.name}.csv")
            values |= {key: folder / f"{self.name}-{path.name}" for key, path in pictures.items()}
        with self.placing_mistakes():
            inputs = inputs_among(values, "route", given, remarks)
            return RouteJob(inputs, RouteOptions(**values))


def _names_in(value: Any) -> list[Any]:
    return [name for name in (value if isinstance(value, list) else [value]) if isinstance(name, str | Path)]


def _require_files(names: list[Any], keys: Keys) -> None:
    for name in names:
        if not split_layer(name)[0].exists():
            raise Mistake(f"there is no file {name}; paths start at the study's own folder", keys)


def _is_text(key: str, written: Any) -> bool:
    """Return whether a value names something, such as a node, a column or a file."""
    if key in OPTIONS:
        return isinstance(OPTIONS[key].value, Text | Texts | File) and not isinstance(written, dict)
    return kind_of_value(key) in (str, Path) and not key.endswith("_cell")


def _checked(key: str, written: Any, keys: Keys, folder: Path) -> Any:
    if key not in PARAMETERS:
        others = *PARAMETERS, "weights", *GROUPS * (len(keys) == 1)
        close = difflib.get_close_matches(key, others, 1)
        advice = f"did you mean `{close[0]}`?" if close else "the keys are the flags of `aqspp route --help`"
        raise Mistake(f"unknown key `{key}`; {advice}", keys)
    if key == "layers" and isinstance(written, str):
        _require_files([folder / written], keys)
        return listed_layers([str(folder / written)])
    if key == "layers":
        written = checked_layers(written, *keys)
    elif not _is_text(key, written):
        written = meant(written)
    written = with_paths_moved({key: written}, folder.joinpath, lambda name: (folder / name).is_file())[key]
    try:
        value = flag_value(key, written)
        if key in OPTIONS:
            OPTIONS[key].value.checked(OPTIONS[key].value.from_flag(value, f"`{key}`"), f"`{key}`")
    except InputError as error:
        raise Mistake(str(error), keys) from None
    _require_files(_names_in(value) if key in FILE_SETTINGS else [], keys)
    for row, layer in enumerate(value if key == "layers" else ()):
        for part in LAYER_FILES:
            _require_files(_names_in(layer.get(part)), (*keys, row, part))
    return value


def _reweighted(layers: Setting | None, weights: Any, keys: Keys) -> Setting:
    names = [layer["name"] for layer in layers.value] if layers else []
    if not isinstance(weights, dict):
        raise Mistake("`weights` must give numbers by layers' names, as in {park: 9}", keys)
    for name, weight in weights.items():
        if not layers or name not in names:
            raise Mistake(
                f"there is no layer {name}; the layers are {', '.join(names) or 'none'}", (*keys, name)
            )
        try:
            checked_layer(layers.value[names.index(name)] | {"weight": weight})
        except InputError as error:
            raise Mistake(f"the layer {name}: {error}", (*keys, name)) from None
    assert layers
    changed = [
        layer | {"weight": weights[name]} if name in weights else layer
        for layer, name in zip(layers.value, names)
    ]
    return layers._replace(value=changed)


def _changed(settings: dict[str, Setting], written: Any, keys: Keys, folder: Path) -> dict[str, Setting]:
    """A key with no value goes back to its default."""
    if not isinstance(written, dict):
        raise Mistake("expected keys and values, such as `turn_weight: 100`", keys)
    spellings = {str(key).strip().lower().replace("-", "_"): key for key in written}
    if len(spellings) < len(written):
        raise Mistake("a key is given twice, in two spellings", keys)
    dropped = {other for key in spellings for other in (key, *_REPLACES.get(key, ()))}
    settings = {key: setting for key, setting in settings.items() if key not in dropped}
    for key, spelling in spellings.items():
        if key != "weights" and (written[spelling] is not None or key not in PARAMETERS):
            value = written[spelling]
            own = (*keys, spelling)
            source = folder / value if key == "layers" and isinstance(value, str) else None
            settings[key] = Setting(_checked(key, value, own, folder), own, source)
    if written.get(spellings.get("weights")) not in (None, {}):
        settings["layers"] = _reweighted(
            settings.get("layers"), meant(written[spellings["weights"]]), (*keys, "weights")
        )
    return settings


def _check_names(scenarios: list[Scenario]) -> None:
    seen = set(_OWN_FILES)
    layers: list[str] = []
    columns = {"scenario", "status", "length", "catalogue_towers", "catalogue_cost"}
    columns |= {f"cost_{scenario.name}" for scenario in scenarios}
    for name, _, settings, keys, _ in scenarios:
        if not is_a_name(name, " .+=-") or name.lower() in seen:
            rule = f"letters, digits, spaces and _.+=-, and none of {', '.join(sorted(seen))}"
            raise Mistake(f"the name {name!r} names files too, so it takes {rule}", keys)
        seen.add(name.lower())
        for row, layer in enumerate(settings["layers"].value if "layers" in settings else ()):
            try:
                require_other_letters(layers := list(dict.fromkeys([*layers, layer["name"]])))
            except InputError as error:
                raise Mistake(str(error), (*settings["layers"].keys, row)) from None
            if layer["name"] in columns:
                message = f"the comparison has a column {layer['name']} of its own; rename the layer"
                raise Mistake(message, (*settings["layers"].keys, row))


def _scenarios(written: Any, path: Path | None) -> list[Scenario]:
    folder = path.parent if path else Path()
    if not isinstance(written, dict):
        raise Mistake("a study is keys and values, such as `input: dem.tif`")
    if meant(written.pop("format", STUDY_FORMAT)) != STUDY_FORMAT:
        raise Mistake(f"this version of aqspp reads studies of format {STUDY_FORMAT}", ("format",))
    groups = {group: written.pop(group, None) or {} for group in GROUPS}
    base = _changed({}, written, (), folder)
    found = [] if groups["scenarios"] else [Scenario("base", True, base, (), path)]
    for group, entries in groups.items():
        if not isinstance(entries, dict):
            raise Mistake(
                f"`{group}` must give each a name, as in `green: {{weights: {{park: 9}}}}`", (group,)
            )
        for name, own in entries.items():
            own = {"line": own} if group == "lines" and isinstance(own, str) else {} if own is None else own
            settings = _changed(base, own, keys := (group, str(name)), folder)
            found.append(Scenario(str(name), group == "scenarios", settings, keys, path))
    _check_names(found)
    return found


def _as_yaml(value: Any) -> Any:
    """Return a copy of Python's values as YAML would hold them."""
    if isinstance(value, Mapping):
        return {key: _as_yaml(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_yaml, value))
    if isinstance(value, PathLike):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def read_study(study: Path | Mapping[str, Any]) -> list[Scenario]:
    path = None if isinstance(study, Mapping) else study
    try:
        return _scenarios(read_yaml(path) if path else _as_yaml(study), path)
    except Mistake as mistake:
        raise mistake.placed(path) from None
