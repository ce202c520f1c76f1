"""The examples in the docs run, in the order in which they stand."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from shell import run

from aqspp.experiments.spec.campaign import Campaign

ROOT = Path(__file__).parents[1]
PUBLIC_FILES = {"N42E001.hgt.zip": "dem", "Helsinki.osm.pbf": "osm"}


def blocks(page, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    ("page", "languages"),
    [
        ("README.md", "python"),
        ("docs/python.md", "python"),
        ("docs/terrain.md", "python|sh"),
        ("docs/networks.md", "python|sh"),
    ],
)
def test_examples(page, languages, tmp_path, monkeypatch):
    data = os.environ.get("AQSPP_PUBLIC_DATA") and Path(os.environ["AQSPP_PUBLIC_DATA"]).resolve()
    for name, folder in PUBLIC_FILES.items() if data else ():
        (tmp_path / name).symlink_to(data / folder / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    examples, names = blocks(page, languages), {}
    assert examples
    for language, code in examples:
        if not data and any(name in code for name in PUBLIC_FILES):
            continue
        if language == "python":
            exec(code, names)
        else:
            subprocess.run(["bash", "-e", "-c", code], check=True)


@pytest.mark.parametrize(
    ("placeholder", "file"), [("dem.tif", "dem/N42E001.hgt.zip"), ("city.osm.pbf", "osm/Helsinki.osm.pbf")]
)
def test_the_readme_commands_find_routes(placeholder, file, public_data, tmp_path, monkeypatch):
    options = re.search(rf"^aqspp route {placeholder} (.*)", (ROOT / "README.md").read_text(), re.MULTILINE)
    monkeypatch.chdir(tmp_path)
    result = run("route", public_data / file, *options[1].split())
    assert result.exit_code == 0, result.stderr


def test_the_example_experiment_is_valid(tmp_path):
    (tmp_path / "sparse.yaml").write_text(blocks("docs/experiments.md", "yaml")[0][1])
    assert len(Campaign({}, tmp_path).batches["sparse"]) == 8


def test_links_lead_to_files():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"
