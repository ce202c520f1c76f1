"""A rough forecast of a campaign's jobs, disk space and duration."""

import math
from pathlib import Path
from typing import Any

from aqspp.engines.names import HASHED, stores_turns
from aqspp.experiments.campaign.plan import Campaign
from aqspp.experiments.tasks import Batch
from aqspp.support.memory import MB, describe_bytes

# In nanoseconds, loading included: a little over those of the reference campaign.
_TIME_OF_A_TURN: dict[str, dict[str, float]] = {
    "erdos_renyi": {"Lin": 9, "aqD": 5, "aqA*": 5, "Lin-end": 14, "aqD-end": 10},
    "configuration_model": {
        "Lin": 45,
        "aqD": 35,
        "aqA*": 35,
        "aqD+": 20,
        "aqA*+": 20,
        "auto": 11,
        "simple": 22,
        "Lin-end": 110,
        "aqD-end": 100,
        **dict.fromkeys(HASHED, 600),
    },
    "terrain": {
        "Lin": 45,
        "aqD": 38,
        "aqA*": 14,
        "aqD+": 30,
        "aqA*+": 6,
        "auto": 2,
        **dict.fromkeys(HASHED, 600),
    },
    "spans": {"Lin": 22, "aqD": 16, "aqA*": 13, "aqD+": 0.8, "aqA*+": 0.4, "auto": 0.07, "draft": 0.04},
}
_BYTES_AN_ARC = {"aqD+": 14, "aqA*+": 14}
_SECONDS_A_JOB, _SECONDS_A_SOLVE, _SECONDS_A_GENERATED_ARC = 1.0, 0.03, 0.7e-6


def _arcs_and_turns(family: str, params: dict[str, Any]) -> tuple[float, float]:
    """Zero where only the user's file or generator could tell."""
    if family == "erdos_renyi":
        nodes, degree = params["nodes"], params["p"] * (params["nodes"] - 1)
    elif family == "configuration_model":
        nodes, degree = params["nodes"], params["degree"]
    elif family == "terrain":
        nodes, degree = params["side"] ** 2, params.get("neighbours", 8)
        if spans := params.get("spans"):
            size = params.get("cell_size") or 90.0
            degree = (
                math.pi
                * (spans[1] ** 2 - spans[0] ** 2)
                / (math.prod(size) if isinstance(size, list) else size**2)
            )
    else:
        nodes = degree = 0
    return nodes * degree, nodes * degree**2


def batch_seconds(batch: Batch) -> float:
    name, (arcs, turns) = batch.solver.name, _arcs_and_turns(batch.family, batch.params)
    rates = _TIME_OF_A_TURN.get("spans" if batch.params.get("spans") else batch.family, {})
    rate = 40_000 if name == "BQP" else rates.get("aqD+" if batch.solver.is_foreign else name, 1)
    needed = 8 * turns * stores_turns(name) + _BYTES_AN_ARC.get(name, 0) * arcs
    fits = needed < batch.memory_mb * MB  # or it stops at once
    each = min(1e-9 * rate * turns * fits, batch.seconds)
    return _SECONDS_A_JOB + len(batch.replicates) * (_SECONDS_A_SOLVE + each)


def forecast(campaign: Campaign) -> str:
    lines = [f"{'experiment':<22}{'jobs':>7}{'solves':>8}{'minutes':>9}"]
    needed: set[str] = set()
    total, unsized = 0.0, []
    for name in campaign.experiments:
        batches = []
        for file in campaign.batches.get(name, ()):
            if not Path(file).exists():
                batch, instances = campaign.batch(file)
                batches.append(batch)
                needed.update(path for path in instances if not Path(path).exists())
        minutes = sum(map(batch_seconds, batches)) / 60
        total += minutes
        unsized += [name] * any(not _arcs_and_turns(batch.family, batch.params)[0] for batch in batches)
        lines.append(
            f"{name:<22}{len(batches):>7,}"
            f"{sum(len(batch.replicates) for batch in batches):>8,}{minutes:>9.1f}"
        )
    graphs = [campaign.instances[path] for path in needed if campaign.instances[path].family != "terrain"]
    arcs = sum(_arcs_and_turns(graph.family, graph.params)[0] for graph in graphs)
    generating = (0.5 * len(needed) + _SECONDS_A_GENERATED_ARC * arcs) / 60
    lines.append(f"{'(new instances)':<22}{len(needed):>7,}{'':>8}{generating:>9.1f}")
    lines.append(
        f"\nLeft to do in {campaign.results}: about {total + generating:.0f} minutes on one core, "
        f"and {describe_bytes(4.5 * arcs + 4096 * len(needed))} of disk for instances."
    )
    if unsized:
        lines.append(
            f"That leaves out reading and solving in {', '.join(unsized)}, as the size of a file or of a "
            "generator's problem is not known yet."
        )
    return "\n".join(lines)
