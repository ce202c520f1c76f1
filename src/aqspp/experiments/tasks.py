"""What the workflow hands to a job: plain data, written as JSON."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from aqspp.engines.names import SIMPLE
from aqspp.support.errors import InputError

#: In the order of its tables.
PAPER_EXPERIMENTS = "erdos", "conf-model", "lambda-erdos", "lambda-conf-model", "grid", "stress"
RANDOM_FAMILIES = ("erdos_renyi", "configuration_model")
SIMPLE_PATH_SOLVERS = (SIMPLE, "BQP")
#: `auto` on a network that was prepared before the clock starts.
PREPARED = "prepared"
PHASES = ("line_graph", "bound", "setup", "search")
TIMES = ("seconds", "cpu_seconds", *(f"{phase}_seconds" for phase in PHASES), "prepare_seconds")
#: A researcher's solver may report these too.
COUNTERS = "labels_settled", "nodes_settled", "turns_scanned"
COUNTS = (
    *(*COUNTERS, "route_arcs", "alpha_cycles"),
    *("node_count", "arc_count", "turn_count", "seed", "memory_cap_mb"),
)
COLUMNS = (
    *("replicate", "solver", "status", "cost", *TIMES, "peak_mb", *COUNTS, "is_simple", "upper_bound"),
    *("solver_digest", "cpu", "format", "repeat", "bends", "turn_share", "timed_at", "error_message"),
    "timing_version",
)
#: Only where a solver is inexact.
GAPS = "gap", "gap_to"
#: What a claim can measure besides a column of the runs.
MEASURES = "time", "spread", "change", "phase", "reach", "solved"
#: What a figure can show besides a solver's own measures.
PANELS = "time", "labels", "turns_scanned", "memory"
_OTHER_COLUMNS = (
    *("file", "instances", "no_route", "out_of_memory", "max_peak_mb", "simple_share"),
    *("routed", "worst_gap", "optimal_share"),
    *("exact", "options", "measures", "reads", "cost_added_up"),  # of a batch's rows
)
FINISHED = "ok", "no_route"
#: In one campaign. The reference has about 17,000.
MOST_SOLVES = 250_000
_LONGEST_LABEL = 200
INSTANCE_FORMAT = RESULT_FORMAT = 1
#: Runs that name none are of version 1. It timed our solvers through `solve()`, and touched no memory before.
TIMING_VERSION = 2
#: The step of a solve in which a function is given every turn.
IN_OUR_ARRAYS = "while its arrays of turns were built, before it was called; `takes: graph` needs none"


class Instance(NamedTuple):
    """All that an instance file depends on. Costs are left out, so sweeps over them share files."""

    family: str
    params: dict[str, Any]
    seed: int


class Solver(NamedTuple):
    """One of ours by its name; or a researcher's function or command, with one value for each option."""

    name: str
    label: str  # the name, and the values of the options that are swept
    call: str | None = None
    run: str | None = None
    exact: bool = True
    options: Mapping[str, Any] = {}
    env: Mapping[str, str] = {}
    takes: str = "arrays"

    @property
    def is_foreign(self) -> bool:
        """Whether it is not ours, and so may hang, fail or start processes."""
        return bool(self.call or self.run)


class Batch(NamedTuple):
    """One solver on some replicates of one point of a sweep."""

    family: str
    params: dict[str, Any]
    solver: Solver
    replicates: list[int]
    memory_mb: int
    seconds: float
    repeat: int
    is_alone: bool
    depends: list[str]
    stamp: str = ""  # of the code and the files, when the campaign was planned
    earlier: str = ""  # the file of an attempt that had errors; its other solves are kept


def read_batch(fields: dict[str, Any]) -> Batch:
    return Batch(**fields)._replace(solver=Solver(*fields["solver"]))


def is_disturbed(seconds: Any, cpu_seconds: Any) -> Any:
    """Whether a solve spent much of its time waiting. It takes numbers or columns."""
    return seconds > 1.5 * cpu_seconds + 0.002


def is_plugin(name: str) -> bool:
    return ":" in name


def is_own_column(name: str) -> bool:
    """Whether runs.csv or summary.csv has that name for a result of its own."""
    return name in (
        *COLUMNS,
        "all_settled",
        "runs",
        "ok",
        "timeout",
        "solver_error",
        "disturbed_solves",
    ) or name.endswith("_seconds")


def column_of(parameter: str, has_gaps: bool = False) -> str:
    """A swept parameter's column."""
    is_taken = is_own_column(parameter) or (has_gaps and parameter in GAPS)
    return f"param_{parameter}" if is_taken else parameter


def free_columns(names: Iterable[str], prefix: str, taken: Iterable[str]) -> dict[str, str]:
    """A column for each option or measure: its own name if that is free, and else with a prefix."""
    names, columns = list(dict.fromkeys(names)), dict[str, str]()
    used = {*taken, *GAPS, *MEASURES, *_OTHER_COLUMNS}
    for name in names:
        is_taken = name in used or is_own_column(name) or name.startswith("mean_")
        column = f"{prefix}_{name}" if is_taken else name
        while column in used or (column != name and column in names):
            column = f"{prefix}_{column}"
        used.add(columns.setdefault(name, column))
    return columns


def option_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def label_text(value: Any) -> str:
    """Return an option or a swept value as a table names it. A long one is cut, and ends with its digest."""
    text = option_text(value)
    return text if len(text) <= _LONGEST_LABEL else f"{text[:30]}… #{short_digest(text)[:6]}"


def require_few_solves(count: int, what: str) -> None:
    if count > MOST_SOLVES:
        raise InputError(
            f"{what} asks for {count:,} solves, and a campaign may have {MOST_SOLVES:,}; run a part at a time"
        )


def to_json(task: Any) -> str:
    return json.dumps(task._asdict(), sort_keys=True)


def short_digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:10]
