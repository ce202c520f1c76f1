"""Limits, caches, threads and failures."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from oracles import INF
from shell import run, saved

import aqspp
from aqspp.problem.core import Core
from aqspp.queries.problem import core_of
from aqspp.queries.threads import checked_threads
from aqspp.support import memory
from aqspp.support.control_groups import cpu_limit, memory_limit


@pytest.mark.parametrize(
    ("listing", "mount", "name"),
    [
        ("0::/slurm/job/step", "", "memory.max"),
        ("4:cpu:/\n3:memory:/slurm/job/step\n0::/", "memory", "memory.limit_in_bytes"),
    ],
)
def test_a_nested_control_memory_limits_memory(tmp_path, listing, mount, name):
    (groups := tmp_path / "sys/fs/cgroup" / mount / "slurm/job/step").mkdir(parents=True)
    (tmp_path / "proc/self").mkdir(parents=True)
    saved(tmp_path / "proc/self/cgroup", listing)
    assert memory_limit(tmp_path) == INF
    for folder, limit in zip((groups, *groups.parents), ("max", "5000", "9000")):
        saved(folder / name, limit)
    assert memory_limit(tmp_path) == 5000


@pytest.mark.parametrize(
    "files",
    [
        {"job/cpu.max": "max 100000", "cpu.max": "150000 100000"},
        {
            "cpu/job/cpu.cfs_quota_us": "75000",
            "cpu/job/cpu.cfs_period_us": "50000",
            "cpu/cpu.cfs_quota_us": "-1",
        },
    ],
)
def test_a_quota_limits_the_threads(tmp_path, monkeypatch, files):
    for name, text in (files | {"../../../proc/self/cgroup": "3:cpu,cpuacct:/job\n0::/job"}).items():
        (file := (tmp_path / "sys/fs/cgroup" / name).resolve()).parent.mkdir(parents=True, exist_ok=True)
        saved(file, text)
    assert cpu_limit(tmp_path) == 1.5
    monkeypatch.setattr("aqspp.queries.threads._quota", lambda: 1.5)
    assert checked_threads(None) == checked_threads(8) == 1


def test_what_cannot_fit_is_refused_off_linux(monkeypatch):
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="darwin"))
    with pytest.raises(aqspp.InputError, match="GiB of memory and"):
        memory.require_memory(2**50, "this")


def test_a_part_of_numba_that_is_gone_is_named():
    program = "import numba.core.typed_passes as passes; del passes.AnnotateTypes; from aqspp import solve"
    said = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert "aqspp needs numba.core.typed_passes.AnnotateTypes, which Numba" in said.splitlines()[-1]


def test_a_damaged_kernel_is_compiled_again(tmp_path):
    program = (
        "import aqspp; from aqspp.kernels.cache import *; aqspp.Network.from_arrays([0], [1], [1]); "
        "print(seconds_compiling() > 0)"
    )

    def compiles():
        return subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"AQSPP_CACHE_DIR": str(tmp_path)}
        )

    assert compiles() == b"True\n"
    for file in tmp_path.iterdir():
        data = file.read_bytes()
        code = data.index(b"\x7fELF") + 64 if b"\x7fELF" in data else len(data) // 2
        saved(file, data[:code] + b"\xcc" * 200 + data[code + 200 :])
    assert (compiles(), compiles()) == (b"True\n", b"False\n")


def test_an_internal_error_is_not_taken_for_no_route(tmp_path, monkeypatch):
    monkeypatch.setattr("aqspp.queries.solve.make_route", None)
    result = run("route", saved(tmp_path / "a.csv", "u,v,cost\n1,2,1\n"), "--from", 1, "--to", 2, "--json")
    assert result.exit_code == 70 and "internal_error" in result.stdout


def test_a_replaced_output_keeps_its_permissions(tmp_path):
    (old := saved(tmp_path / "r.csv", "old")).chmod(0o640)
    run("route", saved(tmp_path / "a.csv", "u,v,cost\n1,2,1\n"), "--from", 1, "--to", 2, "-o", old)
    assert old.read_text().startswith("node") and old.stat().st_mode & 0o777 == 0o640


def test_bqp_works_from_threads():
    terrain = aqspp.Terrain(np.random.default_rng(0).random((5, 5)), neighbours=4)
    with ThreadPoolExecutor(4) as pool:
        costs = list(pool.map(lambda _: aqspp.solve(terrain, (0, 0), (4, 4), "BQP").cost, range(8)))
    assert costs == pytest.approx([aqspp.solve(terrain, (0, 0), (4, 4)).cost] * 8)


def test_sequences_and_laps_take_room_in_step_with_their_size():
    row = np.arange(20_000)
    network = aqspp.Network.from_arrays(row, row + 1, row * 0 + 1, sequences=[(row, 5)])
    assert aqspp.solve(network, 0, 20_000).cost == 20_005 and len(core_of(network).turns.costs) < 4 * len(row)
    spokes = np.arange(1, 1501)
    hub = aqspp.Network.from_arrays(
        [*spokes, *0 * spokes], [*0 * spokes, *spokes], [1] * 3000, sequences=[((0, 1501, 1), 5)]
    )
    assert len(core_of(hub).turns.costs) < 4 * len(spokes)
    ring = aqspp.Network.from_arrays([0, 1, 2], [1, 2, 0], [1, 1, 1])
    assert len(aqspp.solve(ring, 0, 1, via=[2, 1] * 300).arcs) == 901


def test_a_missing_extra_is_of_its_own_kind(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(aqspp.MissingExtraError, match="pip install highspy") as caught:
        aqspp.solve(aqspp.Network.from_arrays([0], [1], [1]), 0, 1, "BQP")
    assert not isinstance(caught.value, aqspp.InputError) and isinstance(caught.value, ImportError)


@pytest.mark.parametrize("solver", ["auto", "aqD+"])
def test_a_waypoint_at_a_hub_looks_at_few_of_its_turns(solver, monkeypatch):
    spokes, looked_up, look_up = np.arange(1, 3001), [], Core.turn_costs
    rim = np.roll(spokes, 1)
    wheel = aqspp.Network.from_arrays(
        [*spokes, *0 * spokes, *spokes], [*0 * spokes, *spokes, *rim], [1] * 9000, ([0], [3000], [INF])
    )
    monkeypatch.setattr(
        Core, "turn_costs", lambda *given: looked_up.append(costs := look_up(*given)) or costs
    )
    route = aqspp.solve(wheel, 1, 1500, solver, via=[0])
    assert route.cost == 2 and sum(map(np.size, looked_up)) + route.stats.turns_scanned < 30 * len(spokes)


def test_forked_workers_do_not_share_labels_off_linux(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    labels = memory.grown(None, 4096)
    if not (child := os.fork()):
        labels[0] = 1
        os._exit(0)
    assert (os.waitpid(child, 0)[1], labels[0]) == (0, 0)


@pytest.mark.slow
def test_after_compiling_ahead_nothing_is_compiled(tmp_path):
    def command(*words):
        settings = os.environ | {"AQSPP_CACHE_DIR": str(tmp_path / "cache")}
        words = [sys.executable, "-m", "aqspp", *map(str, words)]
        return subprocess.run(words, env=settings, capture_output=True, text=True, check=True)

    assert "everything is compiled" in command("compile").stdout
    kernels = set(tmp_path.glob("cache/*.bin"))
    np.save(ground := tmp_path / "ground.npy", np.random.default_rng(0).random((100, 100)))
    for options in (
        "",
        "--neighbours 48 --min-radius 200",
        "--slope-costs tobler --grade-weight 9",
        "--spans 90,300",
    ):
        command(
            "route", ground, "--from-cell", "0,0", "--to-cell", "99,99", "--alternatives", 2, *options.split()
        )
    command("route", saved(tmp_path / "a.csv", "u,v,cost\n1,2,1\n"), "--from", 1, "--to", 2, "--simple")
    assert set(tmp_path.glob("cache/*.bin")) == kernels


def test_compiling_ahead_says_if_it_cannot_be_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("AQSPP_CACHE_DIR", str(saved(tmp_path / "a file", "") / "cache"))
    result = run("compile")
    assert result.exit_code == 2 and "AQSPP_CACHE_DIR names another folder" in result.stderr
