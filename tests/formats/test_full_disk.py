"""A limit on a file's size stands in for a full disk. No writer may then replace a good file."""

import resource
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from geofiles import UTM, geotiff
from shell import run, saved

ON_TERRAIN = "{} dem.tif --from-cell 0,0 --to-cell 30,{{}}"
ROUTE, MATRIX, CORRIDOR = map(ON_TERRAIN.format, ("route", "matrix", "corridor"))
WRITERS = [
    *((f"{ROUTE} -o", ending) for ending in ("csv", "geojson", "gpx", "gpkg")),
    *((f"{ROUTE} --plot", ending) for ending in ("png", "jpg", "svg", "pdf")),
    (f"{ROUTE} --section", "pdf"),
    *((f"{MATRIX} -o", ending) for ending in ("csv", "omx")),
    *((f"{CORRIDOR} -o", ending) for ending in ("tif", "npy")),
    ("prepare arcs.csv --no-index --u-turn-cost {} -o", "aqspp"),
]


@contextmanager
def files_up_to(size):
    """Python ignores the signal, so a longer write fails as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(("command", "ending"), WRITERS)
def test_a_write_that_fails_at_its_very_end(command, ending, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    geotiff(tmp_path / "dem.tif", np.zeros((31, 40)), **UTM)
    saved(tmp_path / "arcs.csv", "source,target,cost\n1,2,1\n")
    old, new = tmp_path / f"old.{ending}", tmp_path / f"new.{ending}"
    for file, column in ((old, 20), (new, 39)):
        assert run(*command.format(column).split(), file.name).exit_code == 0
    size, before, files = new.stat().st_size, old.read_bytes(), set(tmp_path.iterdir())
    for limit in (size - 1, size * 9 // 10, size // 3):
        for output in (old.name, f"none.{ending}"):
            with files_up_to(limit):
                result = run(*command.format(39).split(), output)
            assert result.exit_code == 2 and "left as it was" in result.stderr and output in result.stderr
            assert old.read_bytes() == before and set(tmp_path.iterdir()) == files


def test_standard_output_that_is_full(tmp_path):
    arcs = saved(tmp_path / "arcs.csv", "source,target,cost\n1,2,1\n")
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "aqspp", "route", arcs, "--from", "1", "--to", "2", "--json"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and "No space left" in done.stderr and "Traceback" not in done.stderr
