"""The solves of one instance, set against each other: exact solvers must agree, and the others get gaps."""

import math
from itertools import product

from aqspp.experiments.runs.columns import Run
from aqspp.support.errors import InputError


def is_same_cost(one: float, other: float, tolerance: float = 1e-9) -> bool:
    return math.isclose(one, other, rel_tol=tolerance, abs_tol=1e-12)


def _bound_of(run: Run) -> float:
    if run.is_finished and run.exact:
        return run.cost
    return -math.inf if run.lower_bound is None or run.status == "error" else run.lower_bound


def check_costs(runs: list[Run], position: str) -> None:
    """Require that each route adds up to its cost, and that none beats an exact solver's or a lower bound.

    A walk may beat the best simple path, unless it is simple itself.
    """
    for run in runs:
        if (
            run.status == "ok"
            and run.cost_added_up is not None
            and not is_same_cost(run.cost, run.cost_added_up)
        ):
            raise InputError(
                f"{position}: {run.solver} reports the cost {run.cost!r}, "
                f"and its route adds up to {run.cost_added_up!r}"
            )
    for run, other in product(runs, runs):
        bound, cost = _bound_of(run), other.route_cost
        tolerance = 1e-7 if "BQP" in (run.solver, other.solver) else 1e-9
        is_comparable = not run.simple or other.simple or other.is_simple
        if not (is_comparable and cost < bound) or is_same_cost(bound, cost, tolerance):
            continue
        if run.is_finished and run.exact:
            raise InputError(
                f"{position}: the solvers disagree: {run.solver} finds {bound!r} and {other.solver} finds "
                f"{cost!r}; a heuristic needs `exact: false`, and a solver of simple paths `simple: true`"
            )
        if not is_same_cost(bound, cost, 1e-6):  # a bound from a linear program is no more exact
            raise InputError(
                f"{position}: {run.solver} reports the lower bound {bound!r}, and {other.solver} has a "
                f"route of {cost!r}"
            )


def add_gaps(runs: list[Run]) -> None:
    """Give each solve its gap to the optimum or, if no exact solver finished, to the best route known.

    Walks and simple paths each have their own.
    """
    for simple in (False, True):
        alike = [
            run for run in runs if run.simple == simple and (run.is_finished or run.route_cost < math.inf)
        ]
        exact = [run for run in alike if run.exact and run.is_finished]
        best = min((run.route_cost for run in exact or alike), default=math.inf)
        for run in alike:
            run.gap_to = "optimum" if exact else "best known"
            if (
                best == math.inf and not exact
            ):  # that a heuristic finds no route is no proof that there is none
                run.gap = math.inf
            elif is_same_cost(run.route_cost, best):
                run.gap = 0.0
            else:
                run.gap = (run.route_cost - best) / abs(best) if 0 < abs(best) < math.inf else math.inf
