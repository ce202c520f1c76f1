"""Writers leave a user's other data alone."""

import os
import sqlite3
from contextlib import closing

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
