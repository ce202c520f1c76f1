"""A rough forecast of a campaign's jobs, disk space and duration."""

from pathlib import Path

from aqspp.engines.names import stores_turns
from aqspp.experiments.campaign.plan import Campaign
from aqspp.experiments.families.family import Size, family_named
from aqspp.experiments.tasks import Batch, Instance
from aqspp.support.memory import MB, describe_bytes

_BYTES_AN_ARC = {"aqD+": 14, "aqA*+": 14}
_SECONDS_A_JOB, _SECONDS_A_SOLVE, _SECONDS_A_GENERATED_ARC = 1.0, 0.03, 0.7e-6


def _size(task: Batch | Instance) -> Size:
    return family_named(task.family).size(task.params)


def batch_seconds(batch: Batch) -> float:
    name = batch.solver.name
    arcs, turns, _, rates = _size(batch)
    rate = 40_000 if name == "BQP" else rates.get("aqD+" if batch.solver.is_foreign else name, 1)
    needed = 8 * turns * stores_turns(name) + _BYTES_AN_ARC.get(name, 0) * arcs
    fits = needed < batch.memory_mb * MB  # or it stops at once
    each = min(1e-9 * rate * turns * fits, batch.seconds)
    return _SECONDS_A_JOB + len(batch.replicates) * (_SECONDS_A_SOLVE + (batch.queries or 1) * each)


def forecast(campaign: Campaign) -> str:
    campaign.require_data()
    lines = [f"{'experiment':<22}{'jobs':>7}{'solves':>8}{'minutes':>9}"]
    needed: set[str] = set()
    total = 0.0
    unsized = []
    for name in campaign.experiments:
        batches = []
        for file in campaign.batches.get(name, ()):
            if not Path(file).exists():
                batch, instances = campaign.batch(file)
                batches.append(batch)
                needed.update(path for path in instances if not Path(path).exists())
        minutes = sum(map(batch_seconds, batches)) / 60
        total += minutes
        if any(not _size(batch).arcs for batch in batches):
            unsized.append(name)
        lines.append(
            f"{name:<22}{len(batches):>7,}"
            f"{sum(len(batch.replicates) * (batch.queries or 1) for batch in batches):>8,}{minutes:>9.1f}"
        )
    arcs = sum(_size(campaign.instances[path]).stored_arcs for path in needed)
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
