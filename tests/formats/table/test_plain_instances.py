"""The plain file of an instance: what is written reads back, and what is wrong is refused with its line."""

import pytest
from geofiles import town
from hypothesis import given, settings
from oracles import close_to, cost_or_inf
from shell import saved
from strategies import random_case, seeded

import aqspp
from aqspp.experiments.query import Query
from aqspp.experiments.timing.plain_instance import PlainInstance
from aqspp.formats.table.plain import read_header

GOOD = "c two arcs\np aqsp 1 3 2 1 0 2\na 0 1 1.5\na 1 2 2\nt 0 1 0.25\n"


def read_back(query, path):
    PlainInstance(query).write(path)
    return cost_or_inf(aqspp.read_network(path), *read_header(path)[3:])


@settings(max_examples=30)
@given(rng=seeded)
def test_a_network_reads_back_to_the_same_cost(tmp_path_factory, rng):
    case = random_case(rng, 6, 14, sequences=rng.choice([0, 2]))
    query = Query(case.network(), *rng.choices(range(case.node_count), k=2))
    assert read_back(query, tmp_path_factory.mktemp("plain") / "0.txt") == close_to(cost_or_inf(*query[:3]))


@pytest.mark.parametrize("private", [{"way_23": {"access": "private"}}, {"node_3": {"access": "private"}}])
def test_a_map_with_local_roads_reads_back_to_its_own_seconds(tmp_path, private):
    roads = aqspp.read_network(town(tmp_path, **private))
    for ends in ((1, 4), (2, 3), (3, 1), (2, 4)):
        assert read_back(Query(roads, *ends), tmp_path / "0.txt") == close_to(cost_or_inf(roads, *ends))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a 1 2 2", "a 1 2 two", "line 4: expected"),
        ("a 1 2 2", "a 1 2 nan", "line 4: expected"),
        ("a 1 2 2", "a 1 3 2", "line 4: nodes run from 0 to 2"),
        ("t 0 1", "t 1 0", "line 5: the two arcs do not meet"),
        ("t 0 1 0.25\n", "", "is the file truncated"),
        ("aqsp 1", "aqsp 2", "has format 2"),
        ("1 0 2\n", "1 0 3\n", "must be nodes"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, old, new, message):
    assert (
        cost_or_inf(aqspp.read_network(saved(tmp_path / "a.txt", GOOD.replace("\n", "\r\n"))), 0, 2) == 3.75
    )
    with pytest.raises(aqspp.InputError, match=message):
        aqspp.read_network(saved(tmp_path / "a.txt", GOOD.replace(old, new)))
