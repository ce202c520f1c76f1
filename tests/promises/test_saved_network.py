"""network1/ holds a prepared map in format 1 of the saved file. Never write it anew."""

from pathlib import Path

import pytest
from oracles import close_to

import aqspp


@pytest.mark.parametrize("solver", ["auto", "aqD"])
def test_a_saved_map_keeps_its_ids_notes_bans_and_places(solver):
    town = aqspp.read_network(Path(__file__).parent / "network1/town.aqspp")
    assert town.notes == ("turn restrictions: 1 applied, 0 skipped",)
    route = aqspp.solve(town, 1, 3, solver)
    assert (route.cost, route.nodes, route.arcs) == (
        close_to(59.5376892929),
        [1, 2, 5, 6, 3],
        [12, 25, 25, 25],
    )
    assert aqspp.solve(town, town.place_near(-0.9995, 0.0011), 6, solver).cost == close_to(39.5896067477)
