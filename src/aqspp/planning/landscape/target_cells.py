"""Lines and polygons as targets: the cells at which a route may reach them."""

import numpy as np

from aqspp.formats.vector import VectorLayer
from aqspp.geo.terrain_map import TerrainMap
from aqspp.options.terrain import Cell
from aqspp.planning.landscape.shapes import Rasteriser
from aqspp.support.errors import InputError


def target_cells(
    terrain: TerrainMap, layer: VectorLayer, names: list[str], sites: list[Cell], notes: list[str]
) -> dict[Cell, str]:
    """Each free cell that a shape touches, with that shape's name.

    Deep inside a polygon only the sites' own cells count, as no step from outside ends there.
    """
    from scipy import ndimage

    core = terrain.core
    rasteriser = Rasteriser(terrain.file, terrain.window, np.transpose(core.cell_sizes), 0.0, notes)
    shapes, features = rasteriser.parts_of([layer], layer.location)
    owners = np.where(np.isnan(core.elevation), -1, rasteriser.touched(shapes, features))
    if (owners < 0).all():
        raise InputError(f"no shape of {layer.location} touches a free cell of the raster")
    if missed := [names[row] for row in np.setdiff1d(np.arange(len(names)), owners[owners >= 0])]:
        listed = ", ".join(missed[:5]) + (", ..." if missed[5:] else "")
        notes.append(f"left out: {len(missed):,} of the targets have no free cell of their own: {listed}")
    is_inner = ndimage.minimum_filter(owners >= 0, 2 * np.abs(core.moves).max(axis=0) + 1)
    is_inner[tuple((np.array(sites) - core.origin).T)] = False
    nodes = np.flatnonzero((owners >= 0) & ~is_inner)
    return dict(zip(core.node_ids(nodes), (names[owner] for owner in owners.ravel()[nodes])))
