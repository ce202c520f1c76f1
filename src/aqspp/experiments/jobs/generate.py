"""Write an instance file."""

import sys
from pathlib import Path

from aqspp.experiments.families.family import family_named
from aqspp.experiments.jobs.entry import task
from aqspp.experiments.tasks import Instance


def main(output: str) -> None:
    instance = Instance(**task())
    sys.modules["matplotlib"] = None  # type: ignore[assignment]  # igraph would take a second to import it
    family_named(instance.family).write(instance.params, instance.seed, Path(output))
