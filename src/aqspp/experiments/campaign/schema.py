"""What an experiment's YAML file and the campaign's config may hold."""

from typing import Annotated, Literal, Self

from pydantic import (
    AliasChoices,
    Discriminator,
    Field,
    JsonValue,
    Tag,
    model_validator,
)

from aqspp.experiments.families.parameters import AsWritten, Length, Number, Strict, Whole


class Limits(Strict):
    memory_mb: Whole | None = Field(None, ge=1)
    seconds: Length | None = None


class OwnSolver(Strict):
    name: str = Field(min_length=1)
    call: str | None = None
    run: str | None = None
    takes: Literal["arrays", "graph"] = "arrays"
    exact: bool = True
    simple: bool = False
    prepare: str | None = None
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
    queries: Whole | None = Field(None, ge=1)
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
    x_label: str | None = None
    x_scale: Literal["linear", "log"] | None = None
    y_scale: Literal["linear", "log"] | None = None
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
    queries: Whole | None = Field(None, ge=1)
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
    title: str | None = None
    authors: str | list[str] | None = None
    prose: str | None = None
    limits: dict[Scale, Limits] = {}
