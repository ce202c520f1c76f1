"""The paper's grids: a seeded square window of an elevation raster, which is mirrored to any size."""

import math
import random
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from aqspp.engines.names import HASHED
from aqspp.experiments.data_files import located
from aqspp.experiments.families.family import Size, Stored, between
from aqspp.experiments.families.parameters import Weight, Whole
from aqspp.experiments.families.with_options import (
    CORNERS,
    RASTER_READER,
    WithOptions,
    arguments_among,
    parameters_of,
)
from aqspp.experiments.plugins import load_function
from aqspp.experiments.query import Kind, Query
from aqspp.experiments.tasks import Params
from aqspp.formats.raster import sample
from aqspp.options.every import OPTIONS
from aqspp.options.terrain import TerrainSettings
from aqspp.support.errors import InputError

_DESCRIPTION = """\
The paper does not give its terrain. Ours is a seeded square window of an elevation raster, mirrored to any
size. Unless the table says otherwise, that is the Jacksboro fault model that Matplotlib ships, as cells of
90 m; an arc costs its length over the ground, and a turn 30 for each radian. Those weights are called gentle.
The setting rugged also prices climbing and changes of grade, and turns ten times as high. With land_cover, a
seeded friction multiplies each length. With spans, an arc is any straight run from tower to tower whose
length in metres is in that range."""
_NANOSECONDS_A_TURN = {
    "Lin": 45,
    "aqD": 38,
    "aqA*": 14,
    "aqD+": 30,
    "aqA*+": 6,
    "auto": 2,
    **dict.fromkeys(HASHED, 600),
}
_NANOSECONDS_WITH_SPANS = {
    "Lin": 22,
    "aqD": 16,
    "aqA*": 13,
    "aqD+": 0.8,
    "aqA*+": 0.4,
    "auto": 0.07,
    "draft": 0.04,
}
_OF_THE_MODEL: Any = parameters_of("cell_size", *TerrainSettings.declared())


class Parameters(_OF_THE_MODEL):
    side: Whole = Field(ge=2)
    neighbours: OPTIONS["neighbours"].value.config_type = 8  # type: ignore[valid-type]
    tower_cost: Weight | None = None
    endpoints: Literal["corners", "random"] = "corners"
    raster: str | None = None
    land_cover: bool | None = None


def _base_raster(params: Params) -> tuple[Any, Any]:
    """Return the elevation that windows are cut from, and its cell size."""
    if not params.get("raster"):
        return sample.jacksboro(), sample.CELL_SIZE
    from aqspp.queries.problem import core_of

    terrain = core_of(load_function(RASTER_READER)([located(params["raster"])]))
    return terrain.elevation, tuple(float(sizes.mean()) for sizes in terrain.cell_sizes)


class TerrainWindows(WithOptions):
    parameters = Parameters
    shaping = "side", "endpoints", "raster"
    description = _DESCRIPTION
    is_terrain = True

    def generate(self, shape: Params, seed: int) -> Stored:
        rng = random.Random(seed)
        raster = _base_raster(shape)[0]
        side = shape["side"]
        offset = int(rng.random() * 2 * raster.shape[0]), int(rng.random() * 2 * raster.shape[1])
        ends = [(0, 0), (side - 1, side - 1)]
        while shape["endpoints"] == "random":
            ends = [(int(rng.random() * side), int(rng.random() * side)) for _ in range(2)]
            if math.dist(*ends) >= side / 2:
                break
        if shape.get("raster"):
            free = np.argwhere(~np.isnan(sample.mirrored_window(raster, side, offset)))
            if not len(free):
                raise InputError(f"{shape['raster']}: a window of side {side} at {offset} holds only nodata")
            ends = [tuple(free[((free - end) ** 2).sum(axis=1).argmin()]) for end in ends]
        source, target = (row * side + column for row, column in ends)
        return {"offset": offset, "source": source, "target": target}

    def build(self, params: Params, stored: Stored, seed: int, scratch: Path | None) -> Query:
        from aqspp.queries.terrain import Terrain

        raster, cell_size = _base_raster(params)
        given = arguments_among(params, "side", "endpoints", "raster", "land_cover")
        elevation = sample.mirrored_window(raster, params["side"], stored["offset"])
        friction = sample.land_cover(elevation, seed) if params.get("land_cover") else None
        model: Params = {"cell_size": cell_size} | CORNERS | given
        return between(Terrain(elevation, friction=friction, **model), stored)

    def size(self, params: Params) -> Size:
        degree = params.get("neighbours", 8)
        if spans := params.get("spans"):
            size = params.get("cell_size") or sample.CELL_SIZE
            area = math.prod(size) if isinstance(size, list) else size**2
            degree = math.pi * (spans[1] ** 2 - spans[0] ** 2) / area
        arcs = params["side"] ** 2 * degree
        return Size(arcs, arcs * degree, 0, _NANOSECONDS_WITH_SPANS if spans else _NANOSECONDS_A_TURN)

    def kind(self, params: Params) -> Kind:
        return Kind(has_spans=True) if params.get("spans") else Kind(params["neighbours"])

    def defaults(self, raster: str | None) -> Params:
        return {"raster": raster} if raster else {}

    def modules(self, params: Params) -> list[str]:
        return [__name__, RASTER_READER.partition(":")[0]] if params.get("raster") else [__name__]


FAMILY = TerrainWindows
