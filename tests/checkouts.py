"""Copies of the repository, and running Snakemake in them."""

import re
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
    for file in ("Snakefile", "config/config.yaml"):
        shutil.copy(ROOT / file, folder / file)
    return folder


def snakemake(checkout, *arguments, succeeds=True):
    done = subprocess.run([*SNAKEMAKE, *arguments], cwd=checkout, capture_output=True, text=True, timeout=400)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout + done.stderr


TINY = "family: erdos_renyi\nsolvers: [aqD, 'mine:gated']\nsweep: {nodes: [12]}\nreplicates: 3\n"
MINE = """
import os, pathlib, time
import aqspp
from examples import few_labels
from examples.scipy_solver import solve

def gated(tails, *rest):
    if len(tails) > 20:  # not the warm-up
        with open("calls", "a") as calls:
            calls.write("x")
        while pathlib.Path("calls").read_text() == "xx" and os.path.exists("gate"):
            time.sleep(0.05)
    return solve(tails, *rest)

def flaky(tails, *rest):
    if len(tails) > 20 and os.path.exists("gate"):
        with open("calls", "a") as calls:
            calls.write("x")
        if pathlib.Path("calls").read_text() == "xx":
            os._exit(9)
    return solve(tails, *rest)

def costly(*problem, keep, cost):
    return *few_labels.solve(*problem, keep)[:2], {"cost": cost}

def ring(seed, nodes):
    return aqspp.Network.from_arrays(range(nodes), [*range(1, nodes), 0], [2] * nodes), 0, nodes - 1
"""


def pending(checkout, *arguments):
    """The rules that would run, and how many jobs of each."""
    return {
        rule: int(count)
        for rule, count in re.findall(r"^(\w+) +(\d+)$", snakemake(checkout, "-n", *arguments), re.MULTILINE)
    }


def append(path, text):
    path.write_text(path.read_text() + text)
