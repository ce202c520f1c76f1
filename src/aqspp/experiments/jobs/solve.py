"""Time one solver on a batch of instances."""

from pathlib import Path

from aqspp.experiments.jobs.entry import CORES, task
from aqspp.experiments.tasks import read_batch
from aqspp.experiments.timing.command_lines import set_variables


def main(output: str, *instances: str) -> None:
    batch = read_batch(task())
    set_variables(batch)
    from aqspp.experiments.timing.batch import run_batch

    run_batch(batch, list(map(Path, instances)), Path(output), CORES)
