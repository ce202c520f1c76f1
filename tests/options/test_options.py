"""An option is declared once. Its flag, its key in a config and the public signatures all follow that."""

import inspect
from dataclasses import fields

import numpy as np
import pytest
import yaml
from geofiles import UTM, geotiff
from oracles import INF, close_to, cost_or_inf
from shell import route_json, saved

import aqspp
from aqspp.experiments.campaign.plan import Campaign
from aqspp.experiments.families.family import family_named
from aqspp.options.declaring import flag_of
from aqspp.options.network import NetworkOptions
from aqspp.options.raster import RasterOptions
from aqspp.options.terrain import TerrainSettings


def defaults_of(function, *others):
    parameters = inspect.signature(function).parameters
    return {name: parameter.default for name, parameter in parameters.items() if name not in others}


def declared(*groups):
    return {field.name: field.default for group in groups for field in fields(group)}


def test_the_public_signatures_are_the_declared_options():
    assert defaults_of(aqspp.Terrain, "elevation", "cell_size", "friction") == declared(TerrainSettings)
    assert defaults_of(aqspp.read_terrain, "elevation") == declared(RasterOptions, TerrainSettings) | {
        "turn_weight": None  # so that the reader can tell whether it was given
    }
    assert defaults_of(aqspp.read_network, "path") | {"with_costs": None} == declared(NetworkOptions)


def as_flag(value):
    return ",".join(map(as_flag, value)) if isinstance(value, tuple | list) else str(value)


@pytest.mark.parametrize(
    "name", [name for name, about in TerrainSettings.declared().items() if about.examples]
)
def test_a_setting_means_the_same_as_a_keyword_a_flag_and_a_key(name, tmp_path):
    about = TerrainSettings.declared()[name]
    dem = geotiff(tmp_path / "dem.tif", np.random.default_rng(0).random((7, 9)) * 0.8, **UTM)
    for example in about.examples[:2]:
        given = ({"spans": (10, 29), "tower_height": 6} if about.needs else {}) | {name: example}
        cost = cost_or_inf(aqspp.read_terrain(dem, **given), (0, 0), (6, 8))
        flags = [f"{flag_of(key)}={as_flag(value)}" for key, value in given.items()]
        assert (route_json(dem, *flags, "--from-cell", "0,0", "--to-cell", "6,8")["cost"] or INF) == close_to(
            cost
        )
        experiment = {"family": "file", "solvers": ["auto"], "params": {"path": str(dem)} | given}
        saved(tmp_path / "one.yaml", yaml.safe_dump(experiment))
        (series,) = Campaign({}, tmp_path).batches["one"].values()
        assert cost_or_inf(family_named("file").read(series.task.params), (0, 0), (6, 8)) == close_to(cost)
