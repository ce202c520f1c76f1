"""What the workflow hands to a job: plain data, written as JSON on its command line."""

import hashlib
import json
from typing import Any, NamedTuple

from aqspp.solvers.names import SIMPLE

RANDOM_FAMILIES = ("erdos_renyi", "configuration_model")
SIMPLE_PATH_SOLVERS = (SIMPLE, "BQP")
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


def is_plugin(name: str) -> bool:
    return ":" in name


def to_json(task: Any) -> str:
    return json.dumps(task._asdict(), sort_keys=True)


def short_digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:10]
