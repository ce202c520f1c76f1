"""A kernel is stored only under the name of the source that it was compiled from."""

import os
import shutil
import subprocess
import sys

import pytest

from aqspp.support.sources import PACKAGE

KERNEL = "from aqspp.kernels.compiling import kernel\n@kernel\ndef answer(): return {}\n"
ASK = "from aqspp.probe import answer; print(answer())"
EDIT = f"open('aqspp/probe.py', 'w').write({KERNEL.format(200)!r})"


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "aqspp", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "aqspp/probe.py").write_text(KERNEL.format(1))
    return tmp_path


def printed(folder, program, **variables):
    variables = os.environ | {"PYTHONPATH": str(folder), "AQSPP_CACHE_DIR": str(folder / "cache")} | variables
    return subprocess.check_output(
        [sys.executable, "-P", "-c", program], cwd=folder, env=variables, text=True
    )


def test_an_edit_under_an_open_process_that_is_undone(copy):
    read_sources = "from aqspp.support.sources import source_digest; source_digest('aqspp.probe')"
    assert printed(copy, f"{read_sources}; {EDIT}; {ASK}") == "200\n"
    (copy / "aqspp/probe.py").write_text(KERNEL.format(1))
    assert printed(copy, ASK) == "1\n"


def test_an_edit_after_the_import(copy):
    assert printed(copy, f"import aqspp.probe; {EDIT}; {ASK}") == "1\n"
    assert printed(copy, ASK) == "200\n"


def test_two_versions_in_zips(copy):
    for version in (1, 2):
        (copy / "aqspp/probe.py").write_text(KERNEL.format(version))
        packed = shutil.make_archive(copy / str(version), "zip", copy, "aqspp")
        assert printed(copy, ASK, PYTHONPATH=packed) == f"{version}\n"
    assert len(list(copy.glob("cache/aqspp.probe.*"))) == 2


def test_the_compilers_settings_count(copy):
    for variables in ({}, {"NUMBA_OPT": "0"}, {"NUMBA_NUM_THREADS": "1"}):
        printed(copy, ASK, **variables)
    assert len(list(copy.glob("cache/aqspp.probe.*"))) == 2
