"""Writing an instance file: a graph's topology, or where a terrain's window lies, and the endpoints."""

import math
import random
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.experiments.data_files import located
from aqspp.experiments.families import random_graphs
from aqspp.experiments.tasks import INSTANCE_FORMAT, Instance
from aqspp.formats.raster import sample
from aqspp.support.errors import InputError
from aqspp.support.files import replacing


def _terrain(params: dict[str, Any], rng: random.Random) -> dict[str, Any]:
    from aqspp.experiments.timing.miniatures import base_raster  # a random graph need not wait for Numba

    raster, side = base_raster(params)[0], params["side"]
    offset = int(rng.random() * 2 * raster.shape[0]), int(rng.random() * 2 * raster.shape[1])
    ends = [(0, 0), (side - 1, side - 1)]
    while params["endpoints"] == "random":
        ends = [(int(rng.random() * side), int(rng.random() * side)) for _ in range(2)]
        if math.dist(*ends) >= side / 2:
            break
    if params.get("raster"):
        free = np.argwhere(~np.isnan(sample.mirrored_window(raster, side, offset)))
        if not len(free):
            raise InputError(f"{params['raster']}: a window of side {side} at {offset} holds only nodata")
        ends = [tuple(free[((free - end) ** 2).sum(axis=1).argmin()]) for end in ends]
    source, target = (row * side + column for row, column in ends)
    return {"offset": offset, "source": source, "target": target}


def _file(params: dict[str, Any], rng: random.Random) -> dict[str, Any]:
    from aqspp.experiments.timing.miniatures import read_file
    from aqspp.formats.kinds import kind_of
    from aqspp.formats.table.plain import read_header
    from aqspp.geo.endpoints import locate
    from aqspp.geo.network_map import NetworkMap
    from aqspp.options.inputs import PLAIN
    from aqspp.queries.costs import costs_from
    from aqspp.queries.place import Place
    from aqspp.queries.problem import adapter_of

    if "pair" not in params and kind_of(path := located(params["path"])) == PLAIN:
        header = read_header(path)
        return {"source": header.source, "target": header.target}
    problem = read_file(params)
    adapter = adapter_of(problem)
    if "pair" in params:
        ends = {}
        for end, role in zip(params["pair"], ("source", "target")):
            end = locate(adapter, end, role) if isinstance(end, str) else end
            if isinstance(end, Place) and isinstance(adapter, NetworkMap):
                end = adapter.node_near(*end.point, role)
            ends[role] = adapter.node_number(end, role)
        return ends
    for _ in range(10_000):
        source = int(rng.random() * adapter.core.node_count)
        if len(adapter.core.arcs_out(source)):
            reached = np.flatnonzero(
                costs_from(problem, adapter.core.node_ids(np.array([source]))[0]) < np.inf
            )
            if len(reached := reached[reached != source]):
                return {"source": source, "target": reached[int(rng.random() * len(reached))]}
    raise InputError(f"{params['path']}: no two nodes with a route between them were found; list `pairs`")


def generate(instance: Instance, path: Path) -> None:
    family, params = instance.family, instance.params
    # Only what shapes the instance goes into the seed: a moved file gives the same endpoints.
    shape = {key: value for key, value in params.items() if key in ("nodes", "p", "degree", "side")}
    seed = random_graphs.seed_of(family, sorted(shape.items()), instance.seed)
    if family == "erdos_renyi":
        arrays = random_graphs.erdos_renyi(params["nodes"], params["p"], seed)._asdict()
    elif family == "configuration_model":
        arrays = random_graphs.configuration_model(params["nodes"], params["degree"], seed)._asdict()
    elif family in ("terrain", "file"):
        arrays = (_terrain if family == "terrain" else _file)(params, random.Random(seed))
    else:  # a researcher's generator runs in each solve's own process, from the seed
        arrays = {}
    with replacing(path) as scratch:
        np.savez(scratch, format=INSTANCE_FORMAT, seed=seed, **arrays)
