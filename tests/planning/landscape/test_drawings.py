"""Shapes, crossings and points as other programs save them."""

import json
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely
from geofiles import UTM, geojson, geotiff
from oracles import INF, close_to, cost_or_inf
from shell import doubted, refusal, route_json, run, saved

import aqspp

LAKE = shapely.box(500_050, 4_999_800, 500_150, 5_000_100)


@pytest.fixture
def flat(tmp_path):
    return geotiff(tmp_path / "flat.tif", np.zeros((11, 21)), **UTM)


def across(flat, **options):
    terrain = aqspp.read_terrain(flat, turn_weight=0, **options)
    return cost_or_inf(terrain, (5, 0), (5, 20)), " ".join(terrain.notes)


def written(path, shapes, crs="EPSG:32632", **columns):
    values, form = list(map(np.array, columns.values())), {"geometry_type": shapes[0].geom_type, "crs": crs}
    pyogrio.raw.write(str(path), shapely.to_wkb(shapes), values, list(columns), **form)
    return path


def test_a_closed_line_is_an_area_only_in_cad(flat, tmp_path):
    ring, options = [shapely.LineString(LAKE.exterior)], {"class_column": "Layer", "classes": {"LAKE": 10}}
    drawn = written(tmp_path / "lake.dxf", ring, Layer=np.array(["LAKE"], object))
    cost, notes = across(flat, shapes=drawn, **options)
    assert cost == close_to(1100) and "1 closed lines are taken as areas" in notes
    outline = written(tmp_path / "lake.gpkg", ring, Layer=np.array(["LAKE"], object))
    assert "cover only their outlines" in doubted(across, flat, shapes=outline, **options)[0]
    assert across(flat, avoid=outline)[1] == ""


def test_an_image_in_kml_is_no_barrier(flat, tmp_path):
    degrees = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform_bounds(*LAKE.bounds)
    box = "".join(f"<{side}>{at}</{side}>" for side, at in zip(("west", "south", "east", "north"), degrees))
    overlay = f"<GroundOverlay><Icon><href>a.png</href></Icon><LatLonBox>{box}</LatLonBox></GroundOverlay>"
    pin = "<Placemark><Point><coordinates>9.0001,45.1534</coordinates></Point></Placemark>"
    text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{overlay}{pin}</Document></kml>'
    assert across(flat, avoid=saved(tmp_path / "site.kml", text))[0] == 200


def test_shapes_in_a_folder_of_a_zip_or_of_an_odd_name(flat, tmp_path):
    (folder := tmp_path / "parts").mkdir()
    written(folder / "lake.shp", [LAKE])
    with zipfile.ZipFile(packed := tmp_path / "download.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"reserves/{file.name}")
            archive.writestr(f"__MACOSX/reserves/._{file.name}", "")
    odd = folder.rename(tmp_path / "!new; 2")
    assert across(flat.rename(odd / "flat.tif"), avoid=odd / "lake.shp") == (INF, "")
    assert across(odd / "flat.tif", avoid=packed.rename(odd / "all.zip")) == (INF, "")
    assert (
        run(
            "route", odd / "flat.tif", "--from-cell", "0,0", "--to-cell", "1,1", "-o", odd / "a.gpkg"
        ).exit_code
        == 0
    )


def river(*heights, east=500_100, **columns):
    return "LineString", [(east, 5_000_000 + height) for height in heights], {"cost": 5000} | columns


@pytest.mark.parametrize(
    "second",
    [
        river(-54.7, 20),
        river(20, -54.7),
        (
            "LineString",
            [(500_010, 4_999_945.3), (500_101, 4_999_945.3), (500_101, 5_000_020)],
            {"cost": 5000},
        ),
    ],
)
def test_a_gap_between_crossings(flat, tmp_path, second):
    lines = geojson(tmp_path / "river.geojson", river(-130, -55.2), second)
    said, (cost, _) = doubted(across, flat, crossings=lines)
    assert cost < 300 and "500100,4999944.8" in said and "--join-within" in said
    cost, notes = across(flat, crossings=lines, join_within=1)
    assert 5200 <= cost < 5300 and not notes


def test_crossings_that_are_drawn_twice(flat, tmp_path):
    path = tmp_path / "roads.geojson"
    cost, notes = across(flat, crossings=geojson(path, river(-130, 20), river(20, -130)))
    assert cost == 5200 and "each is paid once" in notes
    cost, notes = across(
        flat, crossings=geojson(path, river(-130, 20, name="road"), river(30, -140, name="pipe"))
    )
    assert cost == 10_200 and "overlap, such as road and pipe" in notes
    assert across(flat, crossings=geojson(path, river(-130, -50), river(-50, 20))) == (5200, "")


def test_stops_keep_their_order_in_a_table(flat, tmp_path):
    stops = saved(tmp_path / "stops.csv", "row,column,stop_sequence\n5,10,2\n5,0,1\n5,20,10\n")
    assert route_json(flat, "--stops", stops)["cost"] == 200
    assert "a number of its own" in refusal(
        "route", flat, "--stops", saved(stops, "row,col,order\n0,0,1\n0,1,1\n")
    )


@pytest.mark.parametrize(("names", "shown"), [(["a", "b"], ["a", "b"]), (["well", "well"], ["07", "8"])])
def test_origins_from_a_layer_or_a_table(flat, tmp_path, names, shown):
    points, ids = shapely.points([(500_005, 4_999_945), (500_205, 4_999_945)]), ["07", "8"]
    sites = written(tmp_path / "sites.shp", points, name=np.array(names, object), id=np.array(ids, object))
    table = pd.DataFrame({"id": ids, "name": names, "x": shapely.get_x(points), "y": shapely.get_y(points)})
    for file in (sites, saved(tmp_path / "sites.csv", table.to_csv(index=False))):
        found = json.loads(run("matrix", flat, "--origins", file, "--json").stdout)
        assert (found["sources"], found["costs"][0]) == (shown, [0, 200])


def test_a_second_friction_on_the_same_ground_is_refused(flat, tmp_path):
    one, other = (geotiff(tmp_path / f"{n}.tif", np.full((11, 21), n), **UTM) for n in (1.0, 2.0))
    with pytest.raises(aqspp.InputError, match="the same ground different prices"):
        aqspp.read_terrain(flat, friction=[one, other])


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize(("base", "rise", "is_doubted"), [(4, 0, True), (150, 40, True), (0, 4, False)])
def test_zeros_along_one_edge(tmp_path, turns, base, rise, is_doubted):
    heights = base + rise * np.arange(6.0)[:, None] + np.zeros(9)
    heights[0] = 0
    path = geotiff(tmp_path / "a.tif", np.rot90(heights, turns), **UTM)
    if is_doubted:
        assert "--nodata 0" in doubted(aqspp.read_terrain, path)[0]
    else:
        assert not aqspp.read_terrain(path).notes


def test_gpx_is_cut_at_180(tmp_path):
    pacific = geotiff(
        tmp_path / "a.tif", np.tile(np.arange(10.0), (3, 1)) + 1, "EPSG:4326", 0.1, (179.5, 0.15)
    )
    run("route", pacific, "--from", "179.55,0", "--to", "-179.55,0", "-o", track := tmp_path / "a.gpx")
    west, east = ElementTree.parse(track).iterfind(".//{*}trkseg")
    edges = [(float(point.get("lon")), float(point[0].text)) for point in (west[-1], east[0])]
    assert edges == [(179.99999999, 5.5), (-180, 5.5)]
