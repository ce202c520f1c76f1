"""`experiment.json`: an experiment as it was run."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, NotRequired, Self, TypedDict

from aqspp.experiments.tasks import RESULT_FORMAT, Machine, Params, Solver
from aqspp.support.errors import InputError


class Show(TypedDict, total=False):
    """How tables and figures present the runs. Each solver is named by its label."""

    baseline: str
    solvers: list[str]
    apart: list[str]
    names: dict[str, str]
    colours: dict[str, str]
    measure: str
    title: str
    note: str
    x: str
    x_label: str
    x_scale: str
    y_scale: str
    panels: list[str]


class Check(TypedDict):
    """One figure of a claim; docs/experiments.md defines the measures."""

    measure: str
    of: str
    over: str | None
    phase: str | None
    at: str | Params
    paper: float | list[float]
    within: NotRequired[float]
    estimator: NotRequired[str]


class Claim(TypedDict):
    id: str
    says: str
    reading: NotRequired[str]  # set where this is not the main test of the claim
    checks: list[Check]


@dataclass(frozen=True)
class Record:
    """Its fields are the file's keys. None stands for what the release that wrote the file did not record."""

    format: int = RESULT_FORMAT
    id: str = ""
    title: str = ""
    family: str | None = None
    solvers: list[str] | None = None  # their labels
    entries: list[Solver] | None = None
    commands: dict[str, str] | None = None  # in files from before solvers had entries
    swept: list[str] | None = None
    points: list[Params] | None = None
    cases: list[str | None] | None = None  # by point
    families: list[str] | None = None  # by point
    replicates: int | None = None
    repeats: int = 1
    queries: int = 0
    seed: int | None = None
    memory_mb: int | None = None
    seconds: float | None = None
    scale: str | None = None
    is_full_scale: bool = True
    alone: bool | None = None
    batch_size: int | None = None
    control: str | None = None
    depends: list[str] = field(default_factory=list)
    public_data: dict[str, dict[str, str]] = field(default_factory=dict)
    sha256: dict[str, str] | None = None  # of its data files
    claims: list[Claim] = field(default_factory=list)
    show: Show = field(default_factory=Show)
    option_columns: dict[str, str] = field(default_factory=dict)
    measure_columns: dict[str, str] = field(default_factory=dict)
    first_timed: str | None = None
    last_timed: str | None = None
    machines: list[Machine] = field(default_factory=list)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        known = {one.name: stored[one.name] for one in fields(cls) if one.name in stored}
        if known.get("entries"):
            known["entries"] = [Solver(**entry) for entry in known["entries"]]
        return cls(**known)

    def to_json(self) -> dict[str, Any]:
        stored = asdict(self)
        if self.entries:
            stored["entries"] = [entry._asdict() for entry in self.entries]
        if self.commands is None:
            del stored["commands"]
        return stored

    @property
    def has_gaps(self) -> bool:
        return not all(entry.exact for entry in self.entries or ())

    @property
    def shown_title(self) -> str:
        return self.show.get("title") or self.title or self.id


def read_record(folder: Path) -> Record:
    """Return the record beside some runs. Runs that have none get one that says nothing."""
    file = folder / "experiment.json"
    try:
        stored = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
        is_later = stored.get("format", RESULT_FORMAT) > RESULT_FORMAT
        if not is_later:
            return Record.from_json(stored | {"id": folder.name})
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(f"cannot read the results in {folder}: {error}") from None
    raise InputError(f"{file} was written by a later version of aqspp")
