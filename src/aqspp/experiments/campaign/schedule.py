"""What the workflow's rules ask about a campaign's jobs: their order, their limits and their files."""

import csv
import json
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from aqspp.experiments.campaign.forecast import batch_seconds
from aqspp.experiments.campaign.plan import Campaign
from aqspp.experiments.runs.columns import is_disturbed
from aqspp.experiments.tasks import Batch, short_digest
from aqspp.support.files import write_text


def batch_minutes(batch: Batch) -> int:
    """Enough for every solve to reach its time limit."""
    limits = (batch.queries or 1) + (10 if batch.solver.prepares else 0)
    return int(10 + (len(batch.replicates) * limits * batch.seconds + 5 * batch_seconds(batch)) / 60)


def priority_of(campaign: Campaign, experiment: str, batch: Batch, file: str) -> int:
    """An order that mixes the solvers, so that a drift in the machine's speed favours none.

    An experiment's earlier repeats start first.
    """
    rank = len(campaign.timed) - campaign.timed.index(experiment)
    later_repeats = campaign.experiments[experiment].repeats - batch.repeat
    return 10**6 * rank + 1000 * later_repeats + zlib.crc32(file.encode()) % 1000


def _file_of(text: str, name: str = "") -> str:
    """New text, or else a new `name`, is a new input, which makes its rule run again."""
    # In a folder of its own, as Snakemake lists each folder once and would miss a later file.
    file = Path(".snakemake/plans", name or short_digest(text), "plan.json")
    if not file.exists():
        write_text(file, text)
    return str(file)


def gathering_file(campaign: Campaign, experiment: str) -> str:
    """Return the input of `gather`. It holds `show` as it was, and an edit to that gathers nothing."""
    plan = campaign.gathering(experiment)
    return _file_of(json.dumps(plan), short_digest(plan | {"record": plan["record"] | {"show": None}}))


@cache
def views_file(campaign: Campaign, experiment: str | None = None) -> str:
    """Return a file with the view of one experiment, or of all."""
    views = {experiment: campaign.view(experiment)} if experiment else campaign.views()
    return _file_of(json.dumps({name: [record.to_json() for record in view] for name, view in views.items()}))


def downloads_file(campaign: Campaign) -> str:
    return _file_of(
        json.dumps({name: file for one in campaign.chosen.values() for name, file in one.public_data.items()})
    )


def as_found(file: str) -> list[str]:
    """Return an input that no rule can make. Snakemake then takes the job's file as it finds it."""
    return [f"{file}.is-done"]


def instances_to_time(campaign: Campaign, file: str, keeps_timings: bool) -> list[str]:
    """Return a batch's inputs. One that is done needs none, as its name holds all that it depends on."""
    return as_found(file) if keeps_timings and Path(file).exists() else campaign.batch(file)[1]


def disturbed_solves(campaign: Campaign) -> dict[str, tuple[int, int]]:
    """For each timed experiment that has any: how many, and of how many."""
    counts = {}
    csv.field_size_limit(2**31 - 1)  # an option may be long
    for name in campaign.timed:
        with suppress(OSError), open(f"{campaign.results}/{name}/runs.csv", encoding="utf-8") as file:
            times = [(row["seconds"], row.get("cpu_seconds")) for row in csv.DictReader(file)]
            if count := sum(is_disturbed(float(wall), float(cpu)) for wall, cpu in times if wall and cpu):
                counts[name] = count, len(times)
    return counts
