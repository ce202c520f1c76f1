import os
import re
import sys
import zlib
from functools import cache
from pathlib import Path

# Jobs run this checkout's code with this interpreter, whether or not the environment is activated.
SOURCE = os.path.join(workflow.basedir, "src")
sys.path.insert(0, SOURCE)
for variable, folder in (("PYTHONPATH", SOURCE), ("PATH", os.path.dirname(sys.executable))):
    os.environ.update({variable: os.pathsep.join(filter(None, [folder, os.getenv(variable)]))})
os.environ.update(AQSPP_CHECKOUT=str(workflow.basedir), AQSPP_SCHEDULER=str(os.getpid()))

from aqspp import InputError
from aqspp.experiments.console import Console, Work
from aqspp.experiments.report_items import report_item
from aqspp.experiments.spec.campaign import Campaign
from aqspp.experiments.spec.estimate import batch_seconds, forecast
from aqspp.experiments.spec.stamps import generator_digest
from aqspp.experiments.spec.tasks import short_digest, to_json
from aqspp.files import write_text
from aqspp.memory import MB, free_bytes
from aqspp.sources import source_digest


def own_or_ours(path):
    """Under --directory, that folder's own config comes before the checkout's."""
    return path if os.path.exists(path) else os.path.join(workflow.basedir, path)


configfile: own_or_ours("config/config.yaml")


def or_stop(call, *arguments):
    """Snakemake would bury the message in a traceback."""
    try:
        return call(*arguments)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(2)


campaign = or_stop(Campaign, dict(config), Path(own_or_ours("config/experiments")))
for note in campaign.notes if workflow.is_main_process else ():
    print(f"note: {note}", file=sys.stderr)

RESULTS, FIGURES = campaign.results, campaign.figures
INEXACT = [name for name, experiment in campaign.experiments.items() if experiment.has_gaps]
ANALYSIS = "tables pages timing_figures gap_figure overview_figures map_figures illustrations".split()
PRESENTATION = source_digest(*(f"aqspp.experiments.analysis.{name}" for name in ANALYSIS))
ILLUSTRATIONS = "alpha-cycle", "neighbourhoods", "route-map", "explored"
OVERVIEWS = "claim-readings", "memory", "phases", "profile"
ALL_CORES = 4096  # Snakemake lowers it to --cores
PROCESS_MB = 600  # Python and its libraries, which the cap leaves out


def is_local():
    """Snakemake sets its executor after parsing, so only functions that rules call later may ask."""
    return not (workflow.remote_exec or workflow.non_local_exec)


@cache
def memory_pool():
    return int(min(free_bytes(), 2**60) * 0.9 / MB)


def memory_for(megabytes):
    has_own_pool = is_local() and "mem_mb" not in workflow.global_resources
    return min(megabytes, memory_pool()) if has_own_pool else megabytes


def exclusive_node():
    """With the flags that the user gives every job."""
    defaults = workflow.resource_settings.default_resources
    given = str(defaults["slurm_extra"].raw).strip("'\"") if defaults and "slurm_extra" in defaults else ""
    return f"{given} --exclusive".strip()


def is_brief(is_starting=False):
    settings = workflow.output_settings
    is_running = is_starting or (workflow.executor_plugin is not None and not workflow.dryrun)
    is_asked_for = settings.verbose or settings.quiet or settings.printshellcmds
    return workflow.is_main_process and is_running and not is_asked_for


console = Console(is_brief, f"Tables and verdicts are in {RESULTS}, and figures in {FIGURES}.")
for handler in logger.handlers:
    if handler.name == "DefaultStreamHandler":
        handler.addFilter(console)


def work_of(job):
    if job.rule.name == "solve":
        return Work(job.wildcards.experiment, batch_seconds(batch_of(job.wildcards)[0]))
    if job.rule.name == "gather":
        return Work(job.wildcards.experiment, 1.0)
    groups = {"generate": "instances", "export_instance": "exports", "export": "exports"}
    return Work(groups.get(job.rule.name, "tables and figures"), 2.0)


onstart:
    console.start({workflow.dag.jobid(job): work_of(job) for job in workflow.dag.needrun_jobs()})
    if is_local():
        # Snakemake limits memory only against a pool, and has none unless it is given one.
        if "mem_mb" not in workflow.global_resources:
            workflow.register_resource("mem_mb", memory_pool())
            workflow.scheduler.global_resources["mem_mb"] = memory_pool()
        # Under its limit on the rate of new jobs, Snakemake gains one more wake-up a second for each job that
        # ends, and soon keeps a core busy beside the timed ones. Only a cluster needs that limit.
        workflow.scheduler.job_rate_limiter = None


onsuccess:
    console.report(campaign.failures())
    is_export = any(job.rule.name == "export" for job in workflow.dag.targetjobs)
    console.succeed(f"The instances are in exports/{campaign.name}." if is_export else "")


onerror:
    console.report(campaign.failures())
    console.fail(log)


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def batch_of(wildcards):
    or_stop(campaign.require_no_loss, wildcards.experiment)
    name = f"{wildcards.series}.{wildcards.first}-{wildcards.last}.json"
    return campaign.batch(f"{RESULTS}/{wildcards.experiment}/batches/{name}")


def batch_minutes(wildcards):
    """Enough for every solve to reach its time limit."""
    batch = batch_of(wildcards)[0]
    return int(10 + (len(batch.replicates) * batch.seconds + 5 * batch_seconds(batch)) / 60)


def shuffled(wildcards, input, attempt):
    """An order that mixes the solvers, so that a drift in the machine's speed favours none.

    An experiment's earlier repeats start first.
    """
    rank = len(campaign.timed) - campaign.timed.index(wildcards.experiment)
    later_repeats = campaign.experiments[wildcards.experiment].repeats - batch_of(wildcards)[0].repeat
    return (
        10**6 * rank
        + 1000 * later_repeats
        + zlib.crc32(f"{wildcards.series}{wildcards.first}".encode()) % 1000
    )


def plan_file(experiment):
    """What `gather` is told would not fit on a command line. A new plan has a new name, and so is gathered."""
    text = campaign.description(experiment)
    file = Path(".snakemake/plans", f"{short_digest(text)}.json")
    if not file.exists():
        write_text(file, text)
    return str(file)


def all_runs():
    return expand(f"{RESULTS}/{{experiment}}/runs.csv", experiment=campaign.experiments)


def campaign_files():
    # Batches are asked for by name: Snakemake would not make a missing one while runs.csv exists.
    batches = [file for files in campaign.batches.values() for file in files]
    each = [
        f"{RESULTS}/{{experiment}}/{name}" for name in ("summary.csv", "table.md", "table.tex", "table.html")
    ]
    each += [f"{FIGURES}/{{experiment}}.pdf", f"{FIGURES}/{{experiment}}.png"]
    whole = [
        f"{RESULTS}/claims.html",
        f"{RESULTS}/campaign.html",
        f"{FIGURES}/profile.png",
        f"{FIGURES}/explored.png",
    ]
    gaps = expand(f"{FIGURES}/{{experiment}}-gap.png", experiment=INEXACT)
    return batches + expand(each, experiment=campaign.experiments) + gaps + whole


@cache
def exports():
    return campaign.exports()


def shown(file, kind, name=None):
    """In the report. With no name, it is the job's experiment."""

    def item(wildcards):
        own = name or wildcards.experiment
        return report_item(own, kind, campaign.experiments[own].title if own in campaign.experiments else "")

    return report(
        file,
        category=lambda wildcards: item(wildcards).category,
        labels=lambda wildcards: item(wildcards).labels,
    )
