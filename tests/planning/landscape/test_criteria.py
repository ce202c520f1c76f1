"""Layers, a right of way, `within`, and exposure, against their formulas written out cell by cell."""

import math

import numpy as np
import pyogrio
import pytest
import shapely
import yaml
from geofiles import UTM, geojson, geotiff
from oracles import close_to
from shell import doubted, refusal, route_json, saved

import aqspp
from aqspp.experiments.campaign.plan import Campaign
from aqspp.experiments.families.family import family_named
from aqspp.queries.problem import adapter_of, core_of

SHAPE, (WEST, NORTH) = (20, 30), UTM["corner"]


def box(top, left, bottom, right):
    corners = (top, left), (top, right), (bottom, right), (bottom, left), (top, left)
    return "Polygon", [[(WEST + 10 * column, NORTH - 10 * row) for row, column in corners]]


@pytest.fixture
def files(tmp_path):
    draws = np.random.default_rng(0)
    return {
        "dem": geotiff(tmp_path / "dem.tif", 2.0 * np.indices(SHAPE)[1], **UTM),
        "base": geotiff(tmp_path / "base.tif", 1 + draws.random(SHAPE), **UTM),
        "noise": geotiff(tmp_path / "noise.tif", draws.random(SHAPE), **UTM),
        "codes": geotiff(tmp_path / "codes.tif", draws.integers(1, 4, SHAPE).astype(np.uint8), **UTM),
        "park": geojson(tmp_path / "park.geojson", box(5, 10, 15, 20)),
    }


@pytest.mark.parametrize(
    ("shape", "buffer", "metres"),
    [
        (box(0, 10.9, 20, 11.2), None, 3),  # a river that is narrower than a cell
        (box(0, 5, 9.4, 25), None, 0),  # a wood that the line only passes
        (("LineString", [(WEST + 113, NORTH), (WEST + 113, NORTH - 200)]), 5, 10),
        (("Point", (WEST + 113, NORTH - 92)), 5, 8),
    ],
)
def test_exposure_to_shapes_is_the_length_inside_them(files, tmp_path, shape, buffer, metres):
    layer = {"name": "it", "path": geojson(tmp_path / "it.geojson", shape)} | (
        {"buffer": buffer} if buffer else {}
    )
    terrain = aqspp.read_terrain(files["dem"], layers=[layer])
    route = aqspp.evaluate(terrain, [(9, column) for column in range(30)])
    assert aqspp.exposure(terrain, route) == pytest.approx({"it": metres}, abs=1e-3)


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_where_picks_shapes_by_their_attributes(files, tmp_path, ending):
    spans = [(WEST + left, NORTH - 200, WEST + right, NORTH) for left, right in ((20, 50), (100, 170))]
    path = tmp_path / f"uses.{ending}"
    shapes = shapely.to_wkb([shapely.box(*span) for span in spans])
    uses = [np.array(["wood", "farm"], object)]
    pyogrio.raw.write(path, shapes, uses, ["use"], crs=UTM["crs"], geometry_type="Polygon")

    def exposure(where):
        terrain = aqspp.read_terrain(files["dem"], layers=[{"name": "it", "path": path, "where": where}])
        return aqspp.exposure(terrain, aqspp.solve(terrain, (9, 0), (9, 29)))["it"]

    assert [exposure("use = 'wood'"), exposure("use <> 'wood'")] == close_to([30, 70])
    with pytest.warns(aqspp.NoteWarning) as notes:
        assert exposure("use = 'park'") == 0
    assert "has use = 'park'" in str(notes[0].message)
    with pytest.raises(aqspp.InputError, match="its columns are use"):
        exposure("kind = 'wood'")


def friction_of(terrain):
    return core_of(terrain).friction


def raster_in(path):
    return core_of(aqspp.read_terrain(path)).elevation


def test_weights_add_and_factors_multiply(files, tmp_path):
    table = saved(tmp_path / "values.csv", "class,value\n1,0\n2,0.5\n3,4\n")
    layers = [
        {"name": "noise", "path": files["noise"], "weight": 3, "factor": 2},
        {"name": "soil", "path": files["codes"], "classes": table, "weight": 0.5},
        {"name": "park", "path": files["park"], "factor": 0.8},
        {"name": "steep", "slope": [(0, 0), (0.4, 10)], "weight": 2},
    ]
    terrain = aqspp.read_terrain(files["dem"], friction=files["base"], layers=layers)
    noise, soil, park = (
        raster_in(files["noise"]),
        np.array([0, 0, 0.5, 4])[raster_in(files["codes"]).astype(int)],
        np.zeros(SHAPE),
    )
    park[5:15, 10:20] = 1
    assert friction_of(terrain) == close_to(
        (raster_in(files["base"]) + 3 * noise + 0.5 * soil + 2 * 5) * 2**noise * 0.8**park
    )
    assert [values.itemsize for values in adapter_of(terrain).layers.values()] == [
        4,
        4,
        1,
        1,
    ] and not terrain.notes
    window = aqspp.read_terrain(
        files["dem"],
        friction=files["base"],
        layers=layers,
        bounds=(WEST + 50, NORTH - 120, WEST + 250, NORTH - 30),
    )
    top, left = window.origin
    assert friction_of(window) == close_to(
        friction_of(terrain)[top:, left:][: window.shape[0], : window.shape[1]]
    )


@pytest.mark.parametrize("model", [{}, {"neighbours": 32}, {"spans": (20, 60)}, {"min_radius": 40}])
def test_exposure_is_what_a_unit_of_weight_costs_on_level_ground(files, tmp_path, model):
    flat = geotiff(tmp_path / "flat.tif", np.zeros(SHAPE), **UTM)

    def terrain(**weights):
        layers = [
            {"name": name, "path": files[name], "weight": weights.get(name, 0)} for name in ("park", "noise")
        ]
        return aqspp.read_terrain(flat, layers=layers, **model)

    route = aqspp.solve(terrain(noise=1), (3, 1), (17, 28))
    plain = aqspp.evaluate(terrain(), route.nodes).cost
    expected = {
        name: aqspp.evaluate(terrain(**{name: 1}), route.nodes).cost - plain for name in ("park", "noise")
    }
    assert aqspp.exposure(terrain(), route) == pytest.approx(expected, rel=1e-6) and expected["park"] > 50
    if "spans" in model:
        assert aqspp.schedule(terrain(), route)["exposure_park"].sum() == pytest.approx(expected["park"])
    assert aqspp.exposure(terrain(), aqspp.solve(terrain(), (3, 1), (3, 1))) == {"park": 0, "noise": 0}


def test_a_straight_line_has_the_metres_in_the_park(files):
    terrain = aqspp.read_terrain(files["dem"], layers=[{"name": "park", "path": files["park"]}])
    assert aqspp.exposure(terrain, aqspp.solve(terrain, (9, 0), (9, 29))) == close_to({"park": 100})
    assert aqspp.exposure(aqspp.read_terrain(files["dem"]), aqspp.solve(terrain, (9, 0), (9, 29))) == {}


@pytest.mark.parametrize("width", [5, 20, 29, 45, 70, 1000])
def test_a_right_of_way(files, tmp_path, width):
    given = 1 + np.random.default_rng(1).random(SHAPE)
    given[0, 0], given[12, 7] = 1e12, np.inf if width < 1000 else 1
    size = UTM | {"size": (10.0, 14.0)}
    path = geotiff(tmp_path / "friction.tif", given, **size)
    layer = {
        "name": "noise",
        "path": geotiff(tmp_path / "noise.tif", noise := np.indices(SHAPE)[0] / 7, **size),
    }
    terrain = aqspp.read_terrain(friction=path, width=width, layers=[layer], cell_size=(14, 10))
    rows, columns = np.indices(SHAPE)
    for row, column in np.ndindex(SHAPE):
        to_barrier = math.hypot(14 * max(abs(row - 12) - 0.5, 0), 10 * max(abs(column - 7) - 0.5, 0))
        is_under = np.hypot(14 * (rows - row), 10 * (columns - column)) <= width / 2
        if to_barrier < width / 2 < 500:
            assert np.isnan(friction_of(terrain)[row, column])
        else:
            assert friction_of(terrain)[row, column] == close_to(given[is_under].mean())
            assert adapter_of(terrain).layers["noise"][row, column] == pytest.approx(
                noise[is_under].mean(), rel=1e-6
            )


def test_within_a_drawn_line(files, tmp_path):
    corners = [(WEST + 15, NORTH - 15), (WEST + 150, NORTH - 180), (WEST + 285, NORTH - 15)]
    line = geojson(tmp_path / "line.geojson", ("LineString", corners))
    inside, outside = (
        np.isnan(core_of(aqspp.read_terrain(files["dem"], **given)).elevation)
        for given in ({"within": line, "within_buffer": 15}, {"avoid": line, "buffer": 15})
    )
    assert (inside != outside).all()
    found = route_json(
        files["dem"], "--within", line, "--within-buffer", 15, "--from-cell", "1,1", "--to-cell", "1,28"
    )
    assert max(row for row, _ in found["nodes"]) >= 13 and all(
        outside[tuple(cell)] for cell in found["nodes"]
    )
    assert "closed by --within" in refusal(
        "route", files["dem"], "--within", line, "--from-cell", "1,1", "--to-cell", "19,0"
    )


def test_voids_of_a_layer_are_refused_or_filled(files, tmp_path):
    part = geotiff(tmp_path / "part.tif", np.ones((10, 30)), **UTM)
    layer = {"name": "part", "path": part, "weight": 2}
    said, closed = doubted(aqspp.read_terrain, files["dem"], layers=[layer])
    filled = aqspp.read_terrain(files["dem"], layers=[layer | {"fill": 0}])
    assert np.isnan(friction_of(closed)[10:]).all() and "no value in 300 cells" in said
    assert friction_of(filled) == close_to(np.where(np.indices(SHAPE)[0] < 10, 3, 1))
    banned = aqspp.read_terrain(
        files["dem"], layers=[{"name": "park", "path": files["park"], "weight": math.inf}]
    )
    assert np.isnan(friction_of(banned)).sum() == 100


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"wieght": 1}, "the layer park: unknown key `wieght`"),
        ({"name": None}, "the layer 1: it needs a name"),
        ({"slope": [(0, 1)]}, "one of path and slope"),
        ({"weight": "high"}, "weight must be"),
        ({"factor": -1}, "factor must be"),
        ({"weight": -2}, r"the layers park make the friction -1 at cell \(5, 10\)"),
        ({"classes": {1: 2}}, "classes applies to a raster"),
        ({"path": "gone.tif"}, "the layer park: .*gone.tif"),
    ],
)
def test_a_wrong_layer_is_named(files, change, message):
    with pytest.raises(aqspp.InputError, match=message):
        aqspp.read_terrain(files["dem"], layers=[{"name": "park", "path": files["park"]} | change])


def test_layers_as_a_flag_and_in_an_experiment(files, tmp_path):
    layers, ends = (
        [{"name": "park", "path": str(files["park"]), "weight": 0.1}],
        ("--from-cell", "9,0", "--to-cell", "9,29"),
    )
    cost = aqspp.solve(aqspp.read_terrain(files["dem"], layers=layers), (9, 0), (9, 29)).cost
    listed = saved(tmp_path / "layers.yaml", "- {name: park, path: park.geojson, weight: 0.1}\n")
    for given in (listed, yaml.safe_dump(layers[0], default_flow_style=True)):
        found = route_json(files["dem"], "--layers", given, *ends)
        assert (found["cost"], found["exposure"]) == (close_to(cost), close_to({"park": 100}))
    assert "is an input" in refusal("route", files["dem"], "--layers", listed, *ends, "-o", files["park"])
    saved(listed, "- name: park\n  path: park.geojson\n  weight: lots\n")
    assert "layers.yaml, line 3" in refusal("route", files["dem"], "--layers", listed, *ends)
    listed.unlink()
    experiment = {
        "family": "file",
        "solvers": ["auto"],
        "params": {"path": str(files["dem"]), "layers": layers},
    }
    saved(tmp_path / "one.yaml", yaml.safe_dump(experiment))
    (series,) = Campaign({}, tmp_path).batches["one"].values()
    assert aqspp.solve(family_named("file").read(series.task.params), (9, 0), (9, 29)).cost == close_to(cost)
    assert len(set(family_named("file").data_digests(series.task.params))) == 2
