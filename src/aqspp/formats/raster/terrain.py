"""Terrain from raster files: cells and heights in metres, and friction on the same grid."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from aqspp.errors import InputError
from aqspp.files import files_among
from aqspp.formats.raster import tower_costs
from aqspp.formats.raster.aligning import is_same_grid, part_under, resampled, touched_by
from aqspp.formats.raster.crossing_lines import read_crossings
from aqspp.formats.raster.drawing import draw_frictions
from aqspp.formats.raster.friction import Classes, Friction, read_friction
from aqspp.formats.raster.layers import METRES_IN, RasterLayer, as_paths
from aqspp.formats.raster.sample import CELL_SIZE
from aqspp.formats.raster.shapes import Rasteriser
from aqspp.formats.vector import read_areas
from aqspp.geo.coordinates import parse_crs
from aqspp.geo.georeference import Georeference, Window
from aqspp.geo.terrain_map import LandCover, MappedTerrain, TerrainMap
from aqspp.kernels.arrays import Floats
from aqspp.problem.arrays import as_number, as_numbers
from aqspp.problem.terrain.building import build_terrain
from aqspp.problem.terrain.cells import checked_cells
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.terrain.geometry import as_cell_sizes
from aqspp.problem.terrain.model import Cell, Rows, TerrainModel

Files = str | PathLike[str] | Sequence[str | PathLike[str]] | None
#: The default turn weight is questioned if a radian costs as much as this many metres of typical ground.
_DWARFING_METRES = 300


class Margin(NamedTuple):
    """In place of `bounds`: so many metres round some cells, which are known once the file's header is."""

    cells: Callable[[Georeference], list[Cell]]
    margin: float


def _cell_size(georeference: Georeference, given: Any, name: str, notes: list[str]) -> Any:
    if given is not None:
        return given
    if georeference.transform is None:
        notes.append(f"{name} has no cell size; {CELL_SIZE:g} m is assumed (set --cell-size)")
        return CELL_SIZE
    return georeference.cell_sizes(name, notes)


def _window(grid: Georeference, bounds: Any, cell_size: Any, name: str) -> Window:
    if bounds is None:
        return grid.whole
    if isinstance(bounds, Margin):
        positions = np.clip(bounds.cells(grid), 0, np.subtract(grid.shape, 1)) + 0.5
        box = grid.window_round(positions) or grid.whole
        sizes = as_cell_sizes(_cell_size(grid.cut(box), cell_size, name, []), box.shape[0])
        return (
            grid.window_round(positions, as_number(bounds.margin, "--margin") / np.min(sizes, axis=1)) or box
        )
    box_sides = as_numbers(bounds, "bounds").astype(float)
    if len(box_sides) != 4 or not (np.isfinite(box_sides).all() and (box_sides[:2] < box_sides[2:]).all()):
        raise InputError(
            f"bounds must be (west, south, east, north) in the file's coordinates, not {bounds!r}"
        )
    corners = box_sides.take([(0, 1), (0, 3), (2, 1), (2, 3)])
    corners += (grid.turns_to(box_sides[::2].mean()), 0)
    if (window := grid.window_round(grid.positions(corners, wraps=False))) is None:
        raise InputError(f"the bounds {tuple(box_sides.tolist())} hold no cell of {name}")
    return window


def _heights(
    layer: RasterLayer, grid: Georeference, window: Window, unit: str | None, notes: list[str]
) -> Floats:
    if unit is not None and unit not in METRES_IN:
        raise InputError(f"the height unit must be one of {', '.join(METRES_IN)}, not {unit!r}")
    if layer.is_paletted:
        notes.append(
            f"{layer.name} has a palette, as land cover does, and is read as heights; land cover takes "
            "--friction and --classes"
        )
    if is_same_grid(layer.georeference, grid, layer.name):
        return layer.read(window, "heights", unit)
    part = part_under(layer.georeference, grid.cut(window), layer.name)[0]
    notes.append(f"{layer.name} is interpolated onto the friction's grid")
    heights, grids = layer.read(part, "heights", unit), (layer.georeference.cut(part), grid.cut(window))
    return np.where(touched_by(np.isnan(heights), *grids), np.nan, resampled(heights, *grids, "bilinear"))


def _model_notes(terrain: TerrainCore, has_own_turn_weight: bool) -> list[str]:
    notes, model = [], terrain.model
    # A limit below the angle between adjacent directions confines every route to a sector of the compass.
    gap = math.degrees(np.diff(np.sort(terrain.bearings[:, : terrain.neighbours])).max())
    widest = math.ceil(round(gap, 9))
    for limit, remedy in (
        (model.max_turn, f"--max-turn {widest}"),
        (model.bend_costs and model.bend_costs[-1][0], f"a row for {widest} in --bend-costs"),
    ):
        if isinstance(limit, float) and limit < gap - 1e-9:
            notes.append(
                f"adjacent directions on these cells are up to {widest} degrees apart, so a turn limit of "
                f"{limit:g} stops a route from turning past some; {remedy} reaches them all"
            )
    if terrain.friction is not None and not has_own_turn_weight:
        sample = terrain.friction.ravel()[:: terrain.node_count // 10_000 | 1]
        if (sample > 0).any() and (
            metres := model.turn_weight / np.median(sample[sample > 0])
        ) > _DWARFING_METRES:
            notes.append(
                f"at this friction the default turn weight makes a radian cost as much as {metres:,.0f} "
                "m; set --turn-weight in the friction's unit"
            )
    return notes


def read_terrain(
    elevation: Files = None,
    *,
    friction: Files = None,
    crs: Any = None,
    height_unit: str | None = None,
    nodata: float | None = None,
    classes: Any = None,
    grid: str | None = None,
    bounds: Any = None,
    avoid: Files = None,
    buffer: float | None = None,
    shapes: Files = None,
    friction_column: str | None = None,
    class_column: str | None = None,
    cell_size: Any = None,
    neighbours: int = 8,
    climb_weight: float = 0.0,
    turn_weight: float | None = None,
    grade_weight: float = 0.0,
    max_turn: float | None = None,
    max_grade: float | None = None,
    turns: Callable[[Cell, Cell, Cell], float] | None = None,
    corners: str = "blocked",
    bend_costs: Rows | None = None,
    slope_costs: Rows | str | None = None,
    min_radius: float | None = None,
    crossings: Files = None,
    join_within: float | None = None,
    spans: tuple[float, float] | None = None,
    tower_cost: Any = None,
    max_tower_slope: float | None = None,
    tower_height: float | None = None,
    clearance: float | None = None,
    sag: float | None = None,
    max_earthwork: float | None = None,
    earthwork_weight: float | None = None,
) -> MappedTerrain:
    """Terrain from elevation, friction or both, each a file or a list of tiles. See docs/terrain.md.

    The arguments from `neighbours` on are the settings of `Terrain`, and `turn_weight` is 30 unless given.
    """
    for is_wrong, message in (
        (not (elevation or friction), "give an elevation file, a friction file, or both"),
        (grid not in (None, "elevation", "friction"), f"grid must be elevation or friction, not {grid!r}"),
        (
            classes is not None and not (friction or class_column),
            "classes prices the codes of --friction, or of a --class-column",
        ),
        (
            class_column and (classes is None or friction_column),
            "a class column needs classes, and no friction column",
        ),
        ((friction_column or class_column) and not shapes, "a friction or class column needs --shapes"),
        (
            join_within is not None and not crossings,
            "join_within joins the lines of --crossings, and none are given",
        ),
        (buffer is not None and not avoid, "buffer widens the shapes of --avoid, and none are given"),
    ):
        if is_wrong:
            raise InputError(message)
    settings = TerrainModel(
        neighbours=neighbours,
        climb_weight=climb_weight,
        turn_weight=TerrainModel.turn_weight if turn_weight is None else turn_weight,
        grade_weight=grade_weight,
        max_turn=max_turn,
        max_grade=max_grade,
        turns=turns,
        corners=corners,
        bend_costs=bend_costs,
        slope_costs=slope_costs,
        min_radius=min_radius,
        spans=spans,
        tower_cost=tower_cost,
        max_tower_slope=max_tower_slope,
        tower_height=tower_height,
        clearance=clearance,
        sag=sag,
        max_earthwork=max_earthwork,
        earthwork_weight=earthwork_weight,
    )
    notes: list[str] = []
    if nodata is not None:
        nodata = None if nodata != nodata else as_number(nodata, "nodata", -math.inf, math.inf)
    prices = None if classes is None else Classes(classes, notes)
    tower_prices = tower_costs.by_class(tower_cost, classes, prices, notes) if spans else None
    tower_files = [] if tower_prices else tower_costs.raster_files(tower_cost)
    ground, cover, sites = (
        RasterLayer(as_paths(files, name), nodata, notes) if files else None
        for files, name in ((elevation, "elevation"), (friction, "friction"), (tower_files, "tower_cost"))
    )
    for layer in filter(None, (ground, cover, sites)):
        if crs is not None and (layer is (ground or cover) or layer.georeference.crs is None):
            layer.georeference = layer.georeference._replace(crs=parse_crs(crs))
    main = (cover or ground) if grid == "friction" else (ground or cover)
    assert main is not None
    window = _window(main.georeference, bounds, cell_size, main.name)
    cell_size = _cell_size(main.georeference.cut(window), cell_size, main.name, notes)
    heights = (
        _heights(ground, main.georeference, window, height_unit, notes)
        if ground
        else np.broadcast_to(0.0, window.shape)
    )
    height, width = (float(sizes.mean()) for sizes in as_cell_sizes(cell_size, window.shape[0]))
    margin = as_number(buffer or 0, "buffer", most=1e9)
    rasteriser = partial(Rasteriser, main.georeference.cut(window), (height, width), margin, notes)

    def price_cells(
        prices: Classes | None, column: str | None, usual: float, notes: list[str]
    ) -> Friction | None:
        """By the cover, and then by the shapes' column. Where neither says, a cell has the usual price."""
        priced = read_friction(cover, main.georeference, window, prices, notes) if cover else None
        if shapes and column:
            priced = priced or Friction(np.full(window.shape, usual))
            if class_column and priced.class_rows is None:
                priced = priced._replace(class_rows=np.full(window.shape, -1, np.int32))
            draw_frictions(
                rasteriser(),
                as_paths(shapes, "shapes"),
                column,
                prices if class_column else None,
                priced,
                notes,
            )
        return priced

    priced = price_cells(prices, class_column or friction_column or "friction", 1.0, notes)
    for path in as_paths(avoid or [], "avoid"):
        heights = np.where(rasteriser().barriers(read_areas(path, None, notes), path.name), np.nan, heights)
    if sites:
        settings.tower_cost = tower_costs.from_raster(sites, main.georeference, window, heights, notes)
    elif tower_prices and (by_cell := price_cells(tower_prices, class_column, 0.0, [])):
        settings.tower_cost = by_cell.factors
    elif np.shape(tower_cost) == main.georeference.shape:
        settings.tower_cost = np.asanyarray(tower_cost)[window.slices]
    if crossings:
        gap = None if join_within is None else as_number(join_within, "join_within", most=1e9)
        settings.crossings = read_crossings(
            rasteriser(), window.shape, as_paths(crossings, "crossings"), gap, notes
        )
    factors, rows = priced[:2] if priced else (None, None)
    try:
        cells = checked_cells(heights, cell_size, factors, window[:2], main.georeference.shape[1])
    except InputError as error:
        is_about_a_cell = str(error).startswith(("elevation", "friction"))
        raise type(error)(f"{main.name}: {error}" if is_about_a_cell else str(error)) from None
    core, land_cover = build_terrain(cells, settings), None
    if prices and rows is not None:
        land_cover = LandCover(prices.names, rows.ravel().astype(np.min_scalar_type(-len(prices.frictions))))
    notes = list(dict.fromkeys([*notes, *_model_notes(core, turn_weight is not None)]))
    inputs = files_among(
        classes, avoid, shapes, crossings, *(layer.files for layer in (ground, cover, sites) if layer)
    )
    return MappedTerrain(TerrainMap(core, main.georeference, land_cover, notes=notes, inputs=inputs))
