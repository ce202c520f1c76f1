"""A job loses no file, and its outputs say what they hold and nothing of the user's folders."""

import errno
import json
import re
import shutil
import threading
import time
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
from geofiles import UTM, geopackage, geotiff
from oracles import close_to
from shell import refusal, route_json, run, saved

from aqspp.experiments.campaign.plan import Campaign
from aqspp.formats import open_matrix

ENDS = "--from-cell", "2,0", "--to-cell", "2,8"
STUDY = "input: dem.tif\nfrom_cell: 2,0\nto_cell: 2,8\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (work := tmp_path / "work").mkdir()
    monkeypatch.chdir(work)
    geotiff(work / "dem.tif", np.full((6, 9), 100.0), **UTM)
    geotiff(work / "cover.tif", np.tile(np.int16([1, 1, 1, 4, 4, 1, 1, 1, 1]), (6, 1)), **UTM)
    return work


def studied(text, *flags):
    done = run("study", saved(Path("study.yaml"), text), "-o", "out", *flags)
    assert done.exit_code in (0, 1), done.stderr
    return pd.read_csv("out/comparison.csv", keep_default_na=False, dtype={"scenario": str}).set_index(
        "scenario"
    )


def test_no_output_replaces_an_input_its_sidecar_or_another_output():
    saved(Path("dem.asc"), "ncols 9\nnrows 3\nxllcorner 500000\nyllcorner 5e6\ncellsize 10\n" + "0 " * 27)
    saved(Path("dem.prj"), pyproj.CRS(32632).to_wkt("WKT1_ESRI"))
    saved(Path("layers.json"), '[{"name": "a", "path": "cover.tif"}]')
    assert "part of the input dem.asc" in refusal("route", "dem.asc", *ENDS, "-o", "dem.shp")
    assert "the .prj of dem.asc" in refusal("route", "dem.tif", *ENDS, "-o", "dem.shp")
    assert "is an input" in refusal("route", "dem.tif", *ENDS, "--layers", "layers.json", "-o", "layers.json")
    assert "two outputs" in refusal("route", "dem.tif", *ENDS, "--plot", "a.png", "--section", "./a.png")
    assert list(route_json("dem.asc", *ENDS)["made_with"]["sha256"]) == ["dem.asc", "dem.prj"]
    saved(Path("b.csv"), "row,column\n2,0\n2,8\n")
    for scenarios, cause in (
        ("{a: {stops: b.csv}, b: {}}", "b.csv is an input"),
        ("{a: {output: c.csv}, a-c: {}}", "two outputs are both a-c.csv"),
        ("{layers_: {}, x: {layers: layers_.json}}", "layers_.json is an input"),
    ):
        shutil.copy("layers.json", "layers_.json")
        assert cause in refusal("study", saved(Path("s.yaml"), f"{STUDY}scenarios: {scenarios}"), "-o", ".")


def test_a_full_disk_leaves_the_old_shapefile_whole(folder, monkeypatch):
    run("route", "dem.tif", *ENDS, "-o", "line.shp")
    before, write = {file: file.read_bytes() for file in folder.iterdir()}, Path.write_bytes
    for ending in (".shp", ".dbf", ".shx"):

        def failing(path, content, ending=ending):
            if path.suffix == ending:
                raise OSError(errno.ENOSPC, "No space left on device")
            return write(path, content)

        monkeypatch.setattr(Path, "write_bytes", failing)
        assert "No space" in refusal("route", "dem.tif", *ENDS[:3], "5,5", "-o", "line.shp")
        assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_two_writers_of_one_omx_file_keep_both_matrices(monkeypatch):
    write = open_matrix.write_bytes
    monkeypatch.setattr(open_matrix, "write_bytes", lambda *given: (time.sleep(0.1), write(*given)))
    writers = [
        threading.Thread(
            target=open_matrix.write_matrices, args=(Path("a.omx"), {name: np.ones((1, 1))}, ["1"], ["1"])
        )
        for name in ("time", "toll")
    ]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, writers))
    with h5py.File("a.omx") as file:
        assert list(file["data"]) == ["time", "toll"]


def test_outputs_name_no_folder_of_the_users(tmp_path):
    (client := tmp_path / "acme").mkdir()
    dem = shutil.move("dem.tif", client / "ground.tif")
    arcs = saved(client / "arcs.csv", "u,v,cost,reverse_cost,oneway\n1,2,1,1,yes\n")
    answer = run(
        "route", dem, *ENDS, "--friction", "cover.tif", "-o", "out/a.gpkg", "-o", "a.geojson", "--json"
    )
    run("costs", dem, *ENDS[:2], "-o", "a.tif")
    run("prepare", arcs, "--no-index", "-o", "a.aqspp")
    saved(client / "mine.yaml", f"family: file\nsolvers: [aqD]\nsweep: {{path: [{arcs}, {dem}]}}")
    plan = Campaign({}, client).record("mine").to_json()
    written = [Path(name).read_bytes() for name in ("out/a.gpkg", "a.geojson", "a.tif", "a.aqspp")]
    assert not [
        text for text in (*written, answer.stdout.encode(), json.dumps(plan).encode()) if b"acme" in text
    ]
    assert b"arcs.csv, line 2" in written[3] and len(plan["sha256"]) == 2
    again = run("settings", "out/a.gpkg")
    assert "input: [../acme/ground.tif]" in again.stdout and "friction: [cover.tif]" in again.stdout
    assert not again.stderr


def test_settings_come_back_as_they_were_given():
    classes = "layers: [{name: 089, path: cover.tif, classes: {1: 0, 4: .inf}, weight: 0}]\n"
    prices = "friction: cover.tif\nclasses: {1: 1, 4: 2}\nspans: [20, 40]\ntower_cost: {1: 500, 4: .inf}\n"
    first = studied(STUDY + classes.replace(".inf", "1") + prices + "bend_costs: [[10, 1], [90, .inf]]")
    assert first.loc["base", "089"] == 20 and first.loc["base", "cost_base"] > 1000
    assert run("settings", "out/base.json", "-o", "again.yaml").exit_code == 0
    pd.testing.assert_frame_equal(studied(Path("again.yaml").read_text()), first)
    saved(Path("arcs.csv"), "u,v,cost\n089,12_3,1\n12_3,1.10,1\n89,1.1,7\n")
    saved(Path("ids.yaml"), "input: arcs.csv\t# a tab\n\t# another\nfrom: 089\nvia: 12_3\nto: 1.10\n")
    for study in ("ids.yaml", "again.yaml"):
        assert run("study", study, "-o", "ids").exit_code == 0
        assert json.loads(Path("ids/base.json").read_text())["nodes"] == ["089", "12_3", "1.10"]
        run("settings", "ids/base.json", "-o", "again.yaml")


def test_a_line_that_misses_a_scenarios_stops_has_no_price_under_it():
    table = studied(STUDY + "scenarios: {no: {}, हिन्दी: {via_cell: [5, 4]}, short: {to_cell: [2, 4]}}")
    assert list(table.index) == ["no", "हिन्दी", "short"]
    assert np.isinf(table.filter(like="cost_")).to_numpy().tolist() == [[0, 1, 1], [0, 0, 1], [1, 1, 0]]


def test_a_study_sets_aside_what_an_earlier_run_left(folder):
    studied(STUDY + "plot: p.png\nscenarios: {a: {}, a-b: {}, c: {}}")
    saved(folder / "out/c-notes.txt", "mine")
    studied(STUDY + "scenarios: {a: {max_turn: 0, to_cell: [3, 8]}, a-b: {}}")
    left = {file.name for file in (folder / "out").iterdir()} - {
        "comparison.csv",
        "lines.gpkg",
        "lines.geojson",
    }
    assert left == {"a.json", "a-b.json", "a-b.csv", "a-b.gpkg", "c-notes.txt", "map.png", "earlier-1"}
    assert {"c.gpkg", "a.gpkg", "a-b-p.png"} <= {file.name for file in (folder / "out/earlier-1").iterdir()}


def test_heights_and_units_are_the_systems_own():
    feet = geotiff(Path("feet.tif"), np.full((6, 9), 100.0), "EPSG:2263", 30, (1e6, 2e5))
    route_json(
        feet,
        *ENDS,
        "--height-unit",
        "ft",
        *(f"--output=a.{ending}" for ending in ("gpkg", "shp", "dxf", "kml")),
    )
    for ending, height in (("gpkg", 100), ("shp", 100), ("dxf", 100), ("kml", 30.48)):
        line = shapely.from_wkb(pyogrio.raw.read(f"a.{ending}", layer=0)[2][0])
        assert shapely.get_coordinates(line, include_z=True)[:, 2] == pytest.approx(height, rel=1e-5)
    route_json(geotiff(Path("bare.tif"), np.zeros((6, 9)), size=10), *ENDS, "-o", "bare.dxf")
    route_json("dem.tif", *ENDS, "-o", "metres.dxf")
    units = [
        re.search(r"INSUNITS\s+70\s+(\d+)", Path(f"{name}.dxf").read_text())[1]
        for name in ("a", "bare", "metres")
    ]
    assert units == ["21", "0", "6"]


def test_a_system_that_only_wkt2_can_state():
    crs = pyproj.CRS("+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +datum=WGS84")
    given = (
        geotiff(Path("a.tif"), np.zeros((6, 9)), size=0.001, corner=(1, 1)),
        "--crs",
        crs.to_wkt(),
        "--cell-size",
        110,
    )
    given += "--as-is", "cell-size"
    geopackage(Path("project.gpkg"), mine=([shapely.Point(0, 0)], {}))
    route_json(*given, *ENDS, "-o", "project.gpkg")
    assert pyproj.CRS(pyogrio.read_info("project.gpkg", "route")["crs"]).equals(crs, ignore_axis_order=True)
    assert "cannot state" in refusal("route", *given, *ENDS, "-o", "line.shp")
    assert run("costs", *given, *ENDS[:2], "-o", "costs.tif").exit_code == 0
    with rasterio.open("costs.tif") as file:
        assert pyproj.CRS(file.crs.to_wkt()).equals(crs, ignore_axis_order=True)


def test_columns_of_layers_with_any_names():
    def layers(*names):
        return "--layers", json.dumps(
            [{"name": name, "path": "cover.tif"} for name in names], ensure_ascii=False
        )

    names = "forest", "farm", "wetland north", "wetland south", "заповедник", "заповедник 2"
    route_json("dem.tif", *ENDS, *layers(*names), "-o", "a.shp")
    about, *_, values = pyogrio.raw.read("a.shp")
    assert list(about["fields"][-6:-2]) == ["x_forest", "x_farm", "x_wetnorth", "x_wetsouth"]
    assert np.concatenate(values[-6:]) == close_to([140] * 6)
    assert "differ only in letter case" in refusal(
        "route", "dem.tif", *ENDS, *layers("Park", "park"), "-o", "a.gpkg"
    )


def test_a_point_with_two_readings():
    origin = geotiff(Path("a.tif"), np.zeros((9, 9)), "+proj=aeqd +lon_0=8 +lat_0=46", 1000, (-4500, 4500))
    points = "--from", "7.96,46", "--to", "8.04,46"
    assert "--lonlat" in refusal("route", origin, *points)
    assert [route_json(origin, *points, flag)["cost"] for flag in ("--lonlat", "--as-is=points")] == [6000, 0]
