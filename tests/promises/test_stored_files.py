"""format1/ holds configs, instances and results just as release 005eba7 wrote them. Never write them anew."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from checkouts import copy_workflow, snakemake

STORED = Path(__file__).parent / "format1"
EXPERIMENTS = ["dense", "hills", "listed", "sparse"]


@pytest.fixture
def checkout(tmp_path):
    return shutil.copytree(STORED, copy_workflow(tmp_path), dirs_exist_ok=True)


def test_stored_results_redraw_whole(checkout):
    for summary in checkout.glob("results/old/*/summary.csv"):
        summary.unlink()
    (checkout / "results/old/claims.md").unlink()
    snakemake(checkout, "figures")
    for name in EXPERIMENTS:
        old, new = (pd.read_csv(root / f"results/old/{name}/summary.csv") for root in (STORED, checkout))
        pd.testing.assert_frame_equal(new[list(old)], old)
        assert (checkout / f"figures/old/{name}.png").exists()
    assert (checkout / "results/old/claims.md").read_text().count("| P1 |") == 7
    assert (checkout / "figures/old/route-map.png").exists()


def test_stored_configs_and_instances_give_the_stored_costs(checkout):
    settings = "--config", "scale=paper", "campaign=new", "alone=false", "replace=false"
    assert "minutes" in snakemake(checkout, "plan", *settings, "experiments=dense,hills")
    snakemake(checkout, *(f"results/new/{name}/runs.csv" for name in EXPERIMENTS), *settings)
    instances = [
        sorted(path.relative_to(root) for path in root.glob("instances/**/*.npz"))
        for root in (STORED, checkout)
    ]
    assert instances[0] == instances[1]
    assert all((STORED / path).read_bytes() == (checkout / path).read_bytes() for path in instances[0])
    for name in EXPERIMENTS:
        old = pd.read_csv(STORED / f"results/old/{name}/runs.csv")
        new = pd.read_csv(checkout / f"results/new/{name}/runs.csv")
        assert set(old) <= set(new)
        same = ["solver", "replicate", "status", "cost", "seed", "node_count", "arc_count", "turn_count"]
        pd.testing.assert_frame_equal(new[same], old[same], rtol=1e-9)
        counted = old["solver"].isin(["Lin", "aqD", "aqA*", "aqD+", "aqA*+"])
        counters = ["labels_settled", "nodes_settled", "turns_scanned"]
        pd.testing.assert_frame_equal(new.loc[counted, counters], old.loc[counted, counters])
