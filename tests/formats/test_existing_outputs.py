"""Writers leave a user's other data alone."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import h5py
import numpy as np
import pyogrio
import pytest
import rasterio
import rasterio.shutil
import shapely
from geofiles import UTM, geojson, geopackage, geotiff
from shell import refusal, run, saved

import aqspp

ENDS = "--from-cell", "0,0", "--to-cell", "2,5"
FARM = [shapely.Point(500_001, 4_999_999)], {"owner": ["Ann"]}


@pytest.fixture
def flat(tmp_path):
    return geotiff(tmp_path / "flat.tif", np.zeros((4, 8)), **UTM)


def rows(path, query):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


def test_a_geopackage_keeps_its_other_layers_and_its_rasters(flat, tmp_path):
    rasterio.shutil.copy(
        geotiff(tmp_path / "photo.tif", np.full((4, 8), 7, np.uint8), **UTM),
        project := tmp_path / "p.gpkg",
        driver="GPKG",
    )
    assert run("route", flat, *ENDS, "-o", project).exit_code == 0
    geopackage(project, farms=FARM)
    assert run("route", flat, "--from-cell", "0,0", "--to-cell", "0,3", "-o", project).exit_code == 0
    assert sorted(pyogrio.list_layers(project)[:, 0]) == ["bends", "farms", "route"]
    assert (rows(project, "select cost from route"), rows(project, "select owner from farms")) == (
        [(30,)],
        [("Ann",)],
    )
    with rasterio.open(project) as photo:
        assert (photo.read(1) == 7).all()


def test_a_geopackage_that_is_open_elsewhere(flat, tmp_path, monkeypatch):
    project = geopackage(tmp_path / "p.gpkg", farms=FARM)
    with closing(sqlite3.connect(project, isolation_level=None)) as gis:
        gis.executescript(
            "pragma journal_mode = wal; create table notes (text); insert into notes values ('new')"
        )
        assert run("route", flat, *ENDS, "-o", project).exit_code == 0
        assert gis.execute("select text, rank from notes, route").fetchall() == [("new", 1)]
        gis.execute("begin immediate")
        monkeypatch.setattr("aqspp.formats.geopackage._PATIENCE_SECONDS", 0)
        assert "left as it was: another program has locked it" in refusal("route", flat, *ENDS, "-o", project)
    assert rows(project, "pragma integrity_check") == [("ok",)]


@pytest.mark.parametrize("name", ["route", "Bends"])
def test_a_users_own_layer_of_our_name_is_not_replaced(flat, tmp_path, name):
    before = geopackage(tmp_path / "p.gpkg", **{name: FARM}).read_bytes()
    assert f"layer {name} that aqspp did not write" in refusal(
        "route", flat, *ENDS, "-o", tmp_path / "p.gpkg"
    )
    assert (tmp_path / "p.gpkg").read_bytes() == before


def test_a_failure_between_two_layers_changes_nothing(flat, tmp_path, monkeypatch):
    before, write = geopackage(tmp_path / "p.gpkg", farms=FARM).read_bytes(), pyogrio.raw.write

    def fill_the_disk(*arguments, layer, **options):
        if layer == "bends":
            raise OSError("the disk is full")
        write(*arguments, layer=layer, **options)

    monkeypatch.setattr(pyogrio.raw, "write", fill_the_disk)
    assert "disk is full" in refusal("route", flat, *ENDS, "-o", tmp_path / "p.gpkg")
    assert (tmp_path / "p.gpkg").read_bytes() == before


def test_what_another_program_commits_meanwhile_stays(flat, tmp_path, monkeypatch):
    project, write = geopackage(tmp_path / "p.gpkg", farms=FARM), pyogrio.raw.write
    with closing(sqlite3.connect(project, isolation_level=None)) as gis:
        gis.executescript("pragma journal_mode = wal; create table notes (text)")

        def write_while_the_gis_saves(*arguments, **options):
            gis.execute("insert into notes values ('saved')")
            write(*arguments, **options)

        monkeypatch.setattr(pyogrio.raw, "write", write_while_the_gis_saves)
        assert run("route", flat, *ENDS, "-o", project).exit_code == 0
    assert rows(project, "select count(*) from notes, route") == [(2,)]


def test_this_process_keeps_its_own_lock(flat, tmp_path, monkeypatch):
    project = geopackage(tmp_path / "p.gpkg", farms=FARM)
    other = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('begin immediate')"
    monkeypatch.setattr("aqspp.formats.geopackage._PATIENCE_SECONDS", 0)
    with closing(sqlite3.connect(project, isolation_level=None)) as own:
        own.execute("begin immediate")
        assert "locked" in refusal("route", flat, *ENDS, "-o", project)
        assert b"locked" in subprocess.run([sys.executable, "-c", other, project], capture_output=True).stderr


def test_the_log_of_a_deleted_geopackage_is_not_applied_to_a_new_one(flat, tmp_path):
    project = geopackage(tmp_path / "p.gpkg", farms=FARM)
    with closing(sqlite3.connect(project, isolation_level=None)) as gis:
        gis.executescript("pragma journal_mode = wal; create table notes (text)")
        shutil.copy(tmp_path / "p.gpkg-wal", tmp_path / "new.gpkg-wal")
    assert run("route", flat, *ENDS, "-o", new := tmp_path / "new.gpkg").exit_code == 0
    assert rows(new, "pragma integrity_check") == [("ok",)]
    assert sorted(pyogrio.list_layers(new)[:, 0]) == ["bends", "route"]


def test_our_old_layers_go_and_a_users_own_of_such_a_name_stays(flat, tmp_path):
    project = geopackage(tmp_path / "p.gpkg", stations=FARM)
    river = geojson(tmp_path / "r.geojson", ("LineString", [(500_021, 5e6), (500_021, 4e6)], {"cost": 1}))
    run("route", flat, *ENDS, "--spans", "10,30", "--tower-height", 9, "--crossings", river, "-o", project)
    assert len(pyogrio.list_layers(project)) == 5
    run("route", flat, *ENDS, "-o", project)
    assert sorted(pyogrio.list_layers(project)[:, 0]) == ["bends", "route", "stations"]


@pytest.mark.parametrize("system", ["EPSG:32633", "+proj=tmerc +lon_0=11 +datum=WGS84"])
def test_each_layer_keeps_its_own_coordinate_system(tmp_path, system):
    project = geopackage(tmp_path / "p.gpkg", "+proj=tmerc +lon_0=7 +datum=WGS84", farms=FARM)
    dem = geotiff(tmp_path / "dem.tif", np.zeros((4, 8)), **UTM | {"crs": system})
    run("route", dem, *ENDS, "-o", project)
    about, _, shapes, _ = pyogrio.raw.read(project, layer="route")
    assert rasterio.CRS.from_user_input(about["crs"]) == rasterio.CRS.from_user_input(system)
    assert shapely.from_wkb(shapes[0]).coords[0] == (500_005, 4_999_995, 0)
    assert '"central_meridian",7' in pyogrio.read_info(project, "farms")["crs"]


def test_an_omx_file_keeps_a_users_own_matrix_and_lookup(tmp_path):
    arcs = saved(tmp_path / "a.csv", "u,v,cost\n1,2,1\n2,1,5\n2,3,1\n3,4,1\n")
    with h5py.File(own := tmp_path / "own.omx", "w") as file:
        file["data/cost"], file["lookup/taz"] = np.ones((2, 2)), [7, 8]
    before = own.read_bytes()
    assert "matrix cost that aqspp did not write" in refusal(
        "matrix", arcs, "--from", 1, "--from", 2, "-o", own
    )
    assert own.read_bytes() == before
    run("matrix", arcs, "--from", 1, "--to", 2, "-o", ours := tmp_path / "ours.omx")
    run("matrix", arcs, "--from", 2, "--to", 1, "-o", ours)
    with h5py.File(ours, "a") as file:
        assert [file[name][()].item() for name in ("data/cost", "lookup/sources", "lookup/targets")] == [
            5,
            2,
            1,
        ]
        file["lookup/district"] = [9]
    assert "other zones" in refusal("matrix", arcs, "--from", 3, "--to", 4, "-o", ours)


def test_no_input_is_overwritten_under_any_name(flat, tmp_path):
    os.link(flat, twin := tmp_path / "twin.tif")
    rasterio.shutil.copy(flat, mosaic := tmp_path / "mosaic.vrt", driver="VRT")
    project = geopackage(tmp_path / "p.gpkg", farms=([shapely.Point(500_075, 4_999_995)], {}))
    for arguments in (
        ("costs", flat, *ENDS[:2], "-o", twin),
        ("costs", mosaic, *ENDS[:2], "-o", flat),
        ("route", flat, *ENDS, "--avoid", f"{project}:farms", "-o", project),
    ):
        assert "is an input" in refusal(*arguments)
    lake = geojson(tmp_path / "lake.geojson", ("Point", [500_075, 4_999_995]))
    terrain, network = (
        aqspp.read_terrain(flat, avoid=lake),
        aqspp.read_network(arcs := saved(tmp_path / "a.csv", "u,v,cost\n1,2,1\n")),
    )
    for write in (
        lambda: aqspp.write_route(terrain, aqspp.solve(terrain, (0, 0), (1, 1)), lake),
        lambda: aqspp.write_route(network, aqspp.solve(network, 1, 2), arcs),
        lambda: aqspp.write_network(aqspp.prepare(network), arcs),
    ):
        with pytest.raises(aqspp.InputError, match="is an input"):
            write()


def test_a_new_geotiff_drops_the_old_ones_overviews_and_statistics(flat, tmp_path):
    run("costs", flat, *ENDS[:2], "-o", output := tmp_path / "c.tif")
    with rasterio.Env(TIFF_USE_OVR=True), rasterio.open(output, "r+") as file:
        file.build_overviews([2])
    with rasterio.open(output) as file:
        file.stats()
    assert len(list(tmp_path.glob("c.tif.*"))) == 2
    run("costs", flat, "--from-cell", "3,7", "-o", output)
    assert not list(tmp_path.glob("c.tif.*"))
