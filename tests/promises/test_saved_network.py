"""network1/ holds networks in format 1 of the saved file, as release 28c165c wrote them, and zones.aqspp as
a484c20 did. Never write them anew.
"""

from pathlib import Path

import pandas as pd
import pytest
from oracles import close_to

import aqspp

STORED = Path(__file__).parent / "network1"


@pytest.mark.parametrize("solver", ["auto", "aqD"])
def test_a_saved_map_keeps_its_ids_notes_bans_and_places(solver):
    town = aqspp.read_network(STORED / "town.aqspp")
    assert town.notes == ("turn restrictions: 1 applied, 0 skipped",)
    route = aqspp.solve(town, 1, 3, solver)
    assert (route.cost, route.nodes, route.arcs) == (
        close_to(59.5376892929),
        [1, 2, 5, 6, 3],
        [12, 25, 25, 25],
    )
    assert aqspp.solve(town, town.place_near(-0.9995, 0.0011), 6, solver).cost == close_to(39.5896067477)


@pytest.mark.parametrize("file", ["table.aqspp", "table-prepared.aqspp"])
def test_a_saved_table_keeps_its_names_sequences_and_coordinates(file):
    network = aqspp.read_network(STORED / file)
    route = aqspp.solve(network, network.node_near(500_001, 5_000_000), "z")
    assert (route.cost, route.arcs) == (6, ["sa", "ad", "da", "at", "tz"])
    assert aqspp.cost_matrix(network, ["s", "d"], ["t"]).tolist() == [[4.5], [2]]
    assert (aqspp.prepare(network) is network) == ("prepared" in file)


def test_a_saved_map_with_no_index_keeps_its_private_road():
    town = aqspp.read_network(STORED / "private-road.aqspp")
    past, onto = aqspp.solve(town, 1, 4), aqspp.solve(town, 1, town.place_near(-0.9985, 0.001))
    assert (past.cost, past.nodes) == (close_to(79.1792134933), [1, 2, 5, 6, 3, 4])
    assert (onto.cost, onto.nodes) == (close_to(20.0375083399), [1, 2, 3])


def test_a_saved_model_keeps_its_zones_columns_and_one_way_links():
    model = aqspp.read_network(STORED / "zones.aqspp")
    assert model.zones == ["n", "w"]
    assert aqspp.cost_matrix(model, ["w"], ["n"], measure="toll").tolist() == [[12]]
    assert aqspp.cost_matrix(model, ["w"], ["n"], measure="length").tolist() == [[200]]
    assert aqspp.solve(model, "w", "c", via=["e"], turn_at_via=True).cost == 5
    cheaper = aqspp.with_costs(model, pd.DataFrame({"id": ["en"], "cost": [0.5]}))
    assert aqspp.cost_matrix(cheaper, ["e", "n"], ["e", "n"]).tolist() == [[0, 0.5], [2, 0]]
