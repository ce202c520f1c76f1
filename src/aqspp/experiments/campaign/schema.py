"""What an experiment's YAML file and the campaign's config may hold."""

import re
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    JsonValue,
    Tag,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from aqspp.formats.layer_lists import layer_as_meant
from aqspp.formats.yaml_text import meant
from aqspp.options.declaring import Option
from aqspp.options.every import OPTIONS
from aqspp.options.terrain import TerrainSettings


def _not_yes_or_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return float(value) if isinstance(value, str) and re.fullmatch(r"[\d.]+[eE]\+?\d\d?", value) else value


Whole = Annotated[int, BeforeValidator(_not_yes_or_no)]
Number = Annotated[float, BeforeValidator(_not_yes_or_no), Field(allow_inf_nan=False)]
Weight = Annotated[Number, Field(ge=0, le=1e250)]
Length = Annotated[Number, Field(gt=0)]


#: It is left as it is written, for whoever knows which of its values are names.
AsWritten = Annotated[Any, "as written"]


def _takes_text(kind: Any) -> bool:
    """Return whether a field holds nothing but text, and models that see to their own fields."""
    if kind == AsWritten or kind in (str, type(None)):
        return True
    if get_origin(kind) is Annotated:
        return _takes_text(get_args(kind)[0])
    if get_origin(kind) is Literal:
        return all(isinstance(choice, str) for choice in get_args(kind))
    if get_args(kind):
        return all(map(_takes_text, get_args(kind)))
    return isinstance(kind, type) and issubclass(kind, BaseModel)


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")

    @classmethod
    def takes_text(cls, field: str) -> bool:
        return field in cls.model_fields and _takes_text(cls.model_fields[field].annotation)

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        return value if cls.takes_text(str(info.field_name)) else meant(value)


def _node(written: Any) -> Any:
    """An id such as 089 or 1.10 is text, and a cell is a list of numbers."""
    return str(written) if isinstance(written, str) and str(meant(written)) != written else meant(written)


class ErdosRenyi(Strict):
    nodes: Whole = Field(ge=2)
    p: Number = Field(0.8, gt=0, le=1)
    turn_scale: Weight = Field(1.0, alias="lambda")


class ConfigurationModel(Strict):
    nodes: Whole = Field(ge=2)
    degree: Whole = Field(8, ge=1)
    turn_scale: Weight = Field(1.0, alias="lambda")

    @model_validator(mode="after")
    def _is_a_graph(self) -> Self:
        if self.degree >= self.nodes or self.degree * self.nodes % 2:
            raise ValueError("degree must be less than nodes, and one of the two even")
        return self


def _field(name: str, about: Option) -> Any:
    def as_written(value: Any) -> Any:
        """A point holds what the file says, as that names its stored instances."""
        if value is not None:
            about.value.checked(value, name)
        return value

    is_number = float in (about.value.config_type, *get_args(about.value.config_type))
    before = BeforeValidator(_not_yes_or_no if is_number else lambda value: value)
    return Annotated[about.value.config_type | None, before, AfterValidator(as_written)], None


class _WithSettings(Strict):
    setting: Literal["gentle", "rugged"] | None = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        given = {
            name: value for name, value in self if name in TerrainSettings.declared() and value is not None
        }
        TerrainSettings(**given)
        return self


def _with_options(*names: str) -> Any:
    fields: dict[str, Any] = {name: _field(name, OPTIONS[name]) for name in names}
    return create_model("Options", __base__=_WithSettings, **fields)


_OF_THE_MODEL: Any = _with_options("cell_size", *TerrainSettings.declared())
_OF_ANY_FILE: Any = _with_options(*OPTIONS)


class TerrainWindow(_OF_THE_MODEL):
    side: Whole = Field(ge=2)
    neighbours: OPTIONS["neighbours"].value.config_type = 8  # type: ignore[valid-type]
    tower_cost: Weight | None = None
    endpoints: Literal["corners", "random"] = "corners"
    raster: str | None = None
    land_cover: bool | None = None


class UserFile(_OF_ANY_FILE):
    path: str
    pairs: list[tuple[AsWritten, AsWritten]] | None = Field(None, min_length=1)
    zones: str | list[AsWritten] | None = None
    layers: list[dict[str, AsWritten]] | None = None

    @model_validator(mode="after")
    def _with_names_as_text(self) -> Self:
        self.pairs = self.pairs and [(_node(source), _node(target)) for source, target in self.pairs]
        self.zones = list(map(_node, self.zones)) if isinstance(self.zones, list) else self.zones
        if self.layers:
            self.layers = list(map(layer_as_meant, self.layers))
            OPTIONS["layers"].value.checked(self.layers, "layers")
        return self


#: A point holds these even if they are not set, and any other only if it is. So a new option leaves the names
#: of stored instances as they are.
ALWAYS_HELD = {
    *("setting", "cell_size", "neighbours", "climb_weight", "turn_weight", "grade_weight", "max_turn"),
    *("max_grade", "raster", "friction", "turns", "u_turn_cost", "pairs"),
}
FAMILIES: dict[str, type[Strict]] = {
    "erdos_renyi": ErdosRenyi,
    "configuration_model": ConfigurationModel,
    "terrain": TerrainWindow,
    "file": UserFile,
}


class Limits(Strict):
    memory_mb: Whole | None = Field(None, ge=1)
    seconds: Length | None = None


class OwnSolver(Strict):
    name: str = Field(min_length=1)
    call: str | None = None
    run: str | None = None
    takes: Literal["arrays", "graph"] = "arrays"
    exact: bool = True
    options: dict[Annotated[str, Field(pattern=r"^[^\W\d]\w*$")], JsonValue] = {}
    env: dict[Annotated[str, Field(pattern=r"^[^=\x00]+$")], str] = {}


#: The two ways to write a solver. Pydantic puts them into the place of an error.
FORMS = "a name", "a mapping"
Solvers = Annotated[
    list[
        Annotated[
            Annotated[str, Tag(FORMS[0])] | Annotated[OwnSolver, Tag(FORMS[1])],
            Discriminator(lambda entry: FORMS[isinstance(entry, dict | OwnSolver)]),
        ]
    ],
    Field(min_length=1),
]


Estimator = Literal["ratio_of_means", "geometric_mean", "mean_of_ratios"]


class Check(Strict):
    """One figure of a claim; docs/experiments.md defines the measures."""

    measure: str = "time"
    of: str
    over: str | None = None
    phase: Literal["line_graph", "bound", "setup", "search"] | None = None
    at: Literal["all", "largest"] | dict[str, AsWritten] = "all"
    paper: float | tuple[float, float]
    within: Number = Field(2.0, ge=1)  # the factor by which ours may differ from the paper's
    estimator: Estimator = "ratio_of_means"

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.measure in ("time", "spread") and not self.over:
            raise ValueError(f"the measure {self.measure} needs `over`, the solver to compare with")
        if self.measure == "phase" and not self.phase:
            raise ValueError("the measure phase needs `phase`")
        if self.estimator != "ratio_of_means" and self.measure in ("spread", "reach", "solved"):
            raise ValueError(f"the measure {self.measure} has no choice of estimator")
        return self


class Claim(Strict):
    id: str
    says: str = ""
    reading: str | None = None  # set where this is not the main test of the claim
    each: str | None = None  # a swept parameter, or `estimator`: each of its values is a reading
    checks: list[Check] = Field(min_length=1)


Params = dict[str, AsWritten]
Sweep = dict[str, Annotated[list[AsWritten], Field(min_length=1)]]
Cases = dict[Annotated[str, Field(pattern=r"\S")], Params]


class Quick(Strict):
    solvers: Solvers | None = None
    params: Params = {}
    sweep: Sweep = {}
    replicates: Whole | None = Field(None, ge=1)
    repeats: Whole | None = Field(None, ge=1)
    cases: Cases = {}
    limits: Limits = Limits()


class Show(Strict):
    """How tables and figures present the runs."""

    baseline: str | None = None
    solvers: list[str] | None = Field(None, min_length=1)
    apart: list[str] = []
    names: dict[str, str] = {}
    colours: dict[str, str] = Field({}, validation_alias=AliasChoices("colours", "colors"))
    measure: Literal["seconds", "cpu_seconds", "search_seconds"] = "seconds"
    title: str | None = None
    note: str = ""
    x: str | None = None
    panels: list[str] | None = Field(None, min_length=1)


class PublicFile(Strict):
    source: str
    url: str | None = Field(None, pattern="^https?://")
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    #: Of a gzip's content, which a converter can make again where it could not the packed bytes.
    unpacked_sha256: str | None = Field(None, pattern="^[0-9a-f]{64}$")


class ExperimentFile(Strict):
    format: Literal[1] = 1
    title: str = ""
    family: str
    solvers: Solvers
    params: Params = {}
    sweep: Sweep = {}
    replicates: Whole | None = Field(None, ge=1)
    repeats: Whole = Field(1, ge=1)
    batch_size: Whole = Field(25, ge=1)
    cases: Cases = {}
    commands: dict[str, str] = {}
    depends: list[str] = []
    public_data: dict[str, PublicFile] = {}
    seed: Whole = Field(0, ge=0)
    limits: Limits = Limits()
    quick: Quick = Quick()
    claims: list[Claim] = []
    control: str | None = None
    show: Show = Show()


Scale = Literal["quick", "paper"]


class Config(Strict):
    format: Literal[1] = 1
    scale: Scale = "quick"
    campaign: str | None = Field(None, pattern=r"^\w[\w.-]*$")
    against: str | None = Field(None, pattern=r"^\w[\w.-]*$")
    experiments: str | list[str] = "all"
    alone: bool | None = None
    replace: bool = False
    retime: str | None = None
    raster: str | None = None
    limits: dict[Scale, Limits] = {}
