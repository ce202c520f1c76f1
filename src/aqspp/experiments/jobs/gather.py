"""Join an experiment's batches into runs.csv and experiment.json."""

import json
from pathlib import Path

from aqspp.experiments.runs.gather import Gathering, gather


def main(plan: str, runs: str, record: str) -> None:
    gather(Gathering.from_json(json.loads(Path(plan).read_text(encoding="utf-8"))), Path(runs), Path(record))
