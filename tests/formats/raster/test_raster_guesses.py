"""Rasters that are easily misread: projections, voids, land cover, formats and windows."""

import gzip
import json
import sys
import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
from geofiles import UTM, geojson, geotiff
from oracles import INF, close_to, cost_or_inf
from shell import doubted, refusal, route_json, run, saved

import aqspp
from aqspp.queries.problem import core_of

ACROSS = "--from-cell", "2,0", "--to-cell", "2,10", "--turn-weight", 0


def walled(value, ground=100.0, kind=np.float32):
    values = np.full((5, 11), ground, kind)
    values[:, 5] = value
    return values


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        ("EPSG:4087", 10, 60),
        ("EPSG:6933", 10, 65),
        ("+proj=mill", 5, -50),
        ("EPSG:3413", 0, 88),
        ("EPSG:2263", -74, 41),
    ],
)
def test_lengths_are_metres_on_the_ground(tmp_path, crs, lon, lat):
    projection = pyproj.Proj(crs)
    x, y = projection(lon, lat)
    terrain = aqspp.read_terrain(
        geotiff(tmp_path / "a.tif", np.zeros((11, 11)), crs, 100, (x, y)), height_unit="m"
    )
    for row, column in ((0, 10), (10, 0), (10, 10)):
        ends = (
            projection(x + 50, y - 50, inverse=True),
            projection(x + 50 + 100 * column, y - 50 - 100 * row, inverse=True),
        )
        length = projection.crs.get_geod().inv(*ends[0], *ends[1])[2]
        assert cost_or_inf(terrain, (0, 0), (row, column)) == pytest.approx(length, rel=0.005)


def test_distortion_along_a_row_is_measured(tmp_path):
    sheared = geotiff(tmp_path / "a.tif", np.zeros((5, 5)), "+proj=sinu", 500, (6e6, 6e6))
    assert "% out; reproject it" in doubted(aqspp.read_terrain, sheared)[0]


def test_a_cell_size_that_would_stretch_the_ground_is_refused(tmp_path):
    path = geotiff(tmp_path / "a.tif", np.zeros((1, 3)), **UTM)
    said, stretched = doubted(aqspp.read_terrain, path, cell_size=30)
    assert "are 10 x 10 m" in said and cost_or_inf(stretched, (0, 0), (0, 2)) == 60
    assert not aqspp.read_terrain(path, cell_size=10).notes


@pytest.mark.parametrize("option", ["buffer", "width"])
def test_a_width_in_degrees_holds_at_every_latitude(tmp_path, option):
    dem = geotiff(tmp_path / "a.tif", np.zeros((140, 400)), "EPSG:4326", (0.02, 0.5), (0, 70))
    meridian = geojson(tmp_path / "m.geojson", ("LineString", [(4.001, -1), (4.001, 71)]), crs=None)
    terrain = aqspp.read_terrain(dem, avoid=meridian, **{option: 100_000 if option == "width" else 50_000})
    is_closed = np.isnan(core_of(terrain).elevation)
    cells = 111_400 * 0.02 * np.cos(np.radians(70 - 0.5 * np.arange(140) - 0.25))
    assert (np.abs(is_closed.sum(axis=1) * cells - 100_000) < 2.5 * cells).all()


def test_other_bodies_and_longitudes_past_180(tmp_path):
    moon = geotiff(tmp_path / "a.tif", np.zeros((5, 11)), "+proj=longlat +R=1737400", 0.1, (0, 0.25))
    assert route_json(moon, *ACROSS)["cost"] == pytest.approx(1737400 * np.pi / 180)
    pacific = geotiff(tmp_path / "b.tif", np.zeros((5, 11)), "EPSG:4326", 0.1, (179.5, 0.25))
    assert (
        run(
            "route", pacific, "--from", "179.55,0", "--to", "-179.45,0", "-o", tmp_path / "r.geojson"
        ).exit_code
        == 0
    )
    west, east = json.loads((tmp_path / "r.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert (west[-1], east[0], east[-1]) == ([180, 0], [-180, 0], [-179.45, 0])


@pytest.mark.parametrize("marker", [-9999, -32767, -32768, 32767, -9999 * 0.3048, -3.4028235e38])
@pytest.mark.parametrize("unit", ["m", "ft"])
def test_undeclared_voids(tmp_path, marker, unit):
    terrain = aqspp.read_terrain(geotiff(tmp_path / "a.tif", walled(marker), **UTM), height_unit=unit)
    assert cost_or_inf(terrain, (2, 0), (2, 10)) == INF and "voids" in terrain.notes[0]


def test_real_heights_are_no_voids(tmp_path):
    sea_floor = np.arange(-999.0, -944).reshape(5, 11)
    assert not aqspp.read_terrain(geotiff(tmp_path / "a.tif", sea_floor, **UTM)).notes
    path = geotiff(tmp_path / "b.tif", walled(77), **UTM)
    assert (route_json(path, *ACROSS)["notes"], route_json(path, *ACROSS, "--nodata", 77)["status"]) == (
        [],
        "no_route",
    )


def test_alpha_bands_and_warped_edges(tmp_path):
    place = {"crs": UTM["crs"], "transform": rasterio.Affine(10, 0, 5e5, 0, -10, 5e6)}
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 11, 5, 2, dtype="float32", alpha="yes", **place
    ) as file:
        file.write(np.stack((walled(100), walled(0, 255))))
    assert route_json(tmp_path / "a.tif", *ACROSS)["status"] == "no_route"
    collared = geotiff(tmp_path / "b.tif", np.pad(walled(900, 900), 2), **UTM)
    assert "--nodata 0" in doubted(aqspp.read_terrain, collared)[0]


def test_tiles_are_joined_and_their_gaps_are_voids(tmp_path):
    tiles = [
        geotiff(tmp_path / f"{n}.tif", np.zeros((5, 4)), **UTM | {"corner": (500_000 + 40 * n, 5e6)})
        for n in range(3)
    ]
    assert route_json(tiles[2], *tiles[:2], *ACROSS)["cost"] == 100
    gapped = aqspp.read_terrain(tiles[::2])
    assert cost_or_inf(gapped, (2, 0), (2, 10)) == INF and "no tile covers 20 cells" in gapped.notes[0]
    shifted = geotiff(tmp_path / "s.tif", np.zeros((5, 4)), **UTM | {"corner": (500_043, 5e6)})
    assert "do not line up" in refusal("route", tiles[0], shifted, *ACROSS)


@pytest.mark.parametrize("driver", ["HFA", "AAIGrid", "netCDF", "GPKG", "VRT", "zip", "gzip"])
def test_a_raster_is_told_by_its_content(tmp_path, driver):
    ramp = geotiff(tmp_path / "a.tif", np.tile(np.arange(0, 110, 10, np.float32), (5, 1)), **UTM)
    path = tmp_path / ("ramp.gpkg" if driver == "GPKG" else "ramp.data")
    if driver == "zip":
        with zipfile.ZipFile(path := tmp_path / "ramp.zip", "w") as archive:
            archive.write(ramp, "folder/a.tif")
    elif driver == "gzip":
        saved(path, gzip.compress(ramp.read_bytes()))
    else:
        rasterio.shutil.copy(ramp, path, driver)
    assert route_json(path, *ACROSS)["cost"] == close_to(100 * 2**0.5)


def test_a_margin_reads_a_window_and_keeps_the_files_cells(tmp_path):
    place = {"crs": UTM["crs"], "transform": rasterio.Affine(1, 0, 470_000, 0, -1, 5e6), "sparse_ok": True}
    rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 60_000, 60_000, 1, dtype="int16", tiled=True, **place
    ).close()
    query = tmp_path / "a.tif", "--from-cell", "40000,30000", "--to", "500010.5,4959999.5"
    found = route_json(*query, "--margin", 50)
    assert (found["cost"], found["nodes"][-1], found["notes"]) == (10, [40_000, 30_010], [])
    assert "wider --margin" in route_json(*query, "--margin", 0)["notes"][0]
    assert aqspp.read_terrain(query[0], bounds=(470_005, 4_999_990, 470_009, 4_999_998)).origin == (2, 5)


def test_classes_are_priced_before_resampling(tmp_path):
    ground = geotiff(tmp_path / "e.tif", np.zeros((1, 2)), **UTM | {"size": 20.0})
    cover = geotiff(tmp_path / "c.tif", np.uint8([[1, 3, 1, 3]] * 2), **UTM)
    terrain = aqspp.read_terrain(ground, friction=cover, classes={1: 1, 2: 1000, 3: 5})
    assert cost_or_inf(terrain, (0, 0), (0, 1)) == close_to(60) and "averaged" in terrain.notes[0]
    with pytest.raises(aqspp.InputError, match="classes that have no friction: 3"):
        aqspp.read_terrain(friction=cover, classes={1: 1})


def test_classes_from_a_table(tmp_path):
    cover = geotiff(tmp_path / "c.tif", walled(11, 42, np.uint8), **UTM)
    with rasterio.open(cover, "r+") as file:
        file.write_colormap(1, {11: (0, 0, 255), 42: (0, 99, 0)})
    assert "--classes" in refusal("route", "--friction", cover, *ACROSS)
    classes = saved(tmp_path / "c.csv", "class;friction;name\n11;100;water\n42;1,5;forest\n")
    found = route_json("--friction", cover, "--classes", classes, *ACROSS)
    assert (found["cost"], found["class_lengths"], found["notes"]) == (1135, {"water": 10, "forest": 90}, [])


def test_zions_two_files_work_together(public_data):
    files = {"elevation": public_data / "dem/zion_srtm.tif", "friction": public_data / "dem/zion_nlcd.tif"}
    classes, costs = dict(enumerate([100, 30, 2, 6, 1.5, 1, 3, 50], 1)), []
    for grid in ("elevation", "friction"):
        terrain = aqspp.read_terrain(**files, classes=classes, grid=grid)
        costs.append(cost_or_inf(terrain, terrain.cell_at(-113.15, 37.2), terrain.cell_at(-112.92, 37.42)))
    assert 0.7 * costs[0] < costs[1] < costs[0] < INF  # finer cells find thinner gaps


def test_defaults_that_do_not_suit_the_friction(tmp_path):
    minutes = geotiff(tmp_path / "m.tif", walled(0.002, 0.002), **UTM)
    assert "--turn-weight 30 to keep it" in refusal("route", "--friction", minutes, *ACROSS[:4])
    river = (
        "--friction",
        geotiff(tmp_path / "r.tif", 1 + 999 * np.eye(4), **UTM),
        "--from-cell",
        "3,0",
        "--to-cell",
        "0,3",
    )
    assert route_json(*river, "--corners", "blocked", "--turn-weight", 0)["cost"] == close_to(3 * 200**0.5)
    # Two straight steps through a river cell cost less than the priced diagonal past it, at 14,142.
    priced = route_json(*river, "--turn-weight", "0")
    assert priced["cost"] == pytest.approx(2 * 10 * (1 + 1000) / 2 + 2 * 200**0.5)


@pytest.mark.parametrize(
    ("ground", "options", "reason"),
    [
        (walled(np.nan), [], "barriers wall the source in, with 25 free cells"),
        (walled(150), ["--max-grade", 0.08, "--neighbours", 16], "--max-grade closes the way; --max-grade "),
        (np.where(np.indices((5, 11)).sum(axis=0) % 2, np.nan, 0), [], "--corners open"),
        (walled(100), ["--max-turn", 10, "--start-heading", 270], "leaving out the headings"),
    ],
)
def test_no_route_says_why(tmp_path, ground, options, reason):
    assert reason in route_json(geotiff(tmp_path / "a.tif", ground, **UTM), *ACROSS, *options)["message"]


@pytest.mark.parametrize("shape", [(20, 20), (8, 200), (200, 8)])
def test_zeros_along_one_edge_are_refused_unless_they_are_a_sea(tmp_path, shape):
    rows, columns = np.indices(shape)
    high, coast = (np.where(columns > 0, ground, 0.0) for ground in (900 + 3 * rows, 2 * columns))
    assert "--nodata 0" in doubted(aqspp.read_terrain, geotiff(tmp_path / "a.tif", high, **UTM))[0]
    assert not aqspp.read_terrain(geotiff(tmp_path / "b.tif", coast, **UTM)).notes


def test_without_the_raster_extra_a_prj_counts_or_is_refused(tmp_path, monkeypatch):
    grid = saved(tmp_path / "a.asc", "ncols 3\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 10\n0 0 0\n")
    feet, mercator, degrees = (pyproj.CRS(code).to_wkt("WKT1_ESRI") for code in (2263, 3857, 4326))
    for name in ("rasterio", "pyproj"):
        monkeypatch.setitem(sys.modules, name, None)
    saved(tmp_path / "a.prj", feet)
    said, terrain = doubted(aqspp.read_terrain, grid)
    assert "--height-unit ft" in said
    assert (
        cost_or_inf(terrain, (0, 0), (0, 2)) == close_to(20 * 1200 / 3937)
        and "unit of its .prj" in terrain.notes[0]
    )
    for text in (mercator, degrees):
        saved(tmp_path / "a.prj", text)
        with pytest.raises(aqspp.MissingExtraError, match=r"the .prj beside a.asc needs the extra"):
            aqspp.read_terrain(grid)
        assert cost_or_inf(aqspp.read_terrain(grid, cell_size=5), (0, 0), (0, 2)) == 10
    for name in ("b.bil", "b.raw"):
        said = refusal("route", saved(tmp_path / name, bytes(range(200))), *ACROSS)
        assert "may be a raster, and reading one needs the extra aqspp[raster]" in said
