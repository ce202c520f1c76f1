import os
import re
import shlex
import sys
from functools import cache
from pathlib import Path

# Jobs run this checkout's code with this interpreter, whether or not the environment is activated.
SOURCE = os.path.join(workflow.basedir, "src")
sys.path.insert(0, SOURCE)
for variable, folder in (("PYTHONPATH", SOURCE), ("PATH", os.path.dirname(sys.executable))):
    os.environ.update({variable: os.pathsep.join(filter(None, [folder, os.getenv(variable)]))})
# Under conda, Snakemake takes PYTHONPATH out of a job's environment.
shell.prefix(f"set -euo pipefail; [[ -v PYTHONPATH ]] || export PYTHONPATH={shlex.quote(SOURCE)};")
os.environ.update(AQSPP_CHECKOUT=str(workflow.basedir), AQSPP_SCHEDULER=str(os.getpid()))

from aqspp.experiments.campaign.console import Console, Work, or_stop
from aqspp.support.files import require_writable
from aqspp.experiments.article.report_items import report_item
from aqspp.experiments.campaign.snakemake_internals import Internals
from aqspp.experiments.campaign import schedule as scheduling
from aqspp.experiments.campaign.plan import Campaign
from aqspp.experiments.campaign.forecast import batch_seconds, forecast
from aqspp.experiments.campaign.settings import with_names_as_written
from aqspp.experiments.timing.stamps import generator_digest
from aqspp.experiments.tasks import to_json


def own_or_ours(path):
    """Under --directory, that folder's own config comes before the checkout's."""
    return path if os.path.exists(path) else os.path.join(workflow.basedir, path)


configfile: own_or_ours("config/config.yaml")


internals = Internals(workflow)
internals.default_to_one_core()
settings = or_stop(with_names_as_written, dict(config), *internals.config_sources())
campaign = or_stop(Campaign, settings, Path(own_or_ours("config/experiments")), "download" in sys.argv)
exports = cache(campaign.exports)
RESULTS, FIGURES = campaign.results, campaign.figures
ALL_CORES = 4096  # Snakemake lowers it to --cores


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def batch_file(wildcards):
    return (
        f"{RESULTS}/{wildcards.experiment}/batches/{wildcards.series}.{wildcards.first}-{wildcards.last}.json"
    )


def batch_of(wildcards):
    or_stop(campaign.require_no_loss, wildcards.experiment)
    return campaign.batch(batch_file(wildcards))[0]


def instances_of(wildcards):
    """A file's name fixes its content, so its date says nothing."""
    return list(
        map(ancient, scheduling.instances_to_time(campaign, batch_file(wildcards), internals.keeps_timings()))
    )


def view_of(wildcards):
    return scheduling.views_file(campaign, wildcards.experiment)


def all_views(wildcards):
    return scheduling.views_file(campaign)


def campaign_sources(wildcards):
    return [RESULTS, all_views(wildcards), FIGURES]


def priority_of(wildcards, input, attempt):
    return scheduling.priority_of(campaign, wildcards.experiment, batch_of(wildcards), batch_file(wildcards))


def exclusive_node(wildcards, input, attempt, threads, rulename, async_run):
    job = dict(input=input, attempt=attempt, threads=threads, rulename=rulename, async_run=async_run)
    return f"{internals.default_slurm_extra(wildcards, **job)} --exclusive".strip()


def work_of(name, wildcards):
    """For the console: what a job is for, and about how long it takes."""
    if name in ("solve", "gather"):
        return Work(wildcards.experiment, batch_seconds(batch_of(wildcards)) if name == "solve" else 1.0)
    groups = {"generate": "instances", "export_instance": "exports", "export": "exports"}
    return Work(groups.get(name, "tables and figures"), 2.0)


def shown(file, kind, name=None):
    """In the report. With no name, it is the job's experiment."""

    def item(wildcards):
        own = name or wildcards.experiment
        return report_item(own, kind, campaign.title_of(own))

    return report(
        file,
        category=lambda wildcards: item(wildcards).category,
        labels=lambda wildcards: item(wildcards).labels,
    )
