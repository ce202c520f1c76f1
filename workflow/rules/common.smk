import os
import re
import sys
import zlib

# Jobs run this checkout's code with this interpreter, whether or not the environment is activated.
SOURCE = os.path.join(workflow.basedir, "src")
sys.path.insert(0, SOURCE)
for variable, folder in (("PYTHONPATH", SOURCE), ("PATH", os.path.dirname(sys.executable))):
    os.environ.update({variable: os.pathsep.join(filter(None, [folder, os.getenv(variable)]))})

from aqspp import InputError
from aqspp.experiments.spec.campaign import Campaign
from aqspp.experiments.spec.estimate import batch_seconds, forecast
from aqspp.experiments.spec.tasks import to_json
from aqspp.memory import MB, free_bytes
from aqspp.sources import source_digest

try:
    campaign = Campaign(dict(config))
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)

RESULTS, FIGURES = campaign.results, campaign.figures
ANALYSIS = "tables", "claims", "pages", "timing_figures", "overview_figures", "map_figures", "illustrations"
PRESENTATION = source_digest(*(f"aqspp.experiments.analysis.{name}" for name in ANALYSIS))
ILLUSTRATIONS = "alpha-cycle", "neighbourhoods", "route-map", "explored"
ALL_CORES = 4096  # Snakemake lowers it to --cores
PROCESS_MB = 600  # Python and its libraries, which the cap leaves out
IS_LOCAL = not workflow.remote_exec and not workflow.non_local_exec

# Snakemake limits memory only against a pool, and has none unless it is given one.
if IS_LOCAL and "mem_mb" not in workflow.global_resources:
    workflow.register_resource("mem_mb", int(min(free_bytes(), 2**60) * 0.9 / MB))


# Under its limit on the rate of new jobs, Snakemake gains one more wake-up a second for each job that ends.
# After a few hundred jobs it keeps a core busy beside the timed ones. Only a cluster needs that limit, and
# no option turns it off.
onstart:
    if IS_LOCAL:
        workflow.scheduler.job_rate_limiter = None


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def batch_of(wildcards):
    stem = f"{RESULTS}/{wildcards.experiment}/batches/{wildcards.series}"
    return campaign.batch(stem, int(wildcards.first), int(wildcards.last))


def batch_minutes(wildcards):
    """Enough for every solve to reach its time limit."""
    batch = batch_of(wildcards)[0]
    return int(10 + (len(batch.replicates) * batch.seconds + 5 * batch_seconds(batch)) / 60)


def shuffled(wildcards, input, attempt):
    """An order that mixes the solvers, so that a drift in the machine's speed favours none."""
    rank = len(campaign.timed) - campaign.timed.index(wildcards.experiment)
    return 1000 * rank + zlib.crc32(f"{wildcards.series}{wildcards.first}".encode()) % 1000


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
    return batches + expand(each, experiment=campaign.experiments) + whole


def shown(file, category, **labels):
    return report(file, category=category, labels=labels)
