"""Networks that `write_network` saves."""

import random
import zlib
from contextlib import suppress
from itertools import product

import networkx as nx
import numpy as np
import osmium
import pytest
from geofiles import town
from hypothesis import given, settings
from oracles import close_to, cost_or_inf
from shell import refusal, route_json, run, saved
from strategies import random_case, seeded

import aqspp
from aqspp.engines.hierarchy.index import prepared_index
from aqspp.queries.problem import core_of
from aqspp.support.errors import InternalError


@settings(max_examples=40)
@given(rng=seeded)
def test_a_saved_network_gives_the_same_costs(tmp_path_factory, rng):
    network, path = (
        random_case(rng, 12, 30, sequences=rng.choice([0, 3])).network(),
        tmp_path_factory.getbasetemp() / "n",
    )
    for twin in (network, aqspp.prepare(network)):
        aqspp.write_network(twin, path)
        opened, nodes = aqspp.read_network(path), network.nodes
        assert bool(prepared_index(core_of(opened))) == (twin is not network)
        assert aqspp.cost_matrix(opened, nodes, nodes) == close_to(aqspp.cost_matrix(network, nodes, nodes))


def test_ids_notes_and_turn_functions_are_kept(tmp_path):
    network = aqspp.to_network(nx.MultiGraph([((0, 1), "é"), ("é", 2**70), (2**70, 2**70)]))
    aqspp.write_network(network, tmp_path / "n.aqspp")
    opened = aqspp.read_network(tmp_path / "n.aqspp")
    assert (opened.notes, aqspp.solve(opened, "é", (0, 1)).arcs) == (network.notes, [("é", (0, 1), 0)])
    aqspp.write_network(
        aqspp.Network.from_arrays([0, 1], [1, 2], [1, 1], lambda a, b: 5.0), tmp_path / "n.aqspp"
    )
    assert cost_or_inf(aqspp.read_network(tmp_path / "n.aqspp"), 0, 2) == 7


@pytest.fixture
def ready(tmp_path):
    path = town(tmp_path, {"access": "private"}, {"restriction": "no_straight_on"}, (12, 25, 34))
    assert run("prepare", path, "-o", tmp_path / "town.aqspp").exit_code == 0
    return tmp_path / "town.aqspp"


def test_every_command_takes_the_file(ready):
    for command in ("route", "corridor", "matrix", "costs"):
        query = "--from", "-0.9995,0.0011", *("--to", 6) * (command != "costs")
        results = [run(command, path, *query) for path in (ready, ready.with_suffix(".osm"))]
        assert results[0].exit_code == 0 and "11.1 m" in results[0].output
        assert results[0].stdout.partition("solver")[0] == results[1].stdout.partition("solver")[0]
    assert "does not apply to a saved network" in refusal(
        "route", ready, "--from", 1, "--to", 2, "--u-turn-cost", 1
    )


def test_damage_is_refused(ready):
    data = ready.read_bytes()
    for content, message in [
        (data[:-70], "checksum"),
        (data[:9], "truncated"),
        (data[:8] + b"\2" + data[9:], "later version"),
    ]:
        assert message in refusal("route", saved(ready, content), "--from", 1, "--to", 2)


def test_wrong_numbers_under_a_right_checksum_never_reach_a_kernel(ready):
    data, rng, refused = ready.read_bytes(), random.Random(0), 0
    start = 24 + int.from_bytes(data[16:24], "little")
    for place in range(start, len(data), 4):
        changed = bytearray(data)
        changed[place : place + 4] = rng.choice([-2, -1, 0, 1, 3, 11, 2**30]).to_bytes(
            4, "little", signed=True
        )
        changed[12:16] = zlib.crc32(changed[24:]).to_bytes(4, "little")
        try:
            opened = aqspp.read_network(saved(ready, bytes(changed)))
        except aqspp.InputError:
            refused += 1
            continue
        for pair in product(opened.nodes[:3], opened.nodes[3:]):
            with suppress(aqspp.NoRouteError, aqspp.InputError, InternalError):  # a forged cost
                aqspp.solve(opened, *pair)
        aqspp.cost_matrix(opened, opened.nodes, opened.nodes, threads=1)
    assert refused > 100


def test_milan_prepared_agrees_with_aqd_at_its_restrictions(public_data, tmp_path):
    path, rng = public_data / "osm/milan.osm.pbf", random.Random(0)
    roads = aqspp.read_network(path)
    aqspp.write_network(aqspp.prepare(roads), tmp_path / "milan.aqspp")
    ready, known = aqspp.read_network(tmp_path / "milan.aqspp"), set(roads.nodes)
    relations = osmium.FileProcessor(path, osmium.osm.RELATION).with_filter(
        osmium.filter.KeyFilter("restriction")
    )
    members = [{member.role: member.ref for member in relation.members} for relation in relations]
    ways = {
        way.id: sorted({node.ref for node in way.nodes} & known)
        for way in osmium.FileProcessor(path, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    }
    pairs = [
        [rng.choice(ways[named[role]]) for role in ("from", "to")]
        for named in members
        if ways.get(named.get("from")) and ways.get(named.get("to"))
    ]
    assert len(pairs) > 1200
    for pair in pairs + [rng.sample(roads.nodes, 2) for _ in range(30)]:
        assert cost_or_inf(ready, *pair) == close_to(cost_or_inf(roads, *pair, "aqD"))
    source = pairs[0][0]
    np.testing.assert_allclose(aqspp.costs_from(ready, source), aqspp.costs_from(roads, source), atol=1e-6)
    assert (
        route_json(tmp_path / "milan.aqspp", "--from", source, "--to", pairs[9][0])["notes"][0]
        == roads.notes[0]
    )
