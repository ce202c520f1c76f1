"""A modeller's work: skims between Lima's zones beside AequilibraE's, and new costs and lengths on a city."""

import os
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import aqspp
from aqspp.problem.walks import list_turns
from aqspp.queries.problem import adapter_of, core_of
from benchmarks.measuring import SPEED_HEADINGS, Rows, public_file, require_same, side_by_side, speed_row

_LIMA: dict[str, Any] = {"zones": "1-493", "length_unit": "ft"}


def _aequilibrae(tails: Any, heads: Any, costs: Any, zones: Any) -> Callable[[], Any]:
    """Its graph is built and compressed beforehand. Nodes count from 1."""
    os.environ.setdefault("AEQ_SHOW_PROGRESS", "FALSE")
    from aequilibrae.paths import Graph, NetworkSkimming

    graph, links = Graph(), {"link_id": np.arange(len(tails)) + 1, "direction": 1, "cost": costs}
    graph.network = pd.DataFrame(links | {"a_node": tails + 1, "b_node": heads + 1})
    graph.prepare_graph(np.asarray(zones, np.int64) + 1)
    graph.set_graph("cost")
    graph.set_skimming(["cost"])
    graph.set_blocked_centroid_flows(True)

    def skim() -> Any:
        skimming = NetworkSkimming(graph)
        skimming.set_cores(1)
        skimming.execute()
        return np.array(skimming.results.skims.matrix["cost"])

    return skim


def _zones(network: aqspp.Network) -> Any:
    return np.array([adapter_of(network).node_number(zone, "zone") for zone in network.zones])


def _on_line_graph(network: aqspp.Network) -> Callable[[], Any]:
    """AequilibraE knows no turns, so there each link is a node, and each zone one more."""
    core, zones = core_of(network), _zones(network)
    arcs, (before, after, turns) = list_turns(core)
    (tails, heads), costs, is_open = core.ends(arcs), core.arc_costs(arcs), turns < np.inf
    leaving, entering = (np.flatnonzero(np.isin(ends, zones)) for ends in (tails, heads))
    links = (
        (before[is_open], after[is_open], (turns + costs[after])[is_open]),
        (len(arcs) + tails[leaving], leaving, costs[leaving]),
        (entering, len(arcs) + heads[entering], np.zeros(len(entering))),
    )
    starts, ends, prices = map(np.concatenate, zip(*links))
    return _aequilibrae(starts, ends, prices, len(arcs) + zones)


def _on_nodes(network: aqspp.Network) -> Callable[[], Any]:
    graph = core_of(network).graph
    return _aequilibrae(graph.tails, graph.heads, graph.costs, _zones(network))


def _afresh(skim: Callable[..., Any], network: aqspp.Network) -> Any:
    """With nothing kept from an earlier query."""
    core_of(network).derived.clear()
    return skim(network)


def _lima(folder: Path) -> Rows:
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(folder, Path(scratch, "lima"), ignore=shutil.ignore_patterns("movement.csv"))
        plain = aqspp.read_network(Path(scratch, "lima"), **_LIMA)
    rows = []
    for work, network, build in (
        ("Lima's skim", aqspp.read_network(folder, **_LIMA), _on_line_graph),
        ("the same with no movements", plain, _on_nodes),
    ):
        skim = partial(aqspp.cost_matrix, sources=network.zones, targets=network.zones, threads=1)
        calls: dict[str, Callable[[], Any]] = {
            "prepared": partial(skim, aqspp.prepare(network)),
            "unprepared": partial(_afresh, skim, network),
        }
        expected = (peer := build(network))()
        for call in calls.values():
            require_same(call(), expected)
        *ours, theirs = side_by_side([*calls.values(), peer], [()], passes=5)
        rows += [
            speed_row(work, name, seconds, "AequilibraE", theirs, "5x") for name, seconds in zip(calls, ours)
        ]
    return rows


def _porto(path: Path) -> Rows:
    network, rng = aqspp.read_network(path), np.random.default_rng(0)
    ready, core = aqspp.prepare(network), core_of(network)
    ends = {"source": core.node_ids(core.graph.tails), "target": core.node_ids(core.graph.heads)}
    frame = pd.DataFrame(ends | {"cost": core.graph.costs * rng.uniform(1, 3, core.arc_slots)})
    frame = frame.drop_duplicates(list(ends))
    stops = rng.choice(network.nodes, (2, 1000)).tolist()
    matrix = partial(aqspp.cost_matrix, ready, *stops, threads=1)
    repriced = partial(aqspp.with_costs, ready)
    calls: list[Any] = [
        partial(repriced, frame),
        partial(repriced, frame.sample(frac=1, random_state=0)),
        partial(aqspp.prepare, network),
        partial(matrix, measure="length"),
        matrix,
    ]
    require_same(*(aqspp.costs_from(aqspp.with_costs(one, frame), stops[0][0]) for one in (ready, network)))
    new, shuffled, preparing, lengths, costs = side_by_side(calls, [()], passes=5)
    return [
        speed_row("Porto, a new cost for every arc", "with_costs", new, "prepare", preparing, "3x"),
        speed_row("the same in random order", "with_costs", shuffled, "prepare", preparing, "3x"),
        speed_row("Porto, 1000 × 1000", "lengths", lengths, "costs", costs, "0.33x"),
    ]


def skims() -> Rows:
    lima, porto = public_file("gmns/lima/link.csv"), public_file("osm/porto_portugal.osm.pbf")
    return [SPEED_HEADINGS, *(_porto(porto) if porto else ()), *(_lima(lima.parent) if lima else ())]
