"""What an experiment's YAML file and the campaign's config may hold."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    JsonValue,
    Tag,
    field_validator,
    model_validator,
)

from aqspp.span_rules import check_spans


def _not_yes_or_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return float(value) if isinstance(value, str) and re.fullmatch(r"[\d.]+[eE]\+?\d\d?", value) else value


Whole = Annotated[int, BeforeValidator(_not_yes_or_no)]
Number = Annotated[float, BeforeValidator(_not_yes_or_no), Field(allow_inf_nan=False)]
Weight = Annotated[Number, Field(ge=0, le=1e250)]
Length = Annotated[Number, Field(gt=0)]
Neighbours = Literal[2, 4, 8, 16, 32, 48]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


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


class _Spans(Strict):
    spans: tuple[Weight, Length] | None = None
    tower_cost: Weight | None = None
    max_tower_slope: Weight | None = None
    tower_height: Weight | None = None
    clearance: Weight | None = None
    sag: Weight | None = None
    max_earthwork: Weight | None = None
    earthwork_weight: Weight | None = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        check_spans(vars(self))
        return self


class _TerrainModel(_Spans):
    setting: Literal["gentle", "rugged"] | None = None
    cell_size: Length | tuple[Length, Length] | None = None
    climb_weight: Weight | None = None
    turn_weight: Weight | None = None
    grade_weight: Weight | None = None
    max_turn: Weight | None = None
    max_grade: Weight | None = None
    corners: Literal["blocked", "open", "priced"] | None = None
    bend_costs: list[tuple[Weight, Weight]] | None = Field(None, min_length=1)
    slope_costs: list[tuple[Number, Weight]] | Literal["tobler"] | None = None
    min_radius: Weight | None = None

    @field_validator("bend_costs", "slope_costs")
    @classmethod
    def _rises(cls, rows: Any) -> Any:
        if isinstance(rows, list) and (not rows or any(one[0] >= other[0] for one, other in pairwise(rows))):
            raise ValueError("must be rows in rising order")
        return rows


class TerrainWindow(_TerrainModel):
    side: Whole = Field(ge=2)
    neighbours: Neighbours = 8
    endpoints: Literal["corners", "random"] = "corners"
    raster: str | None = None
    land_cover: bool | None = None


class _ReaderOptions(Strict):
    weight: str | None = None
    undirected: bool | None = None
    nodes: str | None = None
    crs: str | None = None
    zones: str | list[Any] | None = None
    left_turn_cost: float | None = None
    right_turn_cost: float | None = None
    length_unit: Literal["m", "km", "ft", "mi"] | None = None
    classes: str | None = None
    grid: Literal["elevation", "friction"] | None = None
    nodata: Number | None = None
    avoid: str | None = None
    buffer: Weight | None = None
    shapes: str | None = None
    friction_column: str | None = None
    class_column: str | None = None
    crossings: str | None = None


class UserFile(_TerrainModel, _ReaderOptions):
    path: str
    tower_cost: Annotated[Weight | str, Field(union_mode="left_to_right")] | None = None  # type: ignore[assignment]
    neighbours: Neighbours | None = None
    friction: str | None = None
    turns: str | None = None
    u_turn_cost: float | None = None
    pairs: list[tuple[Any, Any]] | None = Field(None, min_length=1)


#: A point holds these only if they are set, so that the names of stored instances stay as they are.
OPTIONAL = {
    "corners",
    "bend_costs",
    "slope_costs",
    "min_radius",
    "land_cover",
    *_Spans.model_fields,
    *_ReaderOptions.model_fields,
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


class Check(Strict):
    """One figure of a claim; docs/experiments.md defines the measures."""

    measure: str = "time"
    of: str
    over: str | None = None
    phase: Literal["line_graph", "bound", "setup", "search"] | None = None
    at: Literal["all", "largest"] | dict[str, Any] = "all"
    paper: float | tuple[float, float]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.measure in ("time", "spread") and not self.over:
            raise ValueError(f"the measure {self.measure} needs `over`, the solver to compare with")
        if self.measure == "phase" and not self.phase:
            raise ValueError("the measure phase needs `phase`")
        return self


class Claim(Strict):
    id: str
    says: str = ""
    reading: str | None = None  # set where this is not the main test of the claim
    each: str | None = None  # a swept parameter: each of its values is a reading
    checks: list[Check] = Field(min_length=1)


Sweep = dict[str, Annotated[list[Any], Field(min_length=1)]]
Cases = dict[str, dict[str, Any]]


class Quick(Strict):
    solvers: Solvers | None = None
    params: dict[str, Any] = {}
    sweep: Sweep = {}
    replicates: Whole | None = Field(None, ge=1)
    repeats: Whole | None = Field(None, ge=1)
    cases: Cases = {}
    limits: Limits = Limits()


class PublicFile(Strict):
    source: str
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    #: Of a gzip's content, which a converter can make again where it could not the packed bytes.
    unpacked_sha256: str | None = Field(None, pattern="^[0-9a-f]{64}$")


class ExperimentFile(Strict):
    format: Literal[1] = 1
    title: str = ""
    family: str
    solvers: Solvers
    params: dict[str, Any] = {}
    sweep: Sweep = {}
    replicates: Whole | None = Field(None, ge=1)
    repeats: Whole = Field(1, ge=1)
    cases: Cases = {}
    commands: dict[str, str] = {}
    depends: list[str] = []
    public_data: dict[str, PublicFile] = {}
    seed: Whole = Field(0, ge=0)
    limits: Limits = Limits()
    quick: Quick = Quick()
    claims: list[Claim] = []


class Config(Strict):
    format: Literal[1] = 1
    scale: Literal["quick", "paper"] = "quick"
    campaign: str | None = Field(None, pattern=r"^\w[\w.-]*$")
    against: str | None = Field(None, pattern=r"^\w[\w.-]*$")
    experiments: str | list[str] = "all"
    alone: bool | None = None
    replace: bool = False
    retime: str | None = None
    raster: str | None = None
    limits: dict[Literal["quick", "paper"], Limits] = {}
