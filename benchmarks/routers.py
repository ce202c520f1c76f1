"""OSRM or Valhalla on a map: `python routers.py NAME MAP POINTS.json` prints its seconds as JSON.

It needs nothing of aqspp, so it can run under another Python. Each uses its own car profile, on one thread.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def _seconds(call: Callable[..., Any], *arguments: Any) -> float:
    started = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - started


def _run(*command: Any) -> None:
    subprocess.run(list(map(str, command)), check=True, capture_output=True)


def _mean_query(route: Callable[..., Any], sources: list[Any], targets: list[Any]) -> float:
    times = []
    for pair in zip(sources, targets):
        try:
            times.append(min(_seconds(route, *pair) for _ in range(2)))
        except RuntimeError:  # its model may leave a pair with no route
            continue
    return sum(times) / len(times)


def time_osrm(path: Path, sources: list[Any], targets: list[Any]) -> dict[str, float]:
    """With contraction hierarchies, its faster mode."""
    import osrm

    base, profile = path.with_name("map.osrm"), Path(osrm.__file__).parent / "share/profiles/car.lua"
    preparing = _seconds(_run, sys.executable, "-m", "osrm", "extract", "-t", 1, "-p", profile, path)
    preparing += _seconds(_run, sys.executable, "-m", "osrm", "contract", "-t", 1, base)
    engine, count = osrm.OSRM(storage_config=str(base), algorithm="CH", use_shared_memory=False), len(sources)
    table = osrm.TableParameters(
        coordinates=sources + targets, sources=list(range(count)), destinations=list(range(count, 2 * count))
    )
    query = _mean_query(
        lambda *pair: engine.Route(osrm.RouteParameters(coordinates=list(pair), overview="full")),
        sources,
        targets,
    )
    return {"preparing": preparing, "query": query, "matrix": _seconds(engine.Table, table)}


def time_valhalla(path: Path, sources: list[Any], targets: list[Any]) -> dict[str, float]:
    import valhalla

    (tiles := path.with_name("tiles")).mkdir()
    config = valhalla.get_config(tile_extract="", tile_dir=tiles)
    config["mjolnir"] |= {"concurrency": 1, "admin": "", "timezone": ""}
    (settings := path.with_name("config.json")).write_text(json.dumps(config))
    preparing = _seconds(
        _run, Path(valhalla.__file__).parent / "bin/valhalla_build_tiles", "-c", settings, path
    )
    actor = valhalla.Actor(settings)

    def route(*pair: Any) -> None:
        stops = [{"lon": lon, "lat": lat} for lon, lat in pair]
        actor.route({"locations": stops, "costing": "auto", "directions_type": "none"})

    return {"preparing": preparing, "query": _mean_query(route, sources[:50], targets[:50])}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (linked := Path(folder, "map.osm.pbf")).symlink_to(Path(sys.argv[2]).resolve())
        points = [list(map(tuple, side)) for side in json.loads(Path(sys.argv[3]).read_text())]
        print(json.dumps({"OSRM": time_osrm, "Valhalla": time_valhalla}[sys.argv[1]](linked, *points)))
