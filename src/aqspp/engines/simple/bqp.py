"""BQP: the paper's binary quadratic program (its equations 1 to 3), linearised and solved by HiGHS.

x[a] says whether the path takes arc a, and y[a, b] stands for x[a] * x[b]. The y out of an arc add up to
its x, and so do those into it, which is exact because a node is entered at most once. The equations as
printed would allow cycles apart from the path; one that appears is cut off, and the program solved again.
"""

import importlib.util
import threading
from typing import Any

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.leg import NO_WALK, Leg, Outcome
from aqspp.problem.meter import LimitReached, Meter
from aqspp.problem.walks import list_turns
from aqspp.support.errors import WorkerError
from aqspp.support.extras import import_extra
from aqspp.support.memory import free_bytes, require_memory

_WHOLE = 10**6  # SciPy's maximum flow takes whole numbers
_BYTES_A_TURN = 2000  # the least that HiGHS was seen to take; dense graphs take 3,000 and more


class _Program:
    def __init__(self, core: Core, leg: Leg, highspy: Any) -> None:
        self._leg, self._highspy, self._node_count = leg, highspy, core.node_count
        arcs, (before, after, turn_costs) = list_turns(core)
        (tails, heads), costs = core.ends(arcs), core.arc_costs(arcs)
        costs[tails == leg.source] += [leg.cost_before(arc) for arc in arcs[tails == leg.source]]
        costs[heads == leg.target] += [leg.cost_after(arc) for arc in arcs[heads == leg.target]]
        usable = (costs < np.inf) & (tails != heads) & (heads != leg.source) & (tails != leg.target)
        self.arcs, self.tails, self.heads = arcs[usable], tails[usable], heads[usable]
        kept = (turn_costs < np.inf) & usable[before] & usable[after] & (tails[before] != heads[after])
        variable = np.cumsum(usable) - 1
        before, after = variable[before], variable[after]
        objective = np.concatenate((costs[usable], turn_costs[kept]))
        # HiGHS's tolerances are absolute, so typical costs are brought near 1000.
        sizes = np.abs(objective[objective != 0])
        self.scale = max(float(np.median(sizes)) / 1e3, float(sizes.max()) / 1e15) if len(sizes) else 1.0
        self.highs = self._model(objective / self.scale, before[kept], after[kept], core.node_count)

    def _model(self, objective: Any, before: Ints, after: Ints, node_count: int) -> Any:
        from scipy import sparse

        def ones_at(rows: Ints, row_count: int) -> Any:
            return sparse.csr_array(
                (np.ones(len(rows)), (rows, np.arange(len(rows)))), (row_count, len(rows))
            )

        count, leg = len(self.arcs), self._leg
        goes_on, follows = self.heads != leg.target, self.tails != leg.source
        minus_x = -sparse.eye_array(count, format="csr")
        blocks = [
            [minus_x[goes_on], ones_at(before, count)[goes_on]],
            [minus_x[follows], ones_at(after, count)[follows]],
            [ones_at(self.heads, node_count), None],
        ]
        matrix = sparse.block_array(blocks, format="csr")
        links = matrix.shape[0] - node_count
        lower = np.concatenate((np.zeros(links), np.arange(node_count) == leg.target))
        upper = np.concatenate((np.zeros(links), np.ones(node_count)))

        highs = self._highspy.Highs()
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
        for option, value in options.items():
            highs.setOptionValue(option, value)
        # That mode takes a lock that all solvers share, and only the main thread gets Ctrl-C.
        highs.HandleKeyboardInterrupt = threading.current_thread() is threading.main_thread()
        size = len(objective)
        highs.addVars(size, np.zeros(size), np.ones(size))
        highs.changeColsCost(size, np.arange(size), objective)
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
        highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        return highs

    def _x(self) -> Floats:
        return np.array(self.highs.getSolution().col_value[: len(self.arcs)])

    def is_whole(self) -> bool:
        return bool(np.abs(self._x() - self._x().round()).max() < 1e-9)

    def path_and_cycles(self) -> tuple[Ints, list[Ints]]:
        """The solution's path as the problem's arcs, and the nodes of each cycle beside it."""
        chosen = np.flatnonzero(self._x() > 0.5)
        leaving = dict(zip(self.tails[chosen].tolist(), chosen.tolist()))

        def follow(node: int) -> list[int]:
            taken = []
            while node in leaving:
                taken.append(leaving.pop(node))
                node = self.heads[taken[-1]]
            return taken

        path, cycles = self.arcs[follow(self._leg.source)], []
        while leaving:
            cycles.append(self.heads[follow(next(iter(leaving)))])
        return path, cycles

    def cut_off(self, nodes: Ints, visited: int) -> None:
        """A path that visits a node of the set must have entered the set from outside."""
        enters = np.isin(self.heads, nodes) & ~np.isin(self.tails, nodes)
        row = enters.astype(float) - (self.heads == visited)
        columns = np.flatnonzero(row)
        self.highs.addRow(0.0, np.inf, len(columns), columns, row[columns])

    def cut_fractions(self) -> bool:
        """Cut off each node that the linear relaxation visits more than the source's flow can reach it."""
        from scipy.sparse import csgraph, csr_array

        shares = np.rint(_WHOLE * self._x())
        used, count, source = shares > 0, self._node_count, self._leg.source
        ends = self.tails[used].astype(np.int32), self.heads[used].astype(np.int32)
        capacities = csr_array((shares[used].astype(np.int32), ends), (count, count))
        visits, is_cut = capacities.sum(axis=0), False
        for node in np.flatnonzero(visits).tolist():
            flow = csgraph.maximum_flow(capacities, source, node)
            if flow.flow_value < visits[node] - _WHOLE / 100:
                spare = (capacities - flow.flow > 0).T
                self.cut_off(csgraph.breadth_first_order(spare, node, return_predecessors=False), node)
                is_cut = True
        return is_cut

    def run(self, meter: Meter, is_relaxed: bool) -> Any:
        """Return the status: optimal, infeasible or out of time."""
        meter.check()
        statuses = self._highspy.HighsModelStatus
        # The simplex counts its time from the first run, and the branching from this one.
        spent = self.highs.getRunTime() if is_relaxed else 0.0
        self.highs.setOptionValue("time_limit", spent + max(meter.seconds_left(), 0.0))
        self.highs.setOptionValue("solve_relaxation", is_relaxed)
        with meter.phase("search"):
            self.highs.solve()
        status = self.highs.getModelStatus()
        if status in (statuses.kInterrupt, statuses.kHighsInterrupt):
            raise KeyboardInterrupt
        if status == statuses.kMemoryLimit:
            raise MemoryError("HiGHS ran out of memory")
        if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInfeasible):
            raise WorkerError(f"HiGHS could not solve the program: {status.name}")
        return status


def can_solve_program(core: Core, meter: Meter) -> bool:
    room = min(meter.memory_bytes, free_bytes())
    return importlib.util.find_spec("highspy") is not None and _BYTES_A_TURN * core.turn_slots < room


def solve_program(core: Core, leg: Leg, meter: Meter) -> Outcome:
    highspy = import_extra("highspy", "the solver BQP")
    statuses = highspy.HighsModelStatus
    best, lower_bound = NO_WALK, -np.inf if core.negative_cost else 0.0
    try:
        with meter.phase("setup"):
            meter.claim(_BYTES_A_TURN * core.turn_slots)
            require_memory(_BYTES_A_TURN * core.turn_slots, f"a program with {core.turn_slots:,} turns")
            program = _Program(core, leg, highspy)
        # Only negative costs make cycles pay. Most are cheaper to cut off before any branching.
        while core.negative_cost and len(program.arcs) and program.run(meter, True) == statuses.kOptimal:
            lower_bound = program.highs.getInfo().objective_function_value * program.scale
            if not program.cut_fractions():
                if program.is_whole():
                    best = leg.priced(core, program.path_and_cycles()[0])
                    return Outcome(best, best.cost)
                break
        while len(program.arcs) and (status := program.run(meter, False)) != statuses.kInfeasible:
            info = program.highs.getInfo()
            lower_bound = max(lower_bound, info.mip_dual_bound * program.scale)
            if info.primal_solution_status == highspy.kSolutionStatusFeasible:
                path, cycles = program.path_and_cycles()
                best = min(best, leg.priced(core, path), key=lambda walk: walk.cost)
                meter.note_route(best.cost)
            if status == statuses.kTimeLimit:
                raise LimitReached("time limit")
            if not cycles:
                break
            for cycle in cycles:
                for node in cycle:
                    program.cut_off(cycle, node)
    except LimitReached as limit:
        return Outcome(best, lower_bound, str(limit))
    return Outcome(best, best.cost)
