"""What a seed gives, and what a new family takes."""

import hashlib

import pandas as pd
import pytest
from checkouts import snakemake
from shell import saved

import aqspp
from aqspp.experiments.families.family import family_named


@pytest.mark.parametrize(
    ("family", "params", "expected"),
    [
        ("erdos_renyi", {"nodes": 30, "p": 0.3, "lambda": 5}, "ef6cdbc1"),
        ("configuration_model", {"nodes": 200, "degree": 8, "lambda": 5}, "e4cc1daa"),
        ("terrain", {"side": 40, "endpoints": "random"}, "4bb85812"),
    ],
)
def test_a_seed_gives_the_same_instance_everywhere(tmp_path, family, params, expected):
    """These digests pin format 1 of the instances: stored results mean nothing if a seed's instance moves."""
    family_named(family).write(params, 7, tmp_path / "instance.npz")
    route = aqspp.solve(*family_named(family).load(params, tmp_path / "instance.npz")[:3], "aqD")
    record = route.nodes, round(route.cost, 9), route.stats.labels_settled
    assert hashlib.sha256(repr(record).encode()).hexdigest()[:8] == expected


RING = """
from aqspp.experiments.families.family import Family
from aqspp.experiments.families.parameters import Strict, Whole
from aqspp.experiments.query import Query

class Parameters(Strict):
    nodes: Whole

class Rings(Family):
    parameters = Parameters

    def generate(self, shape, seed):
        return {"heads": [*range(1, shape["nodes"]), 0]}

    def build(self, params, stored, seed, scratch):
        from aqspp import Network
        count = params["nodes"]
        return Query(Network.from_arrays(range(count), stored["heads"], [2] * count), 0, count - 1)

FAMILY = Rings
"""
COSTS = """
from aqspp.experiments.figures.figure import EXPERIMENT, Figure, Needs
from aqspp.plots.style import drawing

def draw(results, pdf):
    with drawing((3, 3), pdf, pdf.with_suffix(".png")) as figure:
        figure.subplots().plot(results.runs["cost"])

FIGURE = Figure(f"{EXPERIMENT}/costs", "Costs", Needs.EXPERIMENT, draw)
"""


def test_one_file_adds_a_family_and_one_a_figure(checkout):
    saved(checkout / "src/aqspp/experiments/families/ring.py", RING)
    saved(checkout / "src/aqspp/experiments/figures/costs.py", COSTS)
    saved(checkout / "config/experiments/round.yaml", "family: ring\nsweep: {nodes: [5]}\nsolvers: [aqD]")
    assert "figures/quick/round/costs.png" in snakemake(checkout, "-n")
    snakemake(checkout, "figures/quick/round/costs.pdf")
    assert pd.read_csv(checkout / "results/quick/round/runs.csv")["cost"].tolist() == [8]
