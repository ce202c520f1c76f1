"""`aqspp study`, `connect` and `settings`, and the files for a client."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from geofiles import UTM, geojson, geotiff
from oracles import INF, close_to
from shell import refusal, route_json, run, saved

import aqspp
from aqspp.problem import meter

EXAMPLES = Path(__file__).parents[3] / "examples"
BASE = """input: dem.tif
from_cell: 30,2
to_cell: 30,57
layers:
  - {name: park, path: park.geojson, weight: 0}
"""
STUDY = BASE + "scenarios:\n  cheap: {}\n  green: {weights: {park: 9}}\n"
ENDS = "--from-cell", "30,2", "--to-cell", "30,57"


def at(row, column):
    return UTM["corner"][0] + 10 * column + 5, UTM["corner"][1] - 10 * row - 5


@pytest.fixture
def folder(tmp_path):
    rows, columns = np.indices((60, 60))
    geotiff(tmp_path / "dem.tif", 100 + np.sin(rows / 9) + np.cos(columns / 7), **UTM)
    ring = [at(*cell) for cell in ((19.5, 19.5), (19.5, 39.5), (44.5, 39.5), (44.5, 19.5), (19.5, 19.5))]
    geojson(tmp_path / "park.geojson", ("Polygon", [ring]))
    return tmp_path


def studied(folder, text, *flags, code=0, out="out"):
    result = run("study", saved(folder / "study.yaml", text), "-o", folder / out, *flags)
    assert result.exit_code == code, result.output
    return (
        pd.read_csv(folder / out / "comparison.csv", index_col="scenario")
        if "--scenario" not in flags
        else None
    )


def test_each_line_is_priced_under_each_scenario(folder):
    table = studied(folder, STUDY)
    terrains = {
        name: aqspp.read_terrain(
            folder / "dem.tif", layers=[{"name": "park", "path": folder / "park.geojson", "weight": weight}]
        )
        for name, weight in (("cheap", 0), ("green", 9))
    }
    for name, terrain in terrains.items():
        best = aqspp.solve(terrain, (30, 2), (30, 57), "aqD+")
        assert table.loc[name, f"cost_{name}"] == close_to(best.cost) == table[f"cost_{name}"].min()
    assert list(table) == ["length", "park", "cost_cheap", "cost_green", "status"]
    assert table["park"].tolist() == close_to([200, 0]) and table.loc["cheap", "length"] == close_to(550)
    assert table.loc["cheap", "cost_green"] == pytest.approx(
        table.loc["cheap", "cost_cheap"] + 9 * 200, rel=1e-3
    )
    about, _, shapes, values = pyogrio.raw.read(folder / "out/lines.gpkg", layer="route")
    assert dict(zip(about["fields"], values))["scenario"].tolist() == ["cheap", "green"]
    assert shapely.get_coordinates(shapely.from_wkb(shapes[0]), include_z=True)[0] == close_to(
        [*at(30, 2), 100 + np.sin(30 / 9) + np.cos(2 / 7)]
    )
    assert (folder / "out/map.png").read_bytes().startswith(b"\x89PNG")


def test_given_lines_drafts_and_a_scenario_with_no_route(folder):
    geojson(folder / "drawn.geojson", ("LineString", [at(30, 2), at(10, 22), at(10, 37), at(30, 57)]))
    more = """  closed: {avoid: park.geojson, buffer: 50, within: drawn.geojson, max_turn: 0}
  fenced: {avoid: park.geojson}
lines:
  drawn: drawn.geojson
  buildable: {within: drawn.geojson, within_buffer: 30}
"""
    table = studied(folder, STUDY + more, code=1)
    assert table["status"].tolist() == ["best", "best", "no_route", "best", "a given line", "best"]
    assert table.loc["drawn", "length"] == close_to(150 + 400 * 2**0.5) and "cost_drawn" not in table
    assert table.loc["cheap", "cost_fenced"] == INF and table.loc["closed"].drop("status").isna().all()
    assert (
        table.loc["cheap", "cost_cheap"]
        < table.loc["buildable", "cost_cheap"]
        < table.loc["drawn", "cost_cheap"]
    )


def test_a_study_places_towers_from_a_catalogue(folder):
    wire = "spans: [60, 200]\nsag: 4\nclearance: 8\nsection: long.png\n"
    wire += f"catalogue: {EXAMPLES / 'made-up-towers.csv'}\n"
    table = studied(folder, wire + STUDY)
    flags = "--spans", "60,200", "--sag", 4, "--clearance", 8, "--catalogue", EXAMPLES / "made-up-towers.csv"
    alone = route_json(folder / "dem.tif", *ENDS, *flags)["towers"]
    assert table.loc["cheap", ["catalogue_towers", "catalogue_cost"]].tolist() == [
        len(alone["schedule"]),
        alone["cost"],
    ]
    assert "weight_span" in pd.read_csv(folder / "out/green.csv") and (folder / "out/green-long.png").exists()


def test_scenarios_run_alone_give_the_same_comparison(folder):
    whole = studied(folder, STUDY, out="whole")
    studied(folder, STUDY, "--scenario", "green")
    assert "run --scenario cheap" in refusal(
        "study", folder / "study.yaml", "-o", folder / "out", "--compare"
    )
    studied(folder, STUDY, "--scenario", "cheap")
    pd.testing.assert_frame_equal(studied(folder, STUDY, "--compare"), whole)
    saved(folder / "study.yaml", STUDY.replace("9", "8"))
    assert "run --scenario green" in refusal(
        "study", folder / "study.yaml", "-o", folder / "out", "--compare"
    )


def test_a_study_too_large_to_hold_reads_each_scenario_again(folder, monkeypatch):
    whole = studied(folder, STUDY, out="whole")
    monkeypatch.setattr("aqspp.planning.studies.scenario_run.free_bytes", lambda: 0)
    pd.testing.assert_frame_equal(studied(folder, STUDY), whole)


def test_the_example_snakefile(folder):
    saved(folder / "study.yaml", STUDY)
    command = sys.executable, "-m", "snakemake", "-s", EXAMPLES / "study.smk", "--cores", "2"
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(command, cwd=folder, env=os.environ | path, check=True, capture_output=True)
    assert pd.read_csv(folder / "study/comparison.csv")["park"].tolist() == close_to([200, 0])


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("  late: {turn_wieght: 3}", "line 9: unknown key `turn_wieght`; did you mean `turn_weight`?"),
        ("  late:\n    weights: {prak: 3}", "line 10: there is no layer prak"),
        ("  late:\n    weights: {park: much}", "line 10: the layer park: weight must"),
        ("  late:\n    draft: true\n    max_grade: -1", "line 11: `max_grade` must"),
        ("  late:\n    neighbours: 7", "line 10: `neighbours` must be one of"),
        ("  late:\n    avoid: [park.geojson, gone.shp]", "line 10: there is no file"),
        (
            "  late:\n    draft: true\n    sag: 3",
            "line 11, in the scenario late: sag applies only with spans",
        ),
        (
            "  late:\n    draft: true\n    to_cell: [99, 3]",
            "line 11, in the scenario late: the target (99, 3) is outside",
        ),
        ("  late:\n    draft: true\n    solver: fast", "line 11, in the scenario late: there is no solver"),
        ("  late:\n    draft: true\n    simple: true", "line 10, in the scenario late: draft cannot"),
        ("  late:\n    draft: true\n    time_limit: -1", "line 11, in the scenario late: time_limit must"),
        ("  late:\n    draft: true\n    start_heading: 999", "line 11, in the scenario late: a heading"),
        ("  late:\n    draft: true\n    threads: 0", "line 11, in the scenario late: threads"),
        (
            "  late:\n    layers:\n      - {name: a, slope: [[0, 1]]}\n      - {name: b}",
            "line 12, in layer 2: it needs one of",
        ),
        (
            "  late:\n    layers:\n      - {name: length, slope: [[0, 1]]}",
            "line 11: the comparison has a column length",
        ),
        ("  ../late: {}", "line 9: the name '../late'"),
        ("  Green: {}", "the name 'Green'"),
        ("  green: {}", "line 9: the key green is given twice"),
        ("  late: 3", "line 9: expected keys"),
        ("format: 2", "line 9: this version"),
    ],
)
def test_a_mistake_is_refused_with_its_line_before_any_search(folder, more, message):
    assert message in refusal("study", saved(folder / "study.yaml", STUDY + more), "-o", folder / "out")
    assert not (folder / "out").exists()


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "stdout.json"])
def test_an_answer_gives_back_its_settings(folder, name, monkeypatch):
    monkeypatch.chdir(folder)
    flags = (
        "--layers",
        "{name: park, path: park.geojson, weight: 0.5}",
        "--bend-costs",
        "45:10,90:inf",
        "--via-cell",
        "5,9",
    )
    found = route_json(
        "dem.tif",
        *ENDS,
        *flags,
        "--max-grade",
        "inf",
        "--start-heading",
        0,
        "-o",
        "a.gpkg",
        "-o",
        "a.geojson",
    )
    saved(folder / "stdout.json", json.dumps(found))
    assert found["made_with"]["version"] == aqspp.__version__ and len(found["made_with"]["sha256"]) == 2
    assert run("settings", name, "-o", "again/study.yaml").stderr == ""
    assert "input: [../dem.tif]" in (text := Path("again/study.yaml").read_text()) and str(folder) not in text
    assert run("study", "again/study.yaml", "-o", "again/out").exit_code == 0
    assert json.loads(Path("again/out/base.json").read_text())["nodes"] == found["nodes"]
    saved(folder / "park.geojson", (folder / "park.geojson").read_text() + " ")
    assert "park.geojson has changed since" in run("settings", name).stderr


def test_the_settings_of_a_study_a_raster_and_a_python_call(folder):
    whole = studied(folder, STUDY)
    assert run("settings", folder / "out/lines.gpkg", "-o", folder / "again.yaml").exit_code == 0
    pd.testing.assert_frame_equal(studied(folder, (folder / "again.yaml").read_text(), out="again"), whole)
    run("costs", folder / "dem.tif", "--from-cell", "3,4", "--turn-weight", 7, "-o", folder / "costs.tif")
    assert "\nturn_weight: 7.0\n" in run("settings", folder / "costs.tif").stdout
    terrain = aqspp.read_terrain(folder / "dem.tif", spans=(20, 40), avoid=folder / "park.geojson")
    aqspp.write_route(terrain, route := aqspp.solve(terrain, (30, 2), (30, 57)), folder / "own.gpkg")
    run("settings", folder / "own.gpkg", "-o", folder / "own.yaml")
    assert studied(folder, (folder / "own.yaml").read_text(), out="own")["cost_base"].item() == close_to(
        route.cost
    )
    assert "records no settings" in refusal("settings", folder / "dem.tif")


@pytest.mark.parametrize("ending", ["shp", "kml", "dxf"])
def test_files_for_a_client(folder, ending):
    found = route_json(
        folder / "dem.tif",
        *ENDS,
        "--spans",
        "60,200",
        "--tower-height",
        9,
        "-o",
        path := folder / f"a.{ending}",
    )
    shapes = shapely.from_wkb(pyogrio.raw.read(path)[2])
    vertices = shapely.get_coordinates(shapes[0], include_z=True)
    assert vertices[:, 2] == pytest.approx([site["ground_height"] for site in found["schedule"]])
    assert len(shapes) == 1 + len(found["nodes"]) * (ending != "shp")
    assert vertices[0, :2] == pytest.approx((9, 45.15) if ending == "kml" else at(30, 2), abs=0.01)


def test_a_change_of_grade_has_a_column_of_its_own(folder):
    model = "--spans", "30,60", "--grade-weight", 1000, "--turn-weight", 0
    found = route_json(folder / "dem.tif", *ENDS, *model)
    grades = [site["grade"] for site in found["schedule"][1:]]
    assert (found["bend_cost"], found["grade_cost"]) == (0, close_to(1000 * np.abs(np.diff(grades)).sum()))
    assert found["schedule"][-1]["cost"] == close_to(found["cost"]) and found["grade_cost"] > 0


def test_sites_are_connected_to_lines_and_polygons(folder):
    sites = {"north": at(2, 30), "lost": at(500, 3), "inside": at(30, 30), "east": at(50, 58)}
    saved(folder / "sites.csv", "name,x,y\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in sites.items()))
    ring = json.loads((folder / "park.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    grid = geojson(
        folder / "grid.geojson",
        ("Polygon", ring, {"name": "yard"}),
        ("LineString", [at(58, 0), at(58, 59)], {"name": "main"}),
    )
    result = run(
        "connect",
        folder / "dem.tif",
        "--sites",
        folder / "sites.csv",
        "--targets",
        grid,
        "-o",
        folder / "a.csv",
        "-o",
        folder / "a.gpkg",
    )
    table = pd.read_csv(folder / "a.csv").astype(object).fillna(-1)
    assert result.exit_code == 0 and "sites.csv, at lost" in result.stderr
    assert table[["site", "target", "status", "length"]].to_numpy().tolist() == [
        ["north", "yard", "ok", close_to(180)],
        ["lost", -1, "bad_point", -1],
        ["inside", "yard", "ok", 0],
        ["east", "main", "ok", close_to(80)],
    ]
    about, _, _, values = pyogrio.raw.read(folder / "a.gpkg", layer="route")
    assert dict(zip(about["fields"], values))["target"].tolist() == ["yard", "yard", "main"]
    result = run(
        "matrix", folder / "dem.tif", "--origins", folder / "sites.csv", "--to-cell", "2,30", "--margin", 5000
    )
    assert result.stdout.splitlines()[1:3] == ["north,0.0", "lost,"] and "at lost" in result.stderr


def test_which_source_is_the_cheapest(folder):
    run(
        "costs",
        folder / "dem.tif",
        "--from-cell",
        "5,5",
        "--from-cell",
        "50,50",
        "--cheapest",
        folder / "which.tif",
    )
    with rasterio.open(folder / "which.tif") as file:
        assert file.read(1)[[0, 20, 40, 59], [0, 20, 40, 59]].tolist() == [1, 1, 2, 2]
    arcs = saved(folder / "arcs.csv", "source,target,cost\na,c,2\nb,c,1\nd,a,1\n")
    run("costs", arcs, "--from", "a", "--from", "b", "--cheapest", folder / "which.csv")
    assert pd.read_csv(folder / "which.csv", index_col="node")["source"].dropna().to_dict() == {
        "a": "a",
        "b": "b",
        "c": "b",
    }


def test_a_draft_says_so_everywhere(folder):
    outputs = [folder / f"a.{ending}" for ending in ("geojson", "csv", "gpx", "kml")]
    flags = [word for path in outputs for word in ("-o", path)]
    result = run("route", folder / "dem.tif", *ENDS, "--spans", "30,60", "--draft", *flags)
    assert "NOT PROVEN a draft; none costs less than" in result.stdout
    assert all("a draft" in path.read_text() for path in outputs)


@pytest.mark.parametrize("answer", [None, True, False])
def test_ctrl_c_offers_the_best_route_so_far(folder, monkeypatch, answer):
    def check(self, check=meter.Meter.check):
        if self.first_walk:
            signal.raise_signal(signal.SIGINT)
        check(self)

    monkeypatch.setattr(meter.Meter, "check", check)
    for module in ("interruption", "route"):
        monkeypatch.setattr(f"aqspp.cli.{module}.can_ask", lambda: answer is not None)
    monkeypatch.setattr("typer.confirm", lambda *_, **__: answer)
    old, new, before = (
        saved(folder / "old.csv", "old"),
        folder / "new.csv",
        signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        result = run(
            "route",
            folder / "dem.tif",
            *ENDS[:3],
            "17,57",
            "--spans",
            "30,60",
            "--bend-costs",
            "60:500",
            "-o",
            old,
            "-o",
            new,
        )
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.exit_code, "NOT PROVEN" in result.stdout) == (130, answer is not False)
    assert (old.read_text() != "old", new.exists()) == (answer is True, answer is not False)
