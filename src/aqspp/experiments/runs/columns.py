"""`runs.csv`: a row for each solve, and the names of its columns."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from aqspp.experiments.tasks import COUNTERS, RESULT_FORMAT

Status = Literal["ok", "no_route", "out_of_memory", "timeout", "error"]
FINISHED = "ok", "no_route"


@dataclass
class Run:
    """One solve. The fields up to `timing_version` are the columns, in order; None is an empty cell."""

    replicate: int
    solver: str
    status: Status
    cost: float = float("inf")
    seconds: float | None = None
    cpu_seconds: float | None = None
    line_graph_seconds: float | None = None
    bound_seconds: float | None = None
    setup_seconds: float | None = None
    search_seconds: float | None = None
    prepare_seconds: float | None = None
    peak_mb: float | None = None
    labels_settled: int | None = None
    nodes_settled: int | None = None
    turns_scanned: int | None = None
    route_arcs: int | None = None
    alpha_cycles: int | None = None
    node_count: int | None = None
    arc_count: int | None = None
    turn_count: int | None = None
    seed: int | None = None
    memory_cap_mb: int | None = None
    is_simple: bool | None = None
    upper_bound: float | None = None
    solver_digest: str | None = None
    cpu: str | None = None
    format: int = RESULT_FORMAT
    repeat: int = 0
    bends: int | None = None
    turn_share: float | None = None
    timed_at: str | None = None
    error_message: str | None = None
    timing_version: int | None = None

    # Columns only in some experiments.
    file: str | None = None
    query: int | None = None
    prepare_mb: float | None = None
    best_cost: float | None = None
    lower_bound: float | None = None
    progress: Any = None  # the seconds and cost of each better route
    gap: float | None = None
    gap_to: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    measures: dict[str, float] = field(default_factory=dict)

    # For the checks before the runs are stored.
    cost_added_up: float | None = None
    exact: bool = True
    simple: bool = False  # its solver gives simple paths
    is_control: bool = False

    @property
    def is_finished(self) -> bool:
        return self.status in FINISHED

    @property
    def route_cost(self) -> float:
        """The cost of its answer, or of the last route that it reported before a limit."""
        if self.is_finished:
            return self.cost
        return float("inf") if self.status == "error" or self.best_cost is None else self.best_cost


RUN_FIELDS = tuple(one.name for one in fields(Run))
COLUMNS = RUN_FIELDS[: RUN_FIELDS.index("file")]
TIMES = tuple(name for name in COLUMNS if name.endswith("seconds"))
COUNTS = (
    *(*COUNTERS, "route_arcs", "alpha_cycles"),
    *("node_count", "arc_count", "turn_count", "seed", "memory_cap_mb"),
)
PHASES = "line_graph", "bound", "setup", "search"
#: Only where a solver is inexact.
GAPS = "gap", "gap_to"
#: Each only where some solve has it.
OPTIONAL = "query", "prepare_mb", "best_cost", "lower_bound", "progress"
#: Added as the runs are read: the number of a query, of its point, and of its job among those of one repeat.
QUERY, POINT, BATCH = "query number", "point number", "batch number"
#: What a claim can measure besides a column of the runs.
MEASURES = "time", "spread", "change", "phase", "reach", "solved"
#: What a figure can show besides a solver's own measures.
PANELS = "time", "labels", "turns_scanned", "memory"
_OF_A_SUMMARY = "all_settled", "runs", "ok", "timeout", "solver_error", "not_found", "disturbed_solves"
_OTHER_COLUMNS = (
    *("file", "instances", "no_route", "out_of_memory", "max_peak_mb", "simple_share"),
    *("routed", "worst_gap", "optimal_share"),
    *("exact", "options", "measures", "reads", "cost_added_up"),  # of a batch's rows
)


def is_disturbed(seconds: Any, cpu_seconds: Any) -> Any:
    """Return whether a solve spent much of its time waiting. It takes numbers or columns."""
    return seconds > 1.5 * cpu_seconds + 0.002


def is_own_column(name: str) -> bool:
    """Return whether runs.csv or summary.csv has that name for a result of its own."""
    return name in (*COLUMNS, *OPTIONAL, *_OF_A_SUMMARY) or name.endswith("_seconds")


def column_of(parameter: str, has_gaps: bool = False) -> str:
    """Return a swept parameter's column."""
    is_taken = is_own_column(parameter) or (has_gaps and parameter in GAPS)
    return f"param_{parameter}" if is_taken else parameter


def free_columns(names: Iterable[str], prefix: str, taken: Iterable[str]) -> dict[str, str]:
    """Return a column for each option or measure: its own name if that is free, and else with a prefix."""
    names = list(dict.fromkeys(names))
    columns: dict[str, str] = {}
    used = {*taken, *GAPS, *MEASURES, *_OTHER_COLUMNS}
    for name in names:
        is_taken = name in used or is_own_column(name) or name.startswith("mean_")
        column = f"{prefix}_{name}" if is_taken else name
        while column in used or (column != name and column in names):
            column = f"{prefix}_{column}"
        used.add(columns.setdefault(name, column))
    return columns
