"""The solves of one instance, set against each other: exact solvers must agree, and the others get gaps."""

import math

from aqspp.engines.names import SIMPLE
from aqspp.experiments.runs.columns import Run
from aqspp.support.errors import InputError

_SIMPLE_PATH_SOLVERS = SIMPLE, "BQP"


def is_same_cost(one: float, other: float, tolerance: float = 1e-9) -> bool:
    return math.isclose(one, other, rel_tol=tolerance, abs_tol=1e-12)


def check_costs(runs: list[Run], position: str) -> None:
    """Require that each route adds up to its cost, and that none beats an exact solver's.

    A walk may beat the best simple path, unless it is simple itself.
    """
    finished = [run for run in runs if run.is_finished]
    for run in finished:
        if run.cost_added_up is not None and not is_same_cost(run.cost, run.cost_added_up):
            raise InputError(
                f"{position}: {run.solver} reports the cost {run.cost!r}, "
                f"and its route adds up to {run.cost_added_up!r}"
            )
    for run in (run for run in finished if run.exact):
        for other in finished:
            tolerance = 1e-7 if "BQP" in (run.solver, other.solver) else 1e-9
            is_comparable = run.solver not in _SIMPLE_PATH_SOLVERS or other.is_simple
            if is_comparable and other.cost < run.cost and not is_same_cost(run.cost, other.cost, tolerance):
                raise InputError(
                    f"{position}: the solvers disagree: {run.solver} finds {run.cost!r} "
                    f"and {other.solver} finds {other.cost!r}; a heuristic needs `exact: false`"
                )


def add_gaps(runs: list[Run]) -> None:
    """Give each finished solve its gap to the optimum or, if no exact solver finished, to the best cost."""
    finished = [run for run in runs if run.is_finished]
    exact = [run for run in finished if run.exact]
    best = min((run.cost for run in exact or finished), default=math.inf)
    for run in finished:
        run.gap_to = "optimum" if exact else "best known"
        if best == math.inf and not exact:  # that a heuristic finds no route is no proof that there is none
            run.gap = math.inf
        elif is_same_cost(run.cost, best):
            run.gap = 0.0
        else:
            run.gap = (run.cost - best) / abs(best) if 0 < abs(best) < math.inf else math.inf
