"""What the workflow hands to a job: plain data, written as JSON on its command line."""

import hashlib
import json
from typing import Any, NamedTuple

from aqspp.solvers.names import SIMPLE

RANDOM_FAMILIES = ("erdos_renyi", "configuration_model")
SIMPLE_PATH_SOLVERS = (SIMPLE, "BQP")
#: `auto` on a network that was prepared before the clock starts.
PREPARED = "prepared"
PHASES = ("line_graph", "bound", "setup", "search")
TIMES = ("seconds", "cpu_seconds", *(f"{phase}_seconds" for phase in PHASES), "prepare_seconds")
COUNTS = (
    *("labels_settled", "nodes_settled", "turns_scanned", "route_arcs", "alpha_cycles"),
    *("node_count", "arc_count", "turn_count", "seed", "memory_cap_mb"),
)
COLUMNS = (
    *("replicate", "solver", "status", "cost", *TIMES, "peak_mb", *COUNTS, "is_simple", "upper_bound"),
    *("solver_digest", "cpu", "format", "repeat", "bends", "turn_share", "timed_at"),
)
INSTANCE_FORMAT = RESULT_FORMAT = 1


class Instance(NamedTuple):
    """All that an instance file depends on. Costs are left out, so sweeps over them share files."""

    family: str
    params: dict[str, Any]
    seed: int


class Batch(NamedTuple):
    """One solver on some replicates of one point of a sweep."""

    family: str
    params: dict[str, Any]
    solver: str
    replicates: list[int]
    memory_mb: int
    seconds: float
    repeat: int
    is_alone: bool
    command: str | None
    depends: list[str]
    stamp: str = ""  # of the code and the files, when the campaign was planned


def is_plugin(name: str) -> bool:
    return ":" in name


def column_of(parameter: str) -> str:
    """A swept parameter's column, which must not be one of a result or of its summary."""
    is_taken = parameter in (*COLUMNS, "all_settled", "runs", "ok", "timeout") or parameter.endswith(
        "_seconds"
    )
    return f"param_{parameter}" if is_taken else parameter


def to_json(task: Any) -> str:
    return json.dumps(task._asdict(), sort_keys=True)


def short_digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:10]
