"""A network in a file of its own, prepared or not. docs/roads.md gives the layout.

Nothing in it is trusted: every number that compiled code will use as an index is checked on opening.
"""

import json
import math
import struct
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.engines.hierarchy.index import Hierarchy, attach, is_sound, prepared_index
from aqspp.engines.network.chains import chains_of
from aqspp.formats.kinds import SAVED_MARK
from aqspp.formats.text import require_file
from aqspp.geo.coordinates import as_crs, is_wgs84
from aqspp.geo.lines import Shapes
from aqspp.geo.network_map import NetworkMap
from aqspp.geo.road_map import RoadMap
from aqspp.kernels.arrays import Ints
from aqspp.problem.graphs import arcs_in_order
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.network.ids import Ids
from aqspp.problem.turns import ListedTurns
from aqspp.queries.network import Network
from aqspp.queries.network_adapter import NetworkAdapter
from aqspp.queries.problem import adapter_of
from aqspp.support.errors import InputError
from aqspp.support.files import check_files, replacing
from aqspp.support.memory import require_memory
from aqspp.support.scalars import LARGEST_COST

FORMAT = 1
#: The mark, the format, the CRC-32 of all that follows, and the length of the JSON header.
_START = struct.Struct("<8sIIQ")
_ALIGNMENT = 64
_TYPES = "<i4", "<i8", "<u8", "<f8", "|b1"
Arrays = dict[str, NDArray[Any]]


def _plain_id(name: Any) -> Any:
    name = name.item() if isinstance(name, np.generic) else name
    if isinstance(name, tuple):
        return list(map(_plain_id, name))
    if isinstance(name, str | int | float):
        return name
    if type(name) is object:  # the closed second direction of a loop has no name
        return None
    raise InputError(f"the id {name!r} cannot be saved; ids must be numbers, text, or tuples of those")


def _tupled(name: Any) -> Any:
    return tuple(map(_tupled, name)) if isinstance(name, list) else name


def _contents(adapter: NetworkAdapter) -> tuple[dict[str, Any], Arrays]:
    core = adapter.core
    graph = adapter.core.graph
    turns = adapter.core.listed_turns()
    header: dict[str, Any] = {"nodes": core.node_count, "arcs": core.arc_count, "notes": adapter.notes}
    arrays: dict[str, Any] = {
        "tails": graph.tails,
        "heads": graph.heads,
        "costs": graph.costs,
        "by_head": graph.in_arcs,
    }
    arrays |= {"caller_arcs": core.caller_arcs, "is_copy": core.is_copy}
    arrays |= {
        "turn_first": turns.first.astype(np.int32),
        "turn_arcs": turns.onward_arcs,
        "turn_costs": turns.costs,
    }
    # These are optional: a reader that skips them finds the same routes.
    header |= {"u_turn_cost": str(adapter.u_turn_cost), "columns": list(adapter.columns)}
    header["zone_names"] = adapter.zone_names
    arrays |= {
        "zones": adapter.zones.astype(np.int32),
        "absent_arcs": adapter.absent_arcs.astype(np.int32),
    }
    arrays |= {f"column {position}": values for position, values in enumerate(adapter.columns.values())}
    for key, names in (("node_ids", core.node_names.values), ("arc_ids", core.arc_names.values)):
        if names is not None and names.dtype == object:
            header[key] = list(map(_plain_id, names.tolist()))
        elif names is not None:
            arrays[key] = names.astype(np.int64 if names.dtype.kind == "i" else np.uint64)
    if isinstance(adapter, NetworkMap):
        header["crs"] = adapter.crs if adapter.crs is None or is_wgs84(adapter.crs) else adapter.crs.to_wkt()
        arrays |= {"coordinates": adapter.coordinates, "is_no_stop": adapter.is_no_stop}
        arrays |= dict(zip(("shape_first", "shape_points"), adapter.shapes or ()))
    if isinstance(adapter, RoadMap):
        header["roads"] = {
            "turn_weight": adapter.turn_weight,
            "u_turn_cost": str(adapter.u_turn_cost),
            "penalty": adapter.penalty,
        }
        arrays["is_local"] = adapter.is_local
    if prepared := prepared_index(core):
        arrays |= dict(zip(("chain_first", "chain_arcs", "chain_steps"), prepared.hierarchy.chains))
        arrays |= dict(
            zip(("parents", "edge_first", "edge_highers", "edge_costs", "edge_parts"), prepared.hierarchy[1:])
        )
    return header, {
        name: np.ascontiguousarray(array).ravel() for name, array in arrays.items() if array is not None
    }


def write_network(network: Network, path: str | PathLike[str]) -> None:
    """Save a network with its ids, coordinates, notes and any index. `read_network` opens the file.

    Parameters
    ----------
    network : Network
        One with no turn function.
    path : path
        By custom its name ends with .aqspp.

    Raises
    ------
    InputError
        If the network cannot be saved, or the file cannot be written.

    Examples
    --------
    >>> aqspp.write_network(aqspp.Network.from_arrays([0, 1], [1, 2], [5, 7]), "town.aqspp")
    >>> aqspp.read_network("town.aqspp").arc_count
    2
    """
    if not isinstance(adapter := adapter_of(network), NetworkAdapter):
        raise InputError("only a network can be saved, not terrain")
    check_files(adapter.inputs, [Path(path)])
    header, arrays = _contents(adapter)
    text = json.dumps(
        header | {"arrays": {name: (array.dtype.str, len(array)) for name, array in arrays.items()}}
    ).encode()
    parts: list[Any] = [text + b" " * (-(_START.size + len(text)) % _ALIGNMENT)]
    for array in arrays.values():
        parts += [array.data, bytes(-array.nbytes % _ALIGNMENT)]
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    with replacing(Path(path)) as scratch, scratch.open("wb") as file:
        file.writelines([_START.pack(SAVED_MARK, FORMAT, checksum, len(parts[0])), *parts])


def _require(holds: Any, name: str) -> None:
    if not holds:
        raise ValueError(f"its {name} are wrong")


class _Stored:
    """Hands out each array only once it has the type, length and range that it must."""

    def __init__(self, listed: dict[str, Any], data: NDArray[np.uint8]) -> None:
        self._arrays = Arrays()
        start = 0
        for name, (kind, count) in listed.items():
            _require(kind in _TYPES and count >= 0, name)
            self._arrays[name] = np.frombuffer(data, kind, count, start)
            start += -(-self._arrays[name].nbytes // _ALIGNMENT) * _ALIGNMENT

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def take(
        self, name: str, kind: Any, count: int | None, least: float = -math.inf, most: float = math.inf
    ) -> NDArray[Any]:
        array = self._arrays[name]
        _require(np.issubdtype(array.dtype, kind) and count in (None, len(array)), name)
        _require(not len(array) or (least <= array.min() and (most == math.inf or array.max() <= most)), name)
        return array

    def take_with_gaps(self, name: str, count: int) -> NDArray[Any]:
        _require(self._arrays[name].dtype == np.float64 and len(self._arrays[name]) == count, name)
        return self._arrays[name]

    def numbers(self, name: str, count: int | None, below: int, least: int = 0) -> Ints:
        return self.take(name, np.int32, count, least, below - 1)

    def starts(self, name: str, count: int | None, total: int, kind: Any = np.int32) -> Ints:
        first = self.take(name, kind, count)
        _require(
            len(first) and first[0] == 0 and first[-1] == total and (first[1:] >= first[:-1]).all(), name
        )
        return first


def _ids(header: dict[str, Any], stored: _Stored, key: str, count: int) -> Ids:
    if key in header:
        _require(len(header[key]) == count, key)
        return Ids(count, np.fromiter(map(_tupled, header[key]), object, count))
    return Ids(count, stored.take(key, np.integer, count) if key in stored else None)


def _hierarchy(core: NetworkCore, stored: _Stored) -> Hierarchy:
    is_open = core.graph.costs < np.inf
    arcs = stored.numbers("chain_arcs", int(is_open.sum()), core.arc_slots)
    first = stored.starts("chain_first", None, len(arcs))
    chains = chains_of(first, arcs, stored.take("chain_steps", np.float64, len(arcs), 0), core.arc_slots)
    count = len(first) - 1
    _require(
        np.array_equal(chains.owners >= 0, is_open) and np.diff(first).all() and not core.negative_cost,
        "chains",
    )
    highers = stored.numbers("edge_highers", None, count)
    index = Hierarchy(
        chains,
        stored.numbers("parents", count, count, -1),
        stored.starts("edge_first", 2 * count + 1, len(highers)),
        highers,
        stored.take("edge_costs", np.float64, len(highers), 0),
        stored.take("edge_parts", np.int32, 2 * len(highers)).reshape(-1, 2),
    )
    _require(is_sound(index, np.arange(count, dtype=np.int32)), "shortcuts")
    return index


def _core(header: dict[str, Any], stored: _Stored) -> NetworkCore:
    nodes, arcs = int(header["nodes"]), int(header["arcs"])
    _require(0 <= nodes < 2**31 and arcs >= 0, "counts")
    require_memory(40 * nodes, f"a network of {nodes:,} nodes")
    slots = len(tails := stored.numbers("tails", None, nodes))
    costs = stored.take("costs", np.float64, slots, -LARGEST_COST)
    graph = arcs_in_order(
        tails, stored.numbers("heads", slots, nodes), costs, stored.numbers("by_head", slots, slots), nodes
    )
    if graph is None:
        raise ValueError("its arcs are out of order")
    onward = stored.numbers("turn_arcs", None, slots)
    first = stored.starts("turn_first", slots + 1, len(onward)).astype(np.int64)
    core = NetworkCore(
        graph,
        ListedTurns(first, onward, stored.take("turn_costs", np.float64, len(onward), -LARGEST_COST)),
        stored.numbers("caller_arcs", slots, arcs),
        (_ids(header, stored, "node_ids", nodes), _ids(header, stored, "arc_ids", arcs)),
        stored.take("is_copy", np.bool_, slots) if "is_copy" in stored else None,
    )
    if "parents" in stored:
        attach(core, _hierarchy(core, stored))
    return core


def _map(header: dict[str, Any], stored: _Stored) -> NetworkMap:
    core = _core(header, stored)
    coordinates = None
    shapes = None
    nodes = core.node_count
    arcs = core.arc_count
    notes = list(map(str, header["notes"]))
    if "coordinates" in stored or "roads" in header:
        coordinates = stored.take("coordinates", np.float64, 2 * nodes, -1e15, 1e15).reshape(-1, 2)
    if "shape_first" in stored:
        points = stored.take("shape_points", np.float64, None, -1e15, 1e15).reshape(-1, 2)
        shapes = Shapes(stored.starts("shape_first", arcs + 1, len(points), np.int64), points)
    is_no_stop = stored.take("is_no_stop", np.bool_, arcs) if "is_no_stop" in stored else None
    placed = core, coordinates, header.get("crs") and as_crs(header["crs"]), shapes, is_no_stop
    others: dict[str, Any] = {
        "notes": notes,
        "zone_names": {int(node): str(name) for node, name in header.get("zone_names", {}).items()},
        "u_turn_cost": float(header.get("roads", header).get("u_turn_cost", "inf")),
        "columns": {
            str(name): stored.take_with_gaps(f"column {position}", arcs)
            for position, name in enumerate(header.get("columns", ()))
        },
        "absent_arcs": core.caller_arcs[core.graph.costs == np.inf],
    }
    for name, count in (("zones", nodes), ("absent_arcs", arcs)):
        others |= {name: stored.numbers(name, None, count)} if name in stored else {}
    if "roads" not in header:
        return NetworkMap(*placed, **others)
    return RoadMap(
        *placed,
        turn_weight=float(header["roads"]["turn_weight"]),
        penalty=float(header["roads"]["penalty"]),
        is_local=stored.take("is_local", np.bool_, arcs),
        **others,
    )


def read_saved(path: Path) -> NetworkMap:
    require_file(path)
    require_memory(2 * path.stat().st_size, f"opening {path}")
    data = np.fromfile(path, np.uint8)
    if len(data) < _START.size or data[: len(SAVED_MARK)].tobytes() != SAVED_MARK:
        raise InputError(f"{path} is truncated or compressed, or is not a network that aqspp saved")
    _, version, checksum, length = _START.unpack_from(data.data)
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, from a later version of aqspp; this one reads format {FORMAT}"
        )
    if version < 1 or zlib.crc32(data[_START.size :].data) != checksum:
        raise InputError(f"{path} is truncated or damaged: its checksum does not match")
    try:
        _require((_START.size + length) % _ALIGNMENT == 0, "offsets")
        header = json.loads(data[_START.size : _START.size + length].tobytes())
        return _map(header, _Stored(header["arrays"], data[_START.size + length :]))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
