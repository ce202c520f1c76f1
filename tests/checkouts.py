"""Copies of the repository, and running Snakemake in them."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]


def copy_workflow(folder):
    for name in ("src", "workflow", "profiles", "examples"):
        shutil.copytree(ROOT / name, folder / name)
    (folder / "config/experiments").mkdir(parents=True)
    for file in ("Snakefile", "environment.yml", "config/config.yaml"):
        shutil.copy(ROOT / file, folder / file)
    return folder


def snakemake(checkout, *arguments, succeeds=True):
    done = subprocess.run([*SNAKEMAKE, *arguments], cwd=checkout, capture_output=True, text=True, timeout=400)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout + done.stderr
