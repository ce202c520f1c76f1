"""A planner's files: shapes in, and lines, corridors and pictures out."""

import json

import numpy as np
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
from geofiles import UTM, geojson, geotiff
from hypothesis import given, settings
from oracles import INF, close_to, cost_or_inf
from shell import refusal, route_json, run, saved
from strategies import seeded

import aqspp
from aqspp.queries.problem import core_of

WEST, NORTH = UTM["corner"]
ENDS = "--from-cell", "20,0", "--to-cell", "20,40"


def at(*points):
    """From metres east and south of the corner."""
    return [[WEST + east, NORTH - south] for east, south in points]


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return geotiff(tmp_path_factory.mktemp("flat") / "a.tif", np.zeros((41, 41)), **UTM)


@settings(max_examples=25)
@given(rng=seeded)
def test_a_thin_line_does_not_leak(flat, rng):
    line = at(*((rng.choice([50, 200, 205, rng.uniform(30, 380)]), south) for south in (-10, 140, 290, 420)))
    model = {"neighbours": rng.choice([8, 16, 48]), "corners": rng.choice(["open", "blocked"])}
    terrain = aqspp.read_terrain(
        flat, avoid=geojson(flat.with_name("l.geojson"), ("LineString", line)), **model
    )
    assert cost_or_inf(terrain, (20, 0), (20, 40)) == INF


@settings(max_examples=15)
@given(rng=seeded)
def test_barriers_are_the_cells_that_a_buffered_shape_touches(flat, rng):
    points, buffer = at(*((rng.uniform(0, 410), rng.uniform(0, 410)) for _ in range(3))), rng.choice([0, 33])
    shape = rng.choice([shapely.Polygon(points), shapely.LineString(points), shapely.MultiPoint(points)])
    crs, ending = rng.choice([("EPSG:4326", "geojson"), ("EPSG:3035", "gpkg"), ("EPSG:3857", "shp")])
    moved = shapely.transform(
        shape, pyproj.Transformer.from_crs(UTM["crs"], crs, always_xy=True).transform, interleaved=False
    )
    path = flat.with_name(f"{rng.random()}.{ending}")
    pyogrio.raw.write(str(path), shapely.to_wkb([moved]), [], [], geometry_type=shape.geom_type, crs=crs)
    is_barrier = np.isnan(core_of(aqspp.read_terrain(flat, avoid=path, buffer=buffer)).elevation)
    south, east = 10 * np.indices((41, 41))
    gaps = shapely.distance(
        shapely.box(WEST + east, NORTH - south - 10, WEST + east + 10, NORTH - south), shape
    )
    assert is_barrier[gaps < buffer - 0.2].all() and not is_barrier[gaps > buffer + 0.2].any()
    assert is_barrier.sum() >= 0.95 * (gaps <= buffer).sum()


def test_shapes_set_friction(flat, tmp_path):
    band = (
        "Polygon",
        [at((100, -5), (200, -5), (200, 999), (100, 999), (100, -5))],
        {"price": 3, "use": "wood"},
    )
    path = geojson(tmp_path / "s.geojson", band)
    assert route_json(flat, *ENDS, "--shapes", path, "--friction-column", "price")["cost"] == 600
    classes = saved(tmp_path / "c.csv", "class,friction\nwood,2\n")
    found = route_json(flat, *ENDS, "--shapes", path, "--class-column", "use", "--classes", classes)
    assert (found["cost"], found["class_lengths"]["wood"]) == (500, 100)
    assert "has no column 'friction'" in refusal("route", flat, *ENDS, "--shapes", path)
    far = geojson(tmp_path / "f.geojson", ("Point", [100, 0]), crs=None)
    assert "no shape of f.geojson lies on" in route_json(flat, *ENDS, "--avoid", far)["notes"][0]


@pytest.fixture
def wall(tmp_path):
    pieces = [at((205, first), (205, last)) for first, last in ((-9, 65), (105, 185), (225, 305), (345, 999))]
    return "--avoid", geojson(tmp_path / "w.geojson", ("MultiLineString", pieces))


def test_three_routes_take_three_gaps(flat, wall, tmp_path):
    outputs = "-o", tmp_path / "r.gpkg", "--bends-only", "--plot", tmp_path / "r.svg"
    routes = route_json(flat, *ENDS, *wall, "--alternatives", 3, "--stretch", 1.5, *outputs)["alternatives"]
    assert sorted(row // 14 for route in routes for row, column in route["nodes"] if column == 20) == [
        0,
        1,
        2,
    ]
    about, _, lines, _ = pyogrio.raw.read(tmp_path / "r.gpkg", layer="route")
    assert about["crs"] == UTM["crs"]
    assert shapely.get_num_points(shapely.from_wkb(lines)).tolist() == [
        route["turns"] + 2 for route in routes
    ]
    assert shapely.length(shapely.from_wkb(lines)) == close_to([route["length"] for route in routes])
    ranks, angles, *_ = pyogrio.raw.read(tmp_path / "r.gpkg", layer="bends")[3]
    assert 30 * np.radians(angles[ranks == 2].sum()) == close_to(routes[1]["turn_cost"])
    picture = (tmp_path / "r.svg").read_text()
    assert "route 3" in picture and "barrier" in picture and "height (m)" not in picture


def test_a_corridor_and_several_sources_as_geotiffs(flat, wall, tmp_path):
    assert (
        run("corridor", flat, *ENDS, *wall, "-o", tmp_path / "c.tif", "--plot", tmp_path / "c.svg").exit_code
        == 0
    )
    assert (
        run("costs", flat, "--from-cell", "20,0", "--from-cell", "20,40", "-o", tmp_path / "s.tif").exit_code
        == 0
    )
    with rasterio.open(tmp_path / "c.tif") as corridor, rasterio.open(tmp_path / "s.tif") as costs:
        assert (np.nanmin(corridor.read(1)), corridor.crs) == (close_to(400), UTM["crs"])
        assert costs.read(1)[20, ::10].tolist() == [0, 100, 200, 100, 0]
    assert "within 5%" in (tmp_path / "c.svg").read_text()


def test_the_models_flags(flat):
    query = flat, "--from-cell", "0,0", "--to-cell", "10,20", "--turn-weight", 0
    found = route_json(*query, "--bend-costs", "10:1,50:7", "--slope-costs", "-1:3,0:2,1:3")
    assert (found["cost"], found["steepest_grade"]) == (close_to(7 + 200 * (1 + 2**0.5)), 0)
    assert route_json(*query, "--neighbours", 16, "--slope-costs", "tobler")["cost"] == pytest.approx(
        223.6 / 1.399, rel=1e-3
    )
    assert route_json(*query, "--min-radius", 100)["tightest_radius"] >= 100
    assert "pairs such as" in refusal("route", *query, "--bend-costs", "10:1,50")
    assert json.loads(run("route", *query, "--bend-costs", "10:1", "--json").stdout)["status"] == "no_route"
