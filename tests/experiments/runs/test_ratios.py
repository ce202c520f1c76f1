"""Ratios of times, and their intervals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from stored_runs import written

from aqspp.experiments.claims import verdicts as claims
from aqspp.experiments.runs.comparisons import noise, speedups
from aqspp.experiments.runs.ratios import paired_ratio


def test_an_interval_from_four_instances_mostly_holds_the_truth():
    """Plain percentiles would hold it in four of five trials."""
    rng, runs = np.random.default_rng(0), pd.DataFrame({"replicate": range(4), "repeat": 0, "all_settled": 1})
    found = [
        paired_ratio(
            *(runs.assign(seconds=mean * rng.lognormal(0, 0.2, 4)) for mean in (3, 1)), ["replicate"]
        )
        for _ in range(200)
    ]
    assert 180 < sum(one.interval[0] < 3 < one.interval[1] for one in found) < 200


def test_repeats_give_one_instance_an_interval():
    runs = pd.DataFrame({"replicate": 0, "repeat": range(3), "seconds": [1.0, 1.0, 1.0], "all_settled": 1})
    assert paired_ratio(runs[:1], runs[:1], ["replicate"]).interval is None
    found = paired_ratio(runs.assign(seconds=[0.9, 1.2, 1.5]), runs, ["replicate"])
    assert found.value == pytest.approx(1.2) and 0.4 < found.interval[0] < 0.9 and 1.5 < found.interval[1] < 3


def test_speed_ups_under_each_estimator(tmp_path):
    times = {"aqD": [1, 2, 3, 4, 5, 600], "mine": [2, 1, 1, 1, 0.5, 400]}
    rows = [
        {"n": 1, "replicate": index, "solver": solver, "seconds": time}
        for solver in times
        for index, time in enumerate(times[solver])
    ]
    results, ratios = written(tmp_path, rows), np.divide(*times.values())
    row = speedups(results).iloc[1]
    assert (row["solver"], row["instances"], row["wins"]) == ("mine", 6, 5)
    assert [row["ratio_of_means"], row["geometric_mean"]] == pytest.approx([615 / 405.5, 180 ** (1 / 6)])
    assert row["p_value"] == pytest.approx(stats.wilcoxon(np.log(ratios)).pvalue)
    assert row["geometric_mean_low"] < row["geometric_mean"] < row["geometric_mean_high"]
    check = {"measure": "time", "of": "aqD", "over": "mine", "at": "all", "estimator": "mean_of_ratios"}
    assert claims.measure(results, check).value == pytest.approx(21 / 6)


def test_a_control_shows_the_noise(tmp_path):
    rows = [{"n": n, "replicate": 0, "solver": "aqD", "seconds": 1.0} for n in (1, 2)]
    written(tmp_path, [rows[0] | {"seconds": 1.5}, rows[1] | {"seconds": 0.9}])
    (tmp_path / "runs.csv").rename(tmp_path / "control.csv")
    found = noise(written(tmp_path, rows))
    assert (found.overall.value, found.least, found.most) == pytest.approx((1.2, 0.9, 1.5))


def ratio_of(tmp_path, rows, **record):
    ones = [row | {"solver": "aqD", "seconds": 1.0} for row in rows]
    results = written(
        tmp_path, [{"n": 1, "replicate": 0, "solver": "mine"} | row for row in ones + rows], **record
    )
    row = speedups(results).iloc[1]
    return row["ratio_of_means_low"], row["ratio_of_means_high"]


def test_an_interval_comes_from_the_larger_unit_or_not_at_all(tmp_path):
    times = [0.8, 1.0, 1.3, 0.9]
    few = [{"replicate": index, "seconds": time} for index, time in enumerate(times)]
    assert np.isnan(ratio_of(tmp_path, few[:2])).all()
    low, high = ratio_of(tmp_path, few)
    queries = [row | {"query": query} for row in few for query in range(50)]
    assert ratio_of(tmp_path, queries, queries=50) == pytest.approx((low, high))
    many = [{"replicate": index, "seconds": times[index // 25]} for index in range(100)]
    assert ratio_of(tmp_path, many, batch_size=25) == pytest.approx((low, high), rel=0.1)
    assert ratio_of(tmp_path, many, batch_size=1)[0] > 0.95 > 0.8 > low
