"""What the families `terrain` and `file` share: the readers' options and the terrain model as parameters."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, create_model, model_validator

from aqspp.experiments.data_files import located
from aqspp.experiments.families.family import Family, Validate
from aqspp.experiments.families.parameters import Strict, not_yes_or_no
from aqspp.experiments.tasks import Params
from aqspp.formats.raster.sample import SETTINGS
from aqspp.options.declaring import Option
from aqspp.options.every import OPTIONS
from aqspp.options.layers import layer_files
from aqspp.options.terrain import TerrainSettings
from aqspp.options.values import File

#: Rasters are planning's to read. It is named as a researcher's function is, and loaded only for a raster.
RASTER_READER = "aqspp.planning.landscape.readers:read_problem"
#: Unless a config says otherwise, so that a seed gives the same instance in every release.
CORNERS: Params = {"corners": "blocked"}
#: The order of the first few is part of the names of stored instances.
FILE_PARAMS = tuple(
    dict.fromkeys(("path", "raster", "friction", "turns", "classes", "avoid", "shapes", "crossings"))
    | {name: None for name, about in OPTIONS.items() if isinstance(about.value, File) and name != "nodes"}
)
#: A point holds these even if they are not set, and any other only if it is. So a new option leaves the names
#: of stored instances as they are.
_ALWAYS_HELD = {
    *("setting", "cell_size", "neighbours", "climb_weight", "turn_weight", "grade_weight", "max_turn"),
    *("max_grade", "raster", "friction", "turns", "u_turn_cost", "pairs"),
}


def _field(name: str, about: Option) -> Any:
    def as_written(value: Any) -> Any:
        """Check it, and keep what the file says, as that names the stored instances."""
        if value is not None:
            about.value.checked(value, name)
        return value

    is_number = float in (about.value.config_type, *get_args(about.value.config_type))
    before = BeforeValidator(not_yes_or_no if is_number else lambda value: value)
    return Annotated[about.value.config_type | None, before, AfterValidator(as_written)], None


class _WithSetting(Strict):
    setting: Literal["gentle", "rugged"] | None = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        declared = TerrainSettings.declared()
        TerrainSettings(**{name: value for name, value in self if name in declared and value is not None})
        return self


def parameters_of(*options: str) -> Any:
    """Return a model that has `setting` and some options."""
    fields: dict[str, Any] = {name: _field(name, OPTIONS[name]) for name in options}
    return create_model("Options", __base__=_WithSetting, **fields)


def arguments_among(params: Params, *others: str) -> Params:
    """Return the options that are set, over the weights of the `setting`. `others` are no options."""
    given = {
        key: value for key, value in params.items() if key not in ("setting", *others) and value is not None
    }
    return SETTINGS.get(params.get("setting") or "", {}) | given


class WithOptions(Family):
    def point(self, params: Params, validate: Validate) -> Params:
        point = super().point(params, validate)
        return {key: value for key, value in point.items() if value is not None or key in _ALWAYS_HELD}

    def named_files(self, params: Params) -> list[tuple[str, str]]:
        keys = [*FILE_PARAMS, "nodes"]
        if isinstance(towers := params.get("tower_cost"), str) and located(towers).is_file():
            keys.append("tower_cost")
        named = [(key, params[key]) for key in keys if params.get(key)]
        return named + [("layers", name) for name in layer_files(params.get("layers"))]
