"""The limits on a solve's process."""

import multiprocessing
import os
import resource
import time
from functools import partial

import numpy as np
import pytest

import aqspp
from aqspp.experiments.timing.batch import loaded_at_once
from aqspp.experiments.timing.capped import run_capped, run_in_turn


def test_the_cap_stops_what_grows_past_it():
    def hold(megabytes):
        def work(cap):
            cap.limit_memory()
            return {"status": "ok", "sum": np.ones(megabytes << 17).sum()}

        return run_capped(work, memory_mb=100, seconds=60)

    assert hold(150)["status"] == "out_of_memory"
    assert hold(50)["status"] == "ok" and 45 < hold(50)["peak_mb"] < 100


def test_touching_memory_before_the_clock_is_no_part_of_the_peak():
    def work(before, expected, cap):
        cap.watch_children()  # so the parent samples it too
        cap.limit_memory()
        np.ones(before << 17).sum()
        faults = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
        cap.start_clock(expected << 20)
        return {"status": "ok", "faults": resource.getrusage(resource.RUSAGE_SELF).ru_minflt - faults}

    none, much, beyond = (run_capped(partial(work, 40, size), 500, 60) for size in (0, 400, 10**6))
    assert much["faults"] > none["faults"] + 150  # at least one for each huge page
    assert all(row["status"] == "ok" and 35 < row["peak_mb"] < 60 for row in (none, much, beyond))


def test_the_time_limit_stops_a_process_and_a_crash_is_no_result():
    def linger(cap):
        cap.start_clock()
        time.sleep(600)

    assert run_capped(linger, 100, 0.1)["status"] == "timeout"
    with pytest.raises(aqspp.WorkerError, match="exit code 7"):
        run_capped(lambda cap: os._exit(7), 100, 60)


def test_solves_load_together_and_are_timed_alone():
    all_are_loading = multiprocessing.get_context("fork").Barrier(3)

    def work(loading_seconds, is_too_large, cap):
        all_are_loading.wait(60)
        time.sleep(loading_seconds)
        cap.send(loaded=time.monotonic())
        if is_too_large:
            raise MemoryError
        cap.start_clock()
        started = time.monotonic()
        time.sleep(0.05)
        return {"status": "ok", "started": started, "ended": time.monotonic()}

    works = [partial(work, 0, False), partial(work, 0.2, True), partial(work, 0.1, False)]
    first, failed, last = run_in_turn(works, 100, 60)
    assert [first["status"], failed["status"], last["status"]] == ["ok", "out_of_memory", "ok"]
    assert max(failed["loaded"], last["loaded"]) < first["started"] < first["ended"] < last["started"]

    with pytest.raises(aqspp.WorkerError):
        list(run_in_turn([lambda cap: cap.start_clock(), lambda cap: os._exit(7)], 100, 60))
    assert not multiprocessing.active_children()


@pytest.mark.parametrize(
    ("family", "peak_mb", "status", "count"),
    [
        ("configuration_model", 200, "ok", 8),
        ("erdos_renyi", 1000, "ok", 4),
        ("erdos_renyi", 5000, "ok", 1),
        ("erdos_renyi", 20, "ok", 1),
        ("erdos_renyi", 200, "out_of_memory", 1),
        ("mine:ring", 200, "ok", 1),
    ],
)
def test_instances_loaded_together_fit_in_one_cap(family, peak_mb, status, count):
    assert loaded_at_once(family, [{"peak_mb": peak_mb, "status": status, "memory_cap_mb": 8192}], 8) == count
    assert loaded_at_once(family, [], 8) == 1
