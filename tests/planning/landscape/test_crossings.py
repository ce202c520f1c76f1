"""Crossings, tower costs and stops from files, and the schedules that are written."""

import csv
import json
import math

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from hypothesis import given
from oracles import INF, SIX, cheapest_walk, close_to, cost_or_inf, span_case, terrain_case, with_crossings
from shell import run
from strategies import seeded

import aqspp

WEST, NORTH = 500_000, 5_000_000


def raster(path, values, size=10):
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(size, 0, WEST, 0, -size, NORTH)}
    with rasterio.open(path, "w", "GTiff", *np.shape(values)[::-1], 1, dtype="float64", **place) as file:
        file.write(np.array(values, float), 1)
    return path


def layer(path, shapes, size=10, **columns):
    """Shapes are lists of (row, column), with cells' centres at whole numbers."""
    placed = [[(WEST + size * (c + 0.5), NORTH - size * (r + 0.5)) for r, c in shape] for shape in shapes]
    drawn = [shapely.LineString(points) if points[1:] else shapely.Point(points[0]) for points in placed]
    values = [
        np.array(column, object if isinstance(column[0], str) else float) for column in columns.values()
    ]
    path.unlink(missing_ok=True)
    pyogrio.raw.write(
        str(path), shapely.to_wkb(drawn), values, list(columns), geometry_type="Unknown", crs="EPSG:32632"
    )
    return path


@given(rng=seeded)
def test_crossings_match_the_model_spelled_out(tmp_path_factory, rng):
    folder, shape = tmp_path_factory.mktemp("lines"), rng.choice([(4, 5), (2, 19)])
    heights = np.random.default_rng(rng.randrange(99)).random(shape)
    lines = [
        (
            rng.choice([3, 40, 500, INF]),
            [[rng.uniform(-1, side) for side in shape] for _ in range(rng.randint(2, 4))],
        )
        for _ in range(rng.randint(1, 3))
    ]
    model = rng.choice([{"neighbours": 4}, {}, {"neighbours": 16}, {"min_radius": 14}, {"spans": (14, 32)}])
    file = layer(folder / "lines.gpkg", [line for _, line in lines], cost=[cost for cost, _ in lines])
    terrain = aqspp.read_terrain(raster(folder / "dem.tif", heights), crossings=file, as_is="gaps", **model)
    case = with_crossings(
        (span_case if "spans" in model else terrain_case)(heights, 10.0, **model), shape[1], lines
    )
    ends = (0, 0), (shape[0] - 1, shape[1] - 1)
    expected = cheapest_walk(case, 0, heights.size - 1)
    assert [cost_or_inf(terrain, *ends, solver) for solver in SIX] == [close_to(expected)] * 6
    assert aqspp.corridor(terrain, *ends).min() == close_to(expected)
    if expected < INF and "spans" in model:
        schedule = aqspp.schedule(terrain, aqspp.solve(terrain, *ends))
        assert schedule["ground_cost"].sum() == close_to(
            np.hypot(schedule["span"], schedule["ground_height"].diff()).sum()
        )


@pytest.mark.parametrize("size", [5, 10, 30])
@pytest.mark.parametrize("model", [{}, {"neighbours": 32}, {"spans": (30, 95)}])
def test_a_stream_costs_the_same_at_any_cell_size(tmp_path, size, model):
    cells = 300 // size
    file = layer(tmp_path / "stream.gpkg", [[(-1, cells // 2), (cells, cells // 2)]], size, cost=[5000])
    terrain = aqspp.read_terrain(
        raster(tmp_path / "dem.tif", np.zeros((cells, cells)), size), crossings=file, **model
    )
    assert aqspp.solve(terrain, (4, 0), (4, cells - 1)).cost == close_to(5000 + 300 - size)


@pytest.mark.parametrize(
    "lines",
    [
        [[(-1, 2), (2, 2), (2, 5), (4, 5), (4, 3), (9, 3)]],
        [[(2, 2), (-1, 2)], [(2, 2), (2, 5), (4, 5)], [(9, 3), (4, 3), (4, 5)]],
        [[(0, 2), (2, 2), (2, 5), (4, 5), (4, 3), (6, 3)]],
    ],
    ids=["one line", "parts drawn either way", "ending on centres"],
)
def test_a_route_through_or_along_a_line_crosses_once(tmp_path, lines):
    file = layer(tmp_path / "stream.gpkg", lines, cost=[1000] * len(lines))
    terrain = aqspp.read_terrain(
        raster(tmp_path / "dem.tif", np.zeros((7, 8))), crossings=file, turn_weight=0
    )
    along = [(1, 2), (2, 2), (2, 3), (2, 4), (2, 5), (3, 5), (4, 5), (4, 4), (4, 3), (5, 3)]
    assert aqspp.solve(terrain, (1, 1), (5, 4), via=along).cost == close_to(1000 + 110)
    across = aqspp.cost_matrix(terrain, [(row, 0) for row in range(7)], [(row, 7) for row in range(7)])
    assert ((across > 1000) & (across < 1150)).all()


def test_bad_crossings_are_refused(tmp_path):
    dem, line = raster(tmp_path / "dem.tif", np.zeros((4, 4))), [[(0, 1.5), (3, 1.5)]]
    for shapes, columns, message in (
        (line, {"price": [1]}, "has no column 'cost'; it has price"),
        (line, {"cost": [-1]}, "shape 1: the cost, unless inf, must be"),
        (line, {"cost": [math.nan]}, "shape 1: the cost is missing"),
        ([*line, [(1, 1)]], {"cost": [1, 1]}, "shape 2: a point cannot be crossed"),
    ):
        with pytest.raises(aqspp.InputError, match=message):
            aqspp.read_terrain(dem, crossings=layer(tmp_path / "lines.gpkg", shapes, **columns))
    far = aqspp.read_terrain(dem, crossings=layer(tmp_path / "far.gpkg", [[(90, 0), (90, 9)]], cost=[1]))
    assert (far.notes, aqspp.solve(far, (0, 0), (0, 3)).cost) == (
        ("no shape of far.gpkg lies on the raster",),
        30,
    )


def test_tower_costs_from_a_raster_or_the_classes(tmp_path):
    codes = np.array([[1, 1, 2, 3, 1, 1, 1]] * 2)
    costs = np.choose(codes - 1, [7, INF, 90])
    (tmp_path / "classes.csv").write_text("class,friction,tower_cost,pylon\n1,1,7,1\n2,1,inf,1\n3,1,90,1\n")
    files = {
        "friction": raster(tmp_path / "cover.tif", codes),
        "classes": tmp_path / "classes.csv",
        "spans": (10, 20),
    }

    def cost(**options):
        return aqspp.solve(aqspp.read_terrain(**files, **options), (0, 0), (0, 5)).cost

    finer = raster(tmp_path / "finer.tif", np.kron(costs, np.ones((2, 2))), 5)
    for prices in (
        None,
        "tower_cost",
        raster(tmp_path / "towers.tif", costs),
        finer,
        costs,
        {1: 7, 2: INF, 3: 90},
    ):
        assert cost(tower_cost=prices) == close_to(50 + 7 + 90 + 7)
        assert cost(tower_cost=prices, bounds=(WEST, NORTH - 10, WEST + 60, NORTH)) == close_to(154)
    assert (cost(tower_cost="pylon"), cost(tower_cost=2)) == (53, 56)
    with pytest.raises(aqspp.InputError, match="no number, no file and no column"):
        cost(tower_cost="mast")


def test_a_planner_gets_a_schedule_layers_and_pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raster("dem.tif", np.add.outer(np.arange(12.0), 3 * np.sin(np.arange(40))))
    layer(tmp_path / "roads.gpkg", [[(-1, 20.3), (12, 20.3)]], cost=[900], name=["B 27"])
    layer(tmp_path / "stops.gpkg", [[(5, 39)], [(5, 0)], [(9, 14)]], order=[3, 1, 2])
    options = "--spans 30,80 --tower-height 14 --sag 3 --clearance 6 --tower-cost 100 --crossings roads.gpkg"
    outputs = "-o line.csv -o line.gpkg --section section.png --plot map.png --json"
    record = json.loads(
        run("route", "dem.tif", "--stops", "stops.gpkg", *options.split(), *outputs.split()).stdout
    )
    assert (record["nodes"][0], record["nodes"][-1], [9, 14] in record["nodes"]) == ([5, 0], [5, 39], True)
    parts = [record[f"{part}_cost"] for part in ("ground", "tower", "bend", "earthwork", "crossing")]
    assert (sum(parts), parts[1], parts[4]) == close_to((record["cost"], 100 * len(record["arcs"]), 900))
    rows = list(csv.DictReader((tmp_path / "line.csv").read_text().splitlines()))
    assert [row["crosses"] for row in rows if row["crosses"]] == ["B 27"]
    assert (rows[0]["span"], float(rows[-1]["chainage"])) == ("", close_to(record["length"]))
    about, _, towers, values = pyogrio.raw.read("line.gpkg", layer="towers")
    assert shapely.get_x(shapely.from_wkb(towers)).tolist() == [float(row["x"]) for row in rows]
    assert dict(zip(about["fields"], values))["least_clearance"][1:].min() == record["least_clearance"] >= 6
    (crossing,) = shapely.from_wkb(pyogrio.raw.read("line.gpkg", layer="crossings")[2])
    assert crossing.x == pytest.approx(WEST + 208, abs=1e-3)
    assert all((tmp_path / name).stat().st_size > 10_000 for name in ("section.png", "map.png"))
