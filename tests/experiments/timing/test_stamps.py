"""A timing depends on its solver, its family and the timer, and on nothing else."""

import sys
from pathlib import Path

import pytest

from aqspp.experiments.families.family import family_named
from aqspp.experiments.tasks import Batch, Solver
from aqspp.experiments.timing.stamps import modules_timed
from aqspp.experiments.timing.timed_calls import prepare_call
from aqspp.support.sources import PACKAGE

GRAPH = "erdos_renyi", {"nodes": 12, "p": 0.5, "lambda": 1}
HILLS = "terrain", {"side": 6, "endpoints": "corners", "raster": None, "neighbours": 8}


def batch_of(instance, solver):
    return Batch(*instance, Solver(solver, solver), [0], 1000, 60, 0, False, [])


def test_lin_on_a_graph_depends_on_all_of_the_timer_and_on_no_terrain():
    modules = set(modules_timed(batch_of(GRAPH, "Lin")))
    timer = {f"aqspp.experiments.timing.{file.stem}" for file in PACKAGE.glob("experiments/timing/[!_]*.py")}
    assert timer | {"aqspp.paper.lin", "aqspp.experiments.families.erdos_renyi"} <= modules
    others = (
        "terrain",
        ".options.",
        "formats.text",
        "formats.raster",
        ".geo.",
        ".planning.",
        "engines.auto",
        "paper.aqd",
        ".runs.",
        ".campaign.",
    )
    assert not [module for module in modules if any(word in module for word in others)]


@pytest.mark.parametrize(
    ("instance", "solver"),
    [
        *((GRAPH, name) for name in ("Lin", "aqA*", "auto", "simple", "prepared")),
        (HILLS, "aqD+"),
        (HILLS, "draft"),
    ],
)
def test_all_code_that_a_solve_runs_is_in_its_stamp(instance, solver, tmp_path):
    batch, family, file = batch_of(instance, solver), family_named(instance[0]), tmp_path / "instance.npz"
    family.write(instance[1], 0, file)

    def solve():
        timed = prepare_call(batch, family.load(batch.params, file), tmp_path)
        assert timed.read(timed.call())["status"] == "ok"

    solve()  # so that nothing is imported or compiled below
    files = set()
    sys.setprofile(lambda frame, *_: files.add(Path(frame.f_code.co_filename)))
    try:
        solve()
    finally:
        sys.setprofile(None)
    run = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        for path in files
        if path.is_relative_to(PACKAGE)
    }
    assert len(run) > 10 and not run - set(modules_timed(batch))
