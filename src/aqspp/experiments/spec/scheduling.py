"""What the workflow's rules ask about a campaign's jobs: their order, their limits and their files."""

import zlib
from pathlib import Path

from aqspp.experiments.spec.campaign import Campaign
from aqspp.experiments.spec.estimate import batch_seconds
from aqspp.experiments.spec.tasks import Batch, short_digest
from aqspp.files import write_text


def batch_minutes(batch: Batch) -> int:
    """Enough for every solve to reach its time limit."""
    return int(10 + (len(batch.replicates) * batch.seconds + 5 * batch_seconds(batch)) / 60)


def priority_of(campaign: Campaign, experiment: str, batch: Batch, file: str) -> int:
    """An order that mixes the solvers, so that a drift in the machine's speed favours none.

    An experiment's earlier repeats start first.
    """
    rank = len(campaign.timed) - campaign.timed.index(experiment)
    later_repeats = campaign.experiments[experiment].repeats - batch.repeat
    return 10**6 * rank + 1000 * later_repeats + zlib.crc32(file.encode()) % 1000


def plan_file(campaign: Campaign, experiment: str) -> str:
    """What `gather` is told would not fit on a command line. A new plan gets a new name, and is gathered."""
    text = campaign.description(experiment)
    file = Path(".snakemake/plans", f"{short_digest(text)}.json")
    if not file.exists():
        write_text(file, text)
    return str(file)


def campaign_files(campaign: Campaign) -> list[str]:
    """Batches are asked for by name, as Snakemake would not make a missing one while runs.csv exists."""
    results, figures = campaign.results, campaign.figures
    files = [file for batches in campaign.batches.values() for file in batches]
    for name, experiment in campaign.experiments.items():
        files += [
            f"{results}/{name}/{file}" for file in ("summary.csv", "table.md", "table.tex", "table.html")
        ]
        files += [f"{figures}/{name}{end}" for end in (".pdf", ".png", *["-gap.png"] * experiment.has_gaps)]
    files += [f"{results}/{name}.html" for name in ("claims", "campaign")]
    return files + [f"{figures}/{name}.png" for name in ("profile", "explored")]
