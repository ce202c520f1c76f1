"""The checks on an instance's runs, their gaps and their columns."""

import math

import pytest

import aqspp
from aqspp.experiments.runs.columns import COLUMNS, Run, free_columns
from aqspp.experiments.runs.cost_checks import add_gaps, check_costs


def row(solver, cost, is_simple=True, **fields):
    status = "ok" if cost < math.inf else "no_route"
    return Run(
        0,
        solver,
        status,
        cost,
        is_simple=is_simple,
        simple=solver in ("simple", "BQP"),
        **{"cost_added_up": cost} | fields,
    )


@pytest.mark.parametrize(
    "rows",
    [
        [row("aqD", 1), row("Lin", 1.000001)],
        [row("aqD", 1), row("Lin", math.inf)],
        [row("aqD", 1, cost_added_up=2)],
        [row("aqD", 1), row("simple", 2)],
        [row("aqD", 1), Run(0, "mine", "timeout", lower_bound=1.5)],
        [row("aqD", 1), Run(0, "mine", "timeout", best_cost=0.5)],
        [row("aqD", 2), row("guess", 1, exact=False)],
        [row("aqD", 2, is_simple=False), row("BQP", 1)],
    ],
)
def test_wrong_costs_fail_the_gathering(rows):
    check_costs([row("aqD", 1, is_simple=False), row("simple", 2), Run(0, "Lin", "timeout")], "here")
    with pytest.raises(aqspp.InputError, match="here"):
        check_costs(rows, "here")


@pytest.mark.parametrize(
    ("exact", "guesses", "gaps", "reference"),
    [
        ([4], [4, 5, math.inf], [0, 0.25, math.inf], "optimum"),
        ([-4], [-3], [0.25], "optimum"),
        ([0], [0, 1], [0, math.inf], "optimum"),
        ([math.inf], [math.inf], [0], "optimum"),
        ([], [8, 10], [0, 0.25], "best known"),
        ([], [math.inf], [math.inf], "best known"),
    ],
)
def test_gaps(exact, guesses, gaps, reference):
    rows = [row("guess", cost, exact=False) for cost in guesses] + [
        row("aqD", cost, exact=True) for cost in exact
    ]
    check_costs(rows, "here")
    add_gaps([*rows, Run(0, "Lin", "timeout")])
    assert [(one.gap, one.gap_to) for one in rows[: len(gaps)]] == [(gap, reference) for gap in gaps]


def test_no_two_names_share_a_column():
    columns = free_columns(
        ["cost", "measure_cost", "nodes", "gap", "depth", "run_seconds"], "measure", ["nodes"]
    )
    assert len(set(columns.values())) == 6 and not set(columns.values()) & {*COLUMNS, "nodes", "gap"}
    assert (columns["depth"], columns["nodes"]) == ("depth", "measure_nodes")
