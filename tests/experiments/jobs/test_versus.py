"""Two campaigns side by side."""

from stored_runs import written

from aqspp.experiments.jobs.versus import compare_campaigns


def test_versus_sees_a_solvers_own_measures_and_another_way_of_timing(tmp_path):
    row = {"n": 1, "replicate": 0, "solver": "mine", "seconds": 1.0}
    written(tmp_path / "old/a", [row | {"pops": 5}], measure_columns={"pops": "pops"})
    for pops, version, said in (
        (5, 1, "No status, cost, counter or measure differs.\n"),
        (6, 2, "pops in 1. The two campaigns timed a in different ways"),
    ):
        written(
            tmp_path / "new/a",
            [row | {"measure_pops": pops, "timing_version": version}],
            measure_columns={"pops": "measure_pops"},
        )
        assert said in compare_campaigns(tmp_path / "new", tmp_path / "old", tmp_path)
