"""What an experiment's YAML file and the campaign's config may hold."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _not_yes_or_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


Whole = Annotated[int, BeforeValidator(_not_yes_or_no)]
Number = Annotated[float, BeforeValidator(_not_yes_or_no), Field(allow_inf_nan=False)]
Weight = Annotated[Number, Field(ge=0, le=1e250)]
Length = Annotated[Number, Field(gt=0)]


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


class _TerrainModel(Strict):
    setting: Literal["gentle", "rugged"] | None = None
    cell_size: Length | tuple[Length, Length] | None = None
    climb_weight: Weight | None = None
    turn_weight: Weight | None = None
    grade_weight: Weight | None = None
    max_turn: Weight | None = None
    max_grade: Weight | None = None


class TerrainWindow(_TerrainModel):
    side: Whole = Field(ge=2)
    neighbours: Literal[2, 4, 8, 16] = 8
    endpoints: Literal["corners", "random"] = "corners"
    raster: str | None = None


class UserFile(_TerrainModel):
    path: str
    neighbours: Literal[2, 4, 8, 16] | None = None
    friction: str | None = None
    turns: str | None = None
    u_turn_cost: float | None = None
    pairs: list[tuple[Any, Any]] | None = Field(None, min_length=1)


FAMILIES: dict[str, type[Strict]] = {
    "erdos_renyi": ErdosRenyi,
    "configuration_model": ConfigurationModel,
    "terrain": TerrainWindow,
    "file": UserFile,
}


class Limits(Strict):
    memory_mb: Whole | None = Field(None, ge=1)
    seconds: Length | None = None


class Check(Strict):
    """One figure of a claim; docs/experiments.md defines the measures."""

    measure: Literal["time", "spread", "change", "phase", "reach", "solved"] = "time"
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
    says: str
    checks: list[Check] = Field(min_length=1)


Sweep = dict[str, Annotated[list[Any], Field(min_length=1)]]


class Quick(Strict):
    solvers: list[str] | None = Field(None, min_length=1)
    params: dict[str, Any] = {}
    sweep: Sweep = {}
    replicates: Whole | None = Field(None, ge=1)
    limits: Limits = Limits()


class ExperimentFile(Strict):
    format: Literal[1] = 1
    title: str = ""
    family: str
    solvers: list[str] = Field(min_length=1)
    params: dict[str, Any] = {}
    sweep: Sweep = {}
    replicates: Whole | None = Field(None, ge=1)
    seed: Whole = Field(0, ge=0)
    limits: Limits = Limits()
    quick: Quick = Quick()
    claims: list[Claim] = []


class Config(Strict):
    format: Literal[1] = 1
    scale: Literal["quick", "paper"] = "quick"
    campaign: str | None = Field(None, pattern=r"^\w[\w.-]*$")
    experiments: str | list[str] = "all"
    alone: bool | None = None
    replace: bool = False
    raster: str | None = None
    limits: dict[Literal["quick", "paper"], Limits] = {}
