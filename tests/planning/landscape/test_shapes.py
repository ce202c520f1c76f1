"""Shapes that are thin, overlap or lie side by side; layers; and grids that are turned against each other."""

import math

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from geofiles import UTM, geopackage, geotiff
from hypothesis import given, settings
from oracles import INF, close_to, cost_or_inf
from shell import refusal, route_json
from strategies import seeded

import aqspp
from aqspp.queries.problem import core_of

WEST, NORTH = UTM["corner"]
ENDS = "--from-cell", "5,0", "--to-cell", "5,20", "--turn-weight", 0


def line(*points):
    """From metres east and south of the corner."""
    return shapely.LineString([(WEST + east, NORTH - south) for east, south in points])


def strip(west, east, north=-50, south=200):
    return shapely.box(WEST + west, NORTH - south, WEST + east, NORTH - north)


@pytest.fixture
def flat(tmp_path):
    return geotiff(tmp_path / "flat.tif", np.zeros((11, 21)), **UTM)


def across(flat, *files, **options):
    """The cost from west to east, and the notes. Each file is a list of shapes with their frictions."""
    paths = [
        geopackage(
            flat.with_name(f"{index}.gpkg"),
            drawn=([shape for shape, _ in file], {"friction": [float(value) for _, value in file]}),
        )
        for index, file in enumerate(files)
    ]
    terrain = aqspp.read_terrain(flat, shapes=paths, turn_weight=0, **options)
    return cost_or_inf(terrain, (5, 0), (5, 20)), [note for note in terrain.notes if "aligned" not in note]


def test_a_polygon_narrower_than_a_cell_is_paid_for(flat):
    cost, (note,) = across(flat, [(strip(96, 104), 100)])
    assert cost == close_to(200 + 2 * 990) and "0.gpkg: 1 of the polygons are in part narrower" in note
    assert across(flat, [(strip(101, 103), INF)])[0] == INF
    lake_and_outflow = strip(60, 140, south=30) | strip(96, 104)
    assert across(flat, [(lake_and_outflow, INF), (strip(0, 90), 1)])[0] == INF
    assert across(flat, [(strip(100, 110), 50), (strip(0, 20, 0, 20), 3)]) == (close_to(690), [])


def test_a_part_inside_another_is_no_hole(flat):
    nested = shapely.MultiPolygon([strip(60, 150), strip(70, 140, 20, 90)])
    assert across(flat, [(nested, 10)]) == (close_to(1010), [])


RIVERS = line((108, -20), (108, 200)), strip(104, 116), strip(106, 109)


@pytest.mark.parametrize("river", RIVERS)
@pytest.mark.parametrize(
    ("ways", "is_open"),
    [
        ([line((102, 30), (102, 80))], False),
        ([strip(0, 103.5)], False),
        ([line((80, 55), (130, 55))], True),
        ([line((80, 55), (108, 55)), line((108, 55), (130, 55))], True),
        ([line((80, 20), (130, 90))], True),
        ([strip(80, 130, 40, 70)], True),
    ],
)
def test_only_what_crosses_a_barrier_opens_it(flat, river, ways, is_open):
    ways = [(way, 1) for way in ways]
    assert (across(flat, [(river, INF), *ways])[0] < INF) == is_open
    assert (across(flat, [(river, INF)], ways)[0] < INF) == is_open
    assert across(flat, [*ways, (river, INF)])[0] == INF


def test_a_track_beside_a_dear_stream_or_ending_on_it_is_no_ford(flat):
    for track in (line((102, 30), (102, 80)), line((100, 55), (108, 55))):
        assert across(flat, [(RIVERS[0], 50), (track, 1)])[0] == close_to(690)


@pytest.mark.parametrize("size", [10.0, 5.0, 2.0])
def test_a_bridge_opens_water_on_any_grid_and_a_bank_does_not(flat, size):
    east = size * (np.arange(210 // size) + 0.5)
    water = np.tile((east > 104) & (east < 110), (int(110 // size), 1))
    cover = {
        "friction": geotiff(flat.with_name("c.tif"), water.astype(np.uint8), **UTM | {"size": size}),
        "classes": {0: 1, 1: INF},
    }
    assert across(flat, [(line((85, 55), (125, 55)), 1)], **cover) == (close_to(200), [])
    bank = 100 if size == 10 else 102
    assert across(flat, [(line((bank, 30), (bank, 80)), 1)], **cover)[0] == INF


def test_layers_are_named_and_can_be_chosen(flat, tmp_path):
    project = geopackage(
        tmp_path / "p.gpkg",
        forest=([strip(0, 20, 0, 20)], {"friction": [3]}),
        water=([strip(100, 110)], {"Friction": np.array([" 50"], object)}),
        paths=([line((55, -20), (55, 200))], {}),
    )
    found = route_json(flat, *ENDS, "--shapes", project)
    assert found["cost"] == close_to(690)
    assert found["notes"] == ["p.gpkg has 3 layers, and paths is not used, as it has no column friction"]
    assert "p.gpkg:forest names one alone" in refusal("route", flat, *ENDS, "--avoid", project)
    for name in (f"{project}:forest", f"{project}|layername=Forest"):
        found = route_json(flat, *ENDS, "--avoid", name)
        assert (found["cost"], found["notes"]) == (200, [])
    assert route_json(flat, *ENDS, "--avoid", project, "--as-is", "layers")["status"] == "no_route"
    assert "no layer 'lakes'; it has forest, water, paths" in refusal(
        "route", flat, *ENDS, "--avoid", f"{project}:lakes"
    )


@pytest.mark.parametrize(
    ("text", "cause"), [("dear", "'dear' is not a number"), (None, "is missing"), ("-2", "from 0")]
)
def test_a_friction_that_is_no_number_is_refused_with_its_place(flat, tmp_path, text, cause):
    path = geopackage(
        tmp_path / "t.gpkg", a=([strip(0, 20)] * 2, {"friction": np.array(["2.5", text], object)})
    )
    said = refusal("route", flat, *ENDS, "--shapes", path)
    assert "t.gpkg, shape 2" in said and cause in said


def turned_pair(folder, lonlat, own_crs, utm, ratio, paint):
    """Flat ground of 30 x 30 cells in UTM, and a raster round it in another system."""
    x, y = pyproj.Transformer.from_crs(4326, utm, always_xy=True).transform(*lonlat)
    ground = geotiff(folder / "e.tif", np.zeros((30, 30)), utm, 100, (x - 1500, y + 1500))
    x, y = pyproj.Transformer.from_crs(4326, own_crs, always_xy=True).transform(*lonlat)
    half, size = math.ceil(30 / ratio), 100 * ratio
    paint(values := np.ones((2 * half, 2 * half)), half)
    return ground, geotiff(folder / "f.tif", values, own_crs, size, (x - half * size, y + half * size))


TURNED = [
    ((-21, 64.5), "EPSG:3035", "EPSG:32627"),
    ((-122, 47), "EPSG:5070", "EPSG:32610"),
    ((-1, 76), "EPSG:3413", "EPSG:32630"),
]


@settings(max_examples=20)
@given(rng=seeded)
def test_a_wall_one_cell_thick_stays_closed_between_any_two_systems(tmp_path_factory, rng):
    def ring(values, half):
        reach, wall = max(2, half // 5), rng.choice([INF, np.nan]) if is_friction else np.nan
        values[half - reach : half + reach + 1, half - reach : half + reach + 1] = wall
        values[half - reach + 1 : half + reach, half - reach + 1 : half + reach] = 1

    is_friction = rng.random() < 0.7
    ground, walled = turned_pair(
        tmp_path_factory.mktemp("t"), *rng.choice(TURNED), rng.choice([0.1, 0.3, 1, 2]), ring
    )
    files = (
        {"elevation": ground, "friction": walled}
        if is_friction
        else {"elevation": walled, "friction": ground, "grid": "friction"}
    )
    terrain = aqspp.read_terrain(**files, corners="open", neighbours=rng.choice([8, 16]))
    assert cost_or_inf(terrain, (15, 15), (0, 0)) == INF > cost_or_inf(terrain, (29, 29), (0, 0))


@pytest.mark.parametrize("systems", TURNED)
def test_a_dear_line_keeps_its_weight_on_a_turned_grid(tmp_path, systems):
    def cross(values, half):
        values[half, half - 30 : half + 30] = values[half - 30 : half + 30, half] = 101

    ground, friction = turned_pair(tmp_path, *systems, 0.3, cross)
    added = (core_of(aqspp.read_terrain(ground, friction=friction)).friction - 1).sum()
    with rasterio.open(friction) as file:
        assert added == pytest.approx((file.read(1) - 1).sum() * 0.3**2, rel=0.05)
