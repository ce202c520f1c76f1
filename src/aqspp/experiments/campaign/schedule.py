"""What the workflow's rules ask about a campaign's jobs: their order, their limits and their files."""

import csv
import json
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from aqspp.experiments.campaign.forecast import batch_seconds
from aqspp.experiments.campaign.plan import Campaign
from aqspp.experiments.tasks import Batch, is_disturbed, short_digest
from aqspp.support.files import write_text
from aqspp.support.sources import PACKAGE, source_digest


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


def _file_of(text: str, name: str = "") -> str:
    """New text, or else a new `name`, is a new input, which makes its rule run again."""
    # In a folder of its own, as Snakemake lists each folder once and would miss a later file.
    file = Path(".snakemake/plans", name or short_digest(text), "plan.json")
    if not file.exists():
        write_text(file, text)
    return str(file)


def plan_file(campaign: Campaign, experiment: str) -> str:
    """`show` is stored as it was when the runs were planned. An edit to it gathers nothing again."""
    plan = campaign.description(experiment)
    return _file_of(json.dumps(plan), short_digest(plan | {"show": None}))


@cache
def views_file(campaign: Campaign, experiment: str | None = None) -> str:
    """Of one experiment, or of all."""
    return _file_of(json.dumps({experiment: campaign.view(experiment)} if experiment else campaign.views()))


def downloads_file(campaign: Campaign) -> str:
    return _file_of(
        json.dumps({name: file for one in campaign.chosen.values() for name, file in one.public_data.items()})
    )


def instances_to_time(campaign: Campaign, file: str, keeps_timings: bool) -> list[str]:
    """Snakemake would run a batch again whenever its instances are made again. But its name already holds all
    that it depends on. So for a batch that is done this names an input that no rule can make, and Snakemake
    then takes the batch as it finds it.
    """
    return [f"{file}.is-done"] if keeps_timings and Path(file).exists() else campaign.batch(file)[1]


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


def presentation_digest() -> str:
    """Of the code that makes tables, figures and the article."""
    modules = (
        "article",
        "pages",
        "scatter_figure",
        "gap_figure",
        "overview_figures",
        "map_figures",
        "illustrations",
    )
    template = (PACKAGE / "experiments/article/article.typ").read_text(encoding="utf-8")
    return short_digest(source_digest(*(f"aqspp.experiments.analysis.{name}" for name in modules)), template)


def figure_files(campaign: Campaign, kind: str) -> list[str]:
    """At least one from each job that draws."""
    names = ["profile", "explored"]
    for name, experiment in campaign.experiments.items():
        names += [name, f"{name}/scatter", *[f"{name}-gap"] * experiment.has_gaps]
        names += [f"{name}/apart"] * bool(experiment.show.get("apart"))
    return [f"{campaign.figures}/{name}.{kind}" for name in names]


def campaign_files(campaign: Campaign) -> list[str]:
    """Batches are asked for by name, as Snakemake would not make a missing one while runs.csv exists."""
    tables = "summary.csv", "speedups.csv", "instances.csv", "table.md", "table.tex", "table.html"
    names = [f"{name}/{file}" for name in campaign.experiments for file in tables]
    files = [file for batches in campaign.batches.values() for file in batches]
    files += [
        f"{campaign.results}/{name}" for name in (*names, "claims.html", "campaign.html", "article.pdf")
    ]
    return files + figure_files(campaign, "pdf") + figure_files(campaign, "png")


def has_runs(campaign: Campaign) -> bool:
    return any(Path(campaign.results).glob("*/runs.csv"))
