"""Lines, sites, sections and catalogues as their makers deliver them."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely
from geofiles import UTM, geojson, geopackage, geotiff
from oracles import INF, close_to, cost_or_inf
from shell import doubted, refusal, route_json, run, saved

import aqspp

KIT = "name,height,cost,max_angle\nS,20,100,2\nA,20,400,60\n"
WIRE = {"spans": (100, 300), "sag": 9, "clearance": 8}
FLAGS = "--spans", "100,300", "--sag", 9, "--clearance", 8
BENT = [(500_100, 4_999_900), (500_700, 4_999_900), (500_700 + 480, 4_999_900 - 360)]
LEVEL = "".join(f"{chainage},300\n" for chainage in range(0, 901, 50))
in_degrees = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform


@pytest.fixture
def flat(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "kit.csv", KIT)
    return geotiff(tmp_path / "flat.tif", np.full((60, 130), 5.0), **UTM)


def written(path, shapes, **columns):
    form = {"geometry_type": "Unknown", "crs": "EPSG:32632"}
    pyogrio.raw.write(
        str(path), shapely.to_wkb(shapes), list(map(np.array, columns.values())), list(columns), **form
    )
    return path


def kml(*shapes, more=""):
    def text(points):
        return (
            "<coordinates>"
            + " ".join("{},{}".format(*in_degrees(*point)) for point in points)
            + "</coordinates>"
        )

    marks = "".join(f"<Placemark><{kind}>{text(points)}</{kind}></Placemark>" for kind, points in shapes)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}{more}</Document></kml>'


def towers(flat, line, *flags):
    done = run("towers", flat, "--line", line, "--catalogue", "kit.csv", *FLAGS, *flags, "--json")
    assert done.exit_code == 0, done.stderr
    return [(round(row["chainage"]), row["tower"]) for row in json.loads(done.stdout)["schedule"]]


def test_one_line_in_any_form(flat, tmp_path):
    middle = (500_400, 4_999_900)
    pieces = BENT[1:], [BENT[0], middle], [BENT[1], middle]
    track = "".join('<trkpt lon="{}" lat="{}"/>'.format(*in_degrees(*point)) for point in BENT)
    rounded = np.round(in_degrees(*shapely.get_coordinates(shapely.LineString(BENT).segmentize(70)).T), 5).T
    for line in (
        geojson(tmp_path / "pieces.geojson", *(("LineString", piece) for piece in pieces)),
        saved(tmp_path / "pins.kml", kml(("Point", BENT[:1]), ("LineString", BENT), ("Point", BENT[2:]))),
        saved(tmp_path / "walk.gpx", f'<gpx version="1.1"><trk><trkseg>{track}</trkseg></trk></gpx>'),
        written(tmp_path / "centre.dxf", [shapely.LineString(BENT)]),
        geojson(tmp_path / "rounded.geojson", ("LineString", rounded.tolist()), crs=None),
    ):
        found = towers(flat, line)
        assert [one for one in found if one[1] == "A"] == [(pytest.approx(600, abs=1), "A")] and len(
            found
        ) <= 7
    assert route_json(flat, "--stops", "pieces.geojson")["nodes"][0][1] in (9, 10)
    apart = geojson(tmp_path / "apart.geojson", ("LineString", BENT[1:]), ("LineString", [BENT[0], middle]))
    assert "2 lines that do not meet end to end" in refusal("route", flat, "--stops", apart)


def test_sites_in_degrees_and_minutes_and_one_with_no_position(flat, tmp_path):
    lon, lat = in_degrees(500_305, 4_999_905)
    north, east = (f"{int(x)}°{int(x * 60 % 60)}'{x * 3600 % 60:.2f}\"" for x in (lat, lon))
    table = pd.DataFrame(
        {
            "name": ["mill", "dam", "farm"],
            "lat": [north + "N", None, f"N {lat}"],
            "lon": [east + "E", lon, lon],
        }
    )
    table.to_csv("sites.csv", index=False)
    done = run("connect", flat, "--sites", "sites.csv", "--to-cell", "9,0")
    rows = pd.read_csv(io.StringIO(done.stdout))
    assert rows["status"].tolist() == ["ok", "bad_point", "ok"] and rows["cost"][[0, 2]].tolist() == [
        300,
        300,
    ]
    assert "sites.csv, line 3: the lat is missing" in done.stderr
    assert "line 3: the lat is missing" in refusal("route", flat, "--stops", "sites.csv")


def test_an_outline_in_loose_lines_and_a_kmz_in_two_files(flat, tmp_path):
    ring = shapely.get_coordinates(shapely.box(500_200, 4_999_000, 500_400, 5_000_100))
    marsh = written(tmp_path / "marsh.dxf", shapely.linestrings(np.stack((ring[:-1], ring[1:]), axis=1)))
    terrain = aqspp.read_terrain(flat, layers=[{"name": "wet", "path": marsh, "weight": 4}])
    assert cost_or_inf(terrain, (9, 0), (9, 60)) == close_to(600 + 4 * 200)
    walls = [("LineString", [(x, 4_999_000), (x, 5_000_100)]) for x in (500_205, 500_405)]
    link = "<NetworkLink><Link><href>files/east.kml</href></Link></NetworkLink>"
    with zipfile.ZipFile("walls.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(walls[0], more=link))
        archive.writestr("files/east.kml", kml(walls[1]))
    terrain = aqspp.read_terrain(flat, avoid="walls.kmz")
    assert [cost_or_inf(terrain, (9, 30), (9, end)) for end in (0, 60)] == [INF, INF]
    with pytest.raises(aqspp.InputError, match=r"a link to files/east\.kml"):
        aqspp.read_terrain(flat, avoid=saved(tmp_path / "west.kml", kml(walls[0], more=link)))


@pytest.mark.parametrize("part", ["shp", "dbf"])
def test_a_shapefile_that_is_cut_short(flat, tmp_path, part):
    written(tmp_path / "walls.shp", [shapely.LineString(BENT)] * 3, cost=[1.0, 2, 3])
    saved(file := tmp_path / f"walls.{part}", file.read_bytes()[:-20])
    with pytest.raises(aqspp.InputError, match=f"walls.{part} is truncated"):
        aqspp.read_terrain(flat, avoid="walls.shp")


def test_shapes_that_miss_the_raster_for_a_wrong_system(flat, tmp_path):
    park = shapely.transform(shapely.LineString(BENT), lambda points: np.transpose(in_degrees(*points.T)))
    written(tmp_path / "park.shp", [park]).with_suffix(".prj").unlink()
    assert "none of its shapes lands" in doubted(aqspp.read_terrain, flat, avoid="park.shp")[0]
    swapped = geojson(
        tmp_path / "swapped.geojson", ("LineString", [point[::-1] for point in park.coords]), crs=None
    )
    assert "X and Y swapped" in doubted(aqspp.read_terrain, flat, avoid=swapped)[0]
    far = geopackage(tmp_path / "far.gpkg", parks=([shapely.Point(600_000, 5e6)], {}))
    with pytest.warns(aqspp.NoteWarning, match="no shape of far.gpkg lies on the raster") as warned:
        assert aqspp.read_terrain(flat, avoid=far).notes == (str(warned[0].message),)
    assert warned[0].filename == __file__


def spotted(tmp_path, section, kit=KIT, **options):
    files = saved(tmp_path / "section.csv", section), saved(tmp_path / "kit.csv", kit)
    return aqspp.spot_towers(*files, **WIRE, **options)[["chainage", "tower"]].round(2).to_numpy().tolist()


@pytest.mark.parametrize(
    ("section", "kit"),
    [
        ("chainage,ground\n0,300\n" + LEVEL.replace("450,300\n", "450,300\n" * 2), KIT),
        ("chainage,ground\n" + "".join(f"0+{at:03},300\n" for at in range(0, 901, 50)), KIT),
        (
            "Chainage (US ft),Ground (ft)\n"
            + "".join(f"{at * 3937 / 1200},984\n" for at in range(0, 901, 50)),
            KIT,
        ),
        ("chainage,ground (m AOD)\n" + LEVEL, KIT + "Total,40,500,\n"),
        ("chainage,ground\n" + LEVEL, "name,height (ft),cost,steel\nS,65.7,100,3\n"),
    ],
    ids=["repeats", "stations", "feet", "total", "catalogue in feet"],
)
def test_sections_and_catalogues_as_they_are_delivered(tmp_path, section, kit):
    assert spotted(tmp_path, section, kit) == [[0, "S"], [300, "S"], [600, "S"], [900, "S"]]


@pytest.mark.parametrize(
    ("section", "kit", "cause"),
    [
        (
            "chainage,ground\n" + LEVEL.replace("450,300", "450,-9999"),
            KIT,
            "line 11: the ground -9999 marks a void",
        ),
        ("chainage,ground,top\n0,300,\n100,300,14\n", KIT, "line 3: the top 14 is under the ground"),
        ("chainage (ft),ground\n" + LEVEL, KIT, "no unit for 'ground'"),
        ("chainage,ground,top_m\n0,300,300\n100,300,314\n", KIT, "'top_m', which would be ignored"),
        (
            "chainage,ground,x,y\n0,1,0,0\n100,1,100,0\n200,1,180,60\n",
            KIT,
            "line 3: by its coordinates the line bends",
        ),
        (
            "chainage,ground\n" + LEVEL,
            "name,height,cost,wind_span\nL,20,1,200\n",
            "'wind_span', which would be",
        ),
    ],
    ids=["void", "top", "half in feet", "heading", "bend", "limit"],
)
def test_sections_and_catalogues_that_would_be_misread(tmp_path, section, kit, cause):
    with pytest.raises(aqspp.InputError, match=cause):
        spotted(tmp_path, section, kit)


def test_what_stands_under_the_wire(flat, tmp_path):
    terrain, line = aqspp.read_terrain(flat), [(10, 5), (10, 125)]
    trees = np.where(np.arange(130) // 10 == 6, 9.0, 0) + np.zeros((60, 1))
    for values, cause in (
        (trees[:, :40], "do not cover 71% of the line"),
        (trees + 5, "as a surface model does"),
    ):
        obstacles = geotiff(tmp_path / "trees.tif", values, **UTM)
        assert cause in doubted(aqspp.section_along, terrain, line, obstacles=obstacles)[0]
    assert aqspp.section_along(terrain, line, obstacles=geotiff(obstacles, trees, **UTM))["top"].max() == 14
    feeder = ("LineString", [(500_405, 5_000_000), (500_405, 4_999_000)])
    model = {"spans": (100, 300), "tower_height": 30, "crossings": tmp_path / "feeder.geojson"}
    geojson(model["crossings"], (*feeder, {"height": "50 ft"}))
    assert aqspp.section_along(aqspp.read_terrain(flat, **model), line)["top"].max() == close_to(5 + 15.24)
    geojson(model["crossings"], (*feeder, {"height": "tall"}))
    assert "shape 1: the height 'tall'" in doubted(aqspp.read_terrain, flat, **model)[0]
