"""Terrain from raster files."""

import json

import numpy as np
import pytest
import rasterio
from geofiles import UTM, geotiff
from oracles import SIX, close_to, cost_or_inf
from shell import refusal, route_json, run, saved

import aqspp
from aqspp.queries.problem import core_of


@pytest.mark.parametrize("solver", SIX)
def test_degrees_with_metre_heights(tmp_path, solver):
    terrain = aqspp.read_terrain(
        geotiff(tmp_path / "a.tif", np.zeros((3, 3)), "EPSG:4326", 0.001, (10, 60.001))
    )
    assert cost_or_inf(terrain, (1, 0), (1, 1), solver) == pytest.approx(55.6, rel=0.005)
    assert cost_or_inf(terrain, (1, 0), (0, 0), solver) == pytest.approx(111.2, rel=0.005)


def test_a_cell_narrows_towards_the_pole(tmp_path):
    terrain = aqspp.read_terrain(geotiff(tmp_path / "a.tif", np.zeros((61, 2)), "EPSG:4326", 1, (0, 60.5)))
    assert cost_or_inf(terrain, (0, 0), (0, 1)) / cost_or_inf(terrain, (60, 0), (60, 1)) == pytest.approx(
        0.5, rel=0.005
    )


@pytest.mark.parametrize(
    ("size", "neighbours", "least"), [(10, 4, 90), (10, 8, 45), (10, 16, 27), ((10, 20), 8, 64)]
)
def test_a_turn_limit_below_the_angle_between_directions_is_noted(tmp_path, size, neighbours, least):
    path = geotiff(tmp_path / "a.tif", np.zeros((21, 21)), **UTM | {"size": size})
    tight, enough = (
        aqspp.read_terrain(path, neighbours=neighbours, max_turn=limit) for limit in (least - 1, least)
    )
    assert f"--max-turn {least} " in tight.notes[0]
    assert not enough.notes
    facing_north = {"source": (10, 10), "target": (20, 10), "start_heading": 0}
    assert aqspp.solve(enough, **facing_north).nodes[-1] == (20, 10)
    with pytest.raises(aqspp.NoRouteError):
        aqspp.solve(tight, **facing_north)


@pytest.mark.parametrize("solver", SIX)
def test_nodata_is_a_barrier(tmp_path, solver):
    ring = geotiff(tmp_path / "f.tif", np.uint8([[1, 1, 1], [1, 255, 1], [1, 1, 1]]), nodata=255)
    query = "--friction", ring, "--neighbours", 4, "--turn-weight", 0, "--solver", solver, "--to-cell", "1,2"
    assert route_json(*query, "--from-cell", "1,0")["cost"] == 4
    assert "nearest free cell is (0, 1), at 101.5,99.5" in refusal("route", *query, "--from-cell", "1,1")


@pytest.mark.parametrize(
    ("file", "cost"),
    [
        ({"size": (3, 7), "scales": 0.1, "offsets": 100.0}, 5),
        ({"crs": "EPSG:2263", "size": 30, "corner": (1e6, 2e5), "units": "ft"}, 50 * 0.3048),
        ({"crs": "EPSG:3857", "size": 60, "corner": (0, 8_399_738)}, 50),  # 60° N, where lengths are doubled
    ],
)
def test_units_scale_and_oblong_cells(tmp_path, file, cost):
    terrain = aqspp.read_terrain(geotiff(tmp_path / "a.tif", np.int16([[0, 40]]), **file))
    assert cost_or_inf(terrain, (0, 0), (0, 1)) == pytest.approx(cost, rel=0.002)


def test_friction_on_another_grid(tmp_path):
    elevation = geotiff(tmp_path / "e.tif", np.zeros((2, 4)), **UTM)
    coarse = geotiff(tmp_path / "f.tif", [[1.0, 3.0]], **UTM | {"size": 20.0})
    assert cost_or_inf(aqspp.read_terrain(elevation, friction=coarse), (0, 0), (0, 3)) == close_to(60)
    elsewhere = geotiff(tmp_path / "g.tif", np.ones((2, 4)), **UTM | {"corner": (400_000, 5_000_000)})
    with pytest.raises(aqspp.InputError, match="does not overlap"):
        aqspp.read_terrain(elevation, friction=elsewhere)


GRID = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 3\nNODATA_value -1\n0.5 4.5\n-1 0\n"


@pytest.mark.parametrize(
    "content", [GRID, GRID.upper().encode("utf-16"), GRID.replace(".", ",").replace("\n", "\r\n")]
)
def test_ascii_grids(tmp_path, content):
    assert route_json(saved(tmp_path / "a.asc", content), "--from", "1,5", "--to", "5,5")["cost"] == 5


def test_damaged_files(tmp_path):
    whole = geotiff(tmp_path / "a.tif", np.ones((99, 99)), **UTM).read_bytes()
    np.save(tmp_path / "a.npy", np.ones((9, 9)))
    for name, content, message in [
        ("b.tif", whole[:9000], "truncated"),
        ("b.npy", (tmp_path / "a.npy").read_bytes()[:-8], "truncated"),
        ("b.hgt.zip", b"PK", "truncated"),
        ("b.asc", GRID[:-3], "truncated"),
        ("c.asc", GRID.replace("4.5", "4.x"), "line 7"),
    ]:
        error = refusal("route", saved(tmp_path / name, content), "--from-cell", "0,0", "--to-cell", "0,1")
        assert name in error and message in error


def test_endpoints_and_outputs(tmp_path):
    path = geotiff(tmp_path / "a.tif", np.zeros((9, 9)), **UTM)
    for name in ("r.geojson", "r.gpx", "r.csv"):
        assert (
            run(
                "route", path, "--from", "500005,4999995", "--to-cell", "8,8", "-o", tmp_path / name
            ).exit_code
            == 0
        )
    line = json.loads((tmp_path / "r.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert line[0] == pytest.approx([9.00006, 45.15343], abs=1e-5)
    assert (
        (tmp_path / "r.gpx").read_text().count("<ele>")
        == 9
        == len((tmp_path / "r.csv").read_text().splitlines()) - 1
    )
    in_degrees = route_json(path, "--from", "{},{}".format(*line[0]), "--to", "{},{}".format(*line[-1]))
    assert (in_degrees["nodes"][0], in_degrees["nodes"][-1]) == ([0, 0], [8, 8])
    assert "X runs from 500000 to 500090" in refusal("route", path, "--from", "-1,1", "--to-cell", "8,8")


def test_the_cost_raster_lies_on_the_input(tmp_path):
    path = geotiff(tmp_path / "a.tif", [[0, 0, np.nan]], **UTM)
    assert run("costs", path, "--from-cell", "0,0", "-o", tmp_path / "c.tif").exit_code == 0
    with rasterio.open(tmp_path / "c.tif") as written, rasterio.open(path) as original:
        assert written.read(1, masked=True).tolist() == [[0, 10, None]]
        assert (written.transform, written.crs) == (original.transform, original.crs)


@pytest.mark.parametrize(
    "name",
    ["N42E001.hgt.zip", "gabon_utm_N00E010.tif", "nz_elev.tif", "whitebox_DEM.tif", "pre_runout_DEM.asc"],
)
def test_real_files(public_data, tmp_path, name):
    terrain = aqspp.read_terrain(public_data / "dem" / name, climb_weight=2, grade_weight=50)
    free = np.argwhere(~np.isnan(core_of(terrain).elevation))
    source = tuple(free[len(free) // 3])
    reached = np.argwhere(aqspp.costs_from(terrain, source) < np.inf)
    target = tuple(reached[np.abs(np.abs(reached - source).sum(axis=1) - 60).argmin()])
    cells = "--from-cell", "{},{}".format(*source), "--to-cell", "{},{}".format(*target)
    found = route_json(
        public_data / "dem" / name,
        *cells,
        "--climb-weight",
        2,
        "--grade-weight",
        50,
        "--plot",
        tmp_path / "r.png",
    )
    assert found["cost"] == close_to(cost_or_inf(terrain, source, target, "aqD+"))
    assert (tmp_path / "r.png").stat().st_size > 20_000
