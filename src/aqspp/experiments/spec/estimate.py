"""A rough forecast of a campaign's jobs, disk space and duration."""

import math
from pathlib import Path
from typing import Any

from aqspp.experiments.spec.campaign import Campaign
from aqspp.experiments.spec.tasks import Batch
from aqspp.memory import describe_bytes
from aqspp.solvers.names import HASHED

# Rough rates, loading included, on a slow CPU (an EPYC of family 23), so that forecasts err on the long side.
_SECONDS_A_TURN = {
    "erdos_renyi": {"Lin": 20e-9, "aqD": 9e-9, "aqA*": 9e-9},
    "configuration_model": {
        "Lin": 95e-9,
        "aqD": 55e-9,
        "aqA*": 65e-9,
        "aqD+": 35e-9,
        "aqA*+": 40e-9,
        "auto": 20e-9,
        "Lin-end": 150e-9,
        "aqD-end": 110e-9,
        "simple": 20e-9,
        **dict.fromkeys(HASHED, 400e-9),
    },
    "terrain": {
        "Lin": 80e-9,
        "aqD": 70e-9,
        "aqA*": 20e-9,
        "aqD+": 70e-9,
        "aqA*+": 12e-9,
        "auto": 2e-9,
        **dict.fromkeys(HASHED, 500e-9),
    },
}
_SECONDS_A_JOB, _SECONDS_A_SOLVE, _SECONDS_A_GENERATED_ARC = 1.5, 0.05, 1.3e-6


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
    name = batch.solver.name
    rate = 50e-6 if name == "BQP" else _SECONDS_A_TURN.get(batch.family, {}).get(name, 1e-9)
    each = min(rate * _arcs_and_turns(batch.family, batch.params)[1], batch.seconds)
    return _SECONDS_A_JOB + len(batch.replicates) * (_SECONDS_A_SOLVE + each)


def forecast(campaign: Campaign) -> str:
    lines = [f"{'experiment':<22}{'jobs':>7}{'solves':>8}{'minutes':>9}"]
    needed: set[str] = set()
    total = 0.0
    for name in campaign.experiments:
        batches = []
        for file in campaign.batches.get(name, ()):
            if not Path(file).exists():
                batch, instances = campaign.batch(file)
                batches.append(batch)
                needed.update(path for path in instances if not Path(path).exists())
        minutes = sum(map(batch_seconds, batches)) / 60
        total += minutes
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
    return "\n".join(lines)
