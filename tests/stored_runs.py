"""Runs that a test makes up, stored as a campaign would."""

import json

import pandas as pd
from shell import saved

from aqspp.experiments.runs.results import read_results


def written(folder, rows, **about):
    folder.mkdir(parents=True, exist_ok=True)
    usual = {"status": "ok", "cost": 1, "peak_mb": 1, "labels_settled": 1}
    pd.DataFrame([row | {key: row.get(key, value) for key, value in usual.items()} for row in rows]).to_csv(
        folder / "runs.csv", index=False
    )
    saved(folder / "experiment.json", json.dumps(about))
    return read_results(folder)
