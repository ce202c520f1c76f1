"""The examples in the docs run, in the order in which they stand."""

import inspect
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from shell import run

import aqspp
from aqspp.experiments.spec.campaign import Campaign

ROOT = Path(__file__).parents[1]
PUBLIC_FILES = {
    "N42E001.hgt.zip": "dem",
    "Helsinki.osm.pbf": "osm",
    "zion_srtm.tif": "dem",
    "zion_nlcd.tif": "dem",
}


def blocks(page, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    ("page", "languages"),
    [
        ("README.md", "python"),
        ("docs/python.md", "python"),
        ("docs/terrain.md", "python|sh"),
        ("docs/networks.md", "python|sh"),
        ("docs/roads.md", "python|sh"),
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


def test_signatures_in_the_docs_are_the_codes():
    text = "".join(page.read_text() for page in ROOT.glob("docs/*.md"))
    written = re.findall(rf"`({'|'.join(aqspp.__all__)})\((\w+[,=][^`]*)\)`", text)
    assert len(written) > 5
    for name, parameters in written:
        names = {}
        exec(f"def shown({parameters.replace(', ...', '').replace('..., ', '')}): pass", names)
        real = inspect.signature(getattr(aqspp, name)).parameters
        for position, shown in enumerate(inspect.signature(names["shown"]).parameters.values()):
            if shown.kind != shown.VAR_KEYWORD:
                assert (real[shown.name].kind, real[shown.name].default) == (shown.kind, shown.default), name
                assert shown.kind == shown.KEYWORD_ONLY or list(real)[position] == shown.name


@pytest.mark.parametrize(
    "row",
    re.findall(
        r"^\| (\d+) \| ([\d.]+)° \| ([\d.]+)% \| (\d+)% \|", (ROOT / "docs/terrain.md").read_text(), re.M
    ),
)
def test_the_stated_bias_of_the_grid(row):
    neighbours, degrees, extra, stray = map(float, row)
    target = (
        round(600 * math.sin(math.radians(degrees / 2))),
        round(600 * math.cos(math.radians(degrees / 2))),
    )
    flat = aqspp.Terrain(
        np.zeros(np.add(target, 1)), cell_size=1, neighbours=int(neighbours), turn_weight=0.01
    )
    route, length = aqspp.solve(flat, (0, 0), target), math.hypot(*target)
    assert 100 * (route.arc_cost / length - 1) == pytest.approx(extra, abs=0.05, rel=0.02)
    assert 100 * np.abs(np.array(route.nodes) @ (target[1], -target[0])).max() / length**2 == pytest.approx(
        stray, abs=0.5
    )


def test_links_lead_to_files():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"
