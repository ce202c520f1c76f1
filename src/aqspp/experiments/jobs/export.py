"""Write an instance, with its costs, as the plain file that a program is given."""

from pathlib import Path

from aqspp.experiments.families.family import family_named
from aqspp.experiments.jobs.entry import task
from aqspp.experiments.tasks import read_batch
from aqspp.experiments.timing.plain_instance import PlainInstance


def main(instance: str, output: str) -> None:
    batch = read_batch(task())
    PlainInstance(family_named(batch.family).load(batch.params, Path(instance))).write(Path(output))
