"""Joining an experiment's batches into runs.csv, once the solvers are seen to agree."""

import json
import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from aqspp.experiments.runs.columns import (
    COLUMNS,
    COUNTS,
    GAPS,
    OPTIONAL,
    RUN_FIELDS,
    TIMES,
    Run,
    free_columns,
)
from aqspp.experiments.runs.cost_checks import add_gaps, check_costs, is_same_cost
from aqspp.experiments.runs.portable import portable
from aqspp.experiments.runs.record import Record, read_record
from aqspp.experiments.tasks import Machine, Params, Solver, label_text, option_text
from aqspp.formats.csv_text import unguarded, write_frame
from aqspp.support.errors import InputError
from aqspp.support.files import write_text


class Gathering(NamedTuple):
    """What the rule `gather` is told."""

    record: Record
    #: By file: the positions of its point, of its solver and of a pattern's file; and if it is a control.
    batches: dict[str, tuple[int, int, int | None, bool]]
    labels: list[Params]  # by point: its value in each swept column
    files: list[list[str]]  # by point: those that its pattern matches
    retimed: str | None

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(**stored)._replace(record=Record.from_json(stored["record"]))

    @property
    def swept(self) -> list[str]:
        return list(self.labels[0])

    @property
    def query(self) -> list[str]:
        """The columns that name one."""
        return [*self.swept, "replicate", *(["query"] if self.record.queries else [])]

    @property
    def solvers(self) -> list[Solver]:
        return self.record.entries or []


def _plain(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, str | list | dict) or value is None:
        return label_text(str(value))
    return value


def _add_machine(machines: list[Machine], new: Machine) -> None:
    """List it once, with the libraries that any of its jobs imported."""
    for known in machines:
        libraries = known["libraries"] | new["libraries"]
        if known | {"libraries": libraries} == new | {"libraries": new["libraries"] | known["libraries"]}:
            known["libraries"] = libraries
            return
    machines.append(new)


def _tidy_reports(run: Run) -> None:
    """Keep only what is a number. A solver that reports has its answer as its last report."""
    if run.status == "ok" and (run.progress or run.lower_bound is not None):
        run.best_cost = run.cost
        run.lower_bound = run.cost if run.exact else run.lower_bound
    run.best_cost, run.lower_bound = (
        value if value is not None and math.isfinite(value) and run.status != "error" else None
        for value in (run.best_cost, run.lower_bound)
    )
    steps = [[round(seconds, 7), cost] for seconds, cost in run.progress or ()]
    run.progress = json.dumps(steps) if steps and run.status != "error" else None


def _instances(plan: Gathering) -> tuple[dict[tuple[int, int, int], list[Run]], list[Machine]]:
    """Return the runs by point, replicate and query, and the machines. Files take replicates in turn."""
    instances = defaultdict(list)
    machines: list[Machine] = []
    read: dict[tuple[int, str], str] = {}
    for path, (point, entry, file, is_control) in plan.batches.items():
        solver = plan.solvers[entry]
        for row in json.loads(Path(path).read_text())["rows"]:
            _add_machine(machines, row["machine"])
            for name, digest in row.get("reads", {}).items():
                if read.setdefault((entry, name), digest) != digest:
                    raise InputError(
                        f"{name} changed while {solver.label} was timed; start again to time what changed"
                    )
            run = Run(**{key: value for key, value in row.items() if key in RUN_FIELDS})
            run.exact = solver.exact
            run.options = dict(solver.options)
            run.is_control = is_control
            run.simple = solver.gives_simple_paths
            _tidy_reports(run)
            run.error_message = portable(run.error_message)
            if run.replicate < (plan.record.replicates or 0):
                if file is not None:
                    run.file = plan.files[point][file]
                    run.replicate = run.replicate * len(plan.files[point]) + file
                instances[point, run.replicate, run.query or 0].append(run)
    return dict(sorted(instances.items())), machines


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).map(lambda cell: "" if pd.isna(cell) else str(cell))


def _beside_kept(new: pd.DataFrame, runs_file: Path, plan: Gathering, options: list[str]) -> pd.DataFrame:
    """Return the stored runs with one solver's replaced. All is text, so the rest keep every digit."""
    old = pd.read_csv(runs_file, dtype=str, keep_default_na=False).map(unguarded).rename(columns=unguarded)
    columns = list(dict.fromkeys([*old.columns, *new.columns]))
    keys = [*plan.query, "repeat", "solver", *options]
    runs, new = (
        table.reindex(columns=columns, fill_value="").set_index(keys) for table in (old, _as_text(new))
    )
    for key, after in new["cost"].items():
        if key not in runs.index:
            raise InputError(f"{runs_file} has no run {', '.join(key)} to replace; add replace=true")
        if (before := runs.at[key, "cost"]) and after and not is_same_cost(float(before), float(after)):
            raise InputError(
                f"{plan.record.id}: {plan.retimed} now finds the cost {after}, and {runs_file} has {before}"
            )
    runs.loc[new.index] = new
    return runs.reset_index()[columns]


def _compare_again(table: pd.DataFrame, plan: Gathering) -> None:
    """Check the kept runs beside the new ones, and renew their gaps, which are to each other."""
    solvers = {solver.name: solver for solver in plan.solvers}
    for key, instance in table.groupby(plan.query):
        runs = [
            Run(
                int(row.replicate),
                row.solver,
                row.status,
                float(row.cost or "inf"),
                is_simple=row.is_simple == "True",
                best_cost=float(getattr(row, "best_cost", "") or "inf"),
                exact=solvers[row.solver].exact,
                simple=solvers[row.solver].gives_simple_paths,
            )
            for row in instance.itertuples()
        ]
        check_costs(runs, f"{plan.record.id}, {', '.join(key)}")
        if "gap_to" in table:
            add_gaps(runs)
            for index, run in zip(instance.index, runs):
                table.loc[index, list(GAPS)] = ["" if run.gap is None else str(run.gap), run.gap_to or ""]


def _table(
    plan: Gathering,
    instances: dict[tuple[int, int, int], list[Run]],
    options: dict[str, str],
    measures: dict[str, str],
) -> pd.DataFrame:
    """Check each instance's runs, and return all as rows. `options` and `measures` give their columns."""
    rows = []
    for (point, replicate, query), runs in instances.items():
        swept = {key: _plain(value) for key, value in plan.labels[point].items()}
        where = ", ".join(
            f"{key} {value}" for key, value in zip(plan.query, (*swept.values(), replicate, query))
        )
        check_costs(runs, f"{plan.record.id}, {where}")
        if plan.record.has_gaps:
            add_gaps(runs)
        for run in runs:
            own: Params = {options[key]: option_text(value) for key, value in run.options.items()}
            own |= {measures[key]: value for key, value in run.measures.items()}
            rows.append(vars(run) | swept | own)
    columns = [*plan.swept, *COLUMNS]
    if any(plan.files):
        columns.append("file")
    columns += [column for column in OPTIONAL if any(row[column] is not None for row in rows)]
    if any(column in columns for column in ("best_cost", "lower_bound")):
        columns += ["best_cost", "lower_bound"]
    columns += [*options.values(), *(GAPS if plan.record.has_gaps else ()), *measures.values()]
    table = pd.DataFrame(rows).reindex(columns=list(dict.fromkeys(columns)))
    table = table.astype(dict.fromkeys((*COUNTS, "bends"), "Int64") | dict.fromkeys(TIMES, float))
    return table.round(dict.fromkeys(TIMES, 7)).assign(cost=table["cost"].where(table["status"] == "ok"))


def gather(plan: Gathering, runs_file: Path, record_file: Path) -> None:
    instances, machines = _instances(plan)
    earlier = read_record(record_file.parent) if plan.retimed else Record()
    every = [run for runs in instances.values() for run in runs]
    options = free_columns((key for solver in plan.solvers for key in solver.options), "option", plan.swept)
    named = [*earlier.measure_columns, *(key for run in every for key in run.measures)]
    measures = free_columns(named, "measure", [*plan.swept, *options.values()])
    table = _table(plan, instances, options, measures)
    is_control = np.array([run.is_control for run in every], np.bool_)
    runs, control = table[~is_control], table[is_control]
    if plan.retimed:
        runs = _beside_kept(runs, runs_file, plan, list(options.values()))
        _compare_again(runs, plan)
    record = replace(
        plan.record,
        option_columns=options,
        measure_columns=measures,
        first_timed=runs["timed_at"].min(),
        last_timed=runs["timed_at"].max(),
        machines=[*(machine for machine in earlier.machines if machine not in machines), *machines],
    )
    write_text(record_file, json.dumps(record.to_json(), indent=1) + "\n")
    if len(control):
        write_frame(runs_file.with_name("control.csv"), control)
    elif not plan.retimed:
        runs_file.with_name("control.csv").unlink(missing_ok=True)
    write_frame(runs_file, runs)
    for path in map(Path, plan.batches):
        for ending in (".journal", ".lock"):
            path.with_suffix(ending).unlink(missing_ok=True)
