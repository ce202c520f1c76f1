"""Joining an experiment's batches into runs.csv, once the solvers are seen to agree."""

import json
import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.experiments.data_files import portable
from aqspp.experiments.tasks import (
    COLUMNS,
    COUNTS,
    FINISHED,
    GAPS,
    RESULT_FORMAT,
    SIMPLE_PATH_SOLVERS,
    TIMES,
    free_columns,
    label_text,
    option_text,
)
from aqspp.formats.csv_text import unguarded, write_frame
from aqspp.support.errors import InputError
from aqspp.support.files import write_text

Row = dict[str, Any]


def _same(one: float, other: float, tolerance: float = 1e-9) -> bool:
    return math.isclose(one, other, rel_tol=tolerance, abs_tol=1e-12)


def check_costs(rows: list[Row], position: str) -> None:
    """The rows of one instance. Exact walks agree, simple paths agree, a simple best walk is the best path,
    and no route beats an exact solver's.
    """
    finished = [row for row in rows if row["status"] in FINISHED]
    for row in finished:
        if row["status"] == "ok" and not _same(row["cost"], row["cost_added_up"]):
            raise InputError(
                f"{position}: {row['solver']} reports the cost {row['cost']!r}, "
                f"and its route adds up to {row['cost_added_up']!r}"
            )
    for row in (row for row in finished if row.get("exact", True)):
        for other in finished:
            tolerance = 1e-7 if "BQP" in (row["solver"], other["solver"]) else 1e-9
            is_comparable = row["solver"] not in SIMPLE_PATH_SOLVERS or other.get("is_simple")
            if (
                is_comparable
                and other["cost"] < row["cost"]
                and not _same(row["cost"], other["cost"], tolerance)
            ):
                raise InputError(
                    f"{position}: the solvers disagree: {row['solver']} finds {row['cost']!r} "
                    f"and {other['solver']} finds {other['cost']!r}; a heuristic needs `exact: false`"
                )


def add_gaps(rows: list[Row]) -> None:
    """The rows of one instance. Where no exact solver finished, the gap is to the best cost found."""
    finished = [row for row in rows if row["status"] in FINISHED]
    exact = [row for row in finished if row["exact"]]
    best = min((row["cost"] for row in exact or finished), default=math.inf)
    for row in finished:
        cost = row["cost"]
        gap = (
            0.0 if _same(cost, best) else (cost - best) / abs(best) if 0 < abs(best) < math.inf else math.inf
        )
        # That a heuristic finds no route is no proof that there is none.
        row["gap"] = gap if exact or best < math.inf else math.inf
        row["gap_to"] = "optimum" if exact else "best known"


def _plain(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, str | list | dict) or value is None:
        return label_text(str(value))
    return value


def _instances(plan: dict[str, Any]) -> tuple[dict[tuple[int, int], list[Row]], list[Any]]:
    """The rows by point and replicate, and the machines. A pattern's files take the replicates in turn."""
    instances, machines = defaultdict(list), []
    read: dict[tuple[int, str], str] = {}
    for path, (point, entry, file, is_control) in plan["batches"].items():
        solver, files = plan["entries"][entry], plan["files"][point]
        for row in json.loads(Path(path).read_text())["rows"]:
            if (machine := row.pop("machine")) not in machines:
                machines.append(machine)
            for name, digest in row.get("reads", {}).items():
                if read.setdefault((entry, name), digest) != digest:
                    raise InputError(
                        f"{name} changed while {solver['label']} was timed; start again to time what changed"
                    )
            if row["replicate"] < plan["replicates"]:
                if file is not None:
                    row |= {"file": files[file], "replicate": row["replicate"] * len(files) + file}
                instances[point, row["replicate"]].append(
                    row
                    | {key: solver[key] for key in ("exact", "options")}
                    | {"is_control": is_control, "error_message": portable(row.get("error_message"))}
                )
    return dict(sorted(instances.items())), machines


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).map(lambda cell: "" if pd.isna(cell) else str(cell))


def _beside_kept(
    new: pd.DataFrame, runs_file: Path, plan: dict[str, Any], options: list[str]
) -> pd.DataFrame:
    """Return the stored runs with one solver's replaced. All is text, so the rest keep every digit."""
    old = pd.read_csv(runs_file, dtype=str, keep_default_na=False).map(unguarded).rename(columns=unguarded)
    columns = list(dict.fromkeys([*old.columns, *new.columns]))
    keys = [*plan["swept"], "replicate", "repeat", "solver", *options]
    runs, new = (
        table.reindex(columns=columns, fill_value="").set_index(keys) for table in (old, _as_text(new))
    )
    for key, after in new["cost"].items():
        if key not in runs.index:
            raise InputError(f"{runs_file} has no run {', '.join(key)} to replace; add replace=true")
        if (before := runs.at[key, "cost"]) and after and not _same(float(before), float(after)):
            raise InputError(
                f"{plan['id']}: {plan['retimed']} now finds the cost {after}, and {runs_file} has {before}"
            )
    runs.loc[new.index] = new
    return runs.reset_index()[columns]


def _compare_again(runs: pd.DataFrame, plan: dict[str, Any]) -> None:
    """Check the kept runs beside the new ones, and renew their gaps, which are to each other."""
    is_exact = {entry["name"]: entry["exact"] for entry in plan["entries"]}
    for key, instance in runs.groupby([*plan["swept"], "replicate"]):
        rows = instance[["solver", "status", "cost", "is_simple"]].to_dict("index")
        for row in rows.values():
            cost = float(row["cost"] or "inf")
            row |= {"cost": cost, "cost_added_up": cost, "exact": is_exact[row["solver"]]}
            row["is_simple"] = row["is_simple"] == "True"
        check_costs(list(rows.values()), f"{plan['id']}, {', '.join(key)}")
        if "gap_to" in runs:
            add_gaps(list(rows.values()))
            for index, row in rows.items():
                runs.loc[index, list(GAPS)] = [str(row.get(column, "")) for column in GAPS]


def gather(plan: dict[str, Any], runs_file: Path, about_file: Path) -> None:
    (instances, machines), has_gaps = _instances(plan), not all(entry["exact"] for entry in plan["entries"])
    earlier = json.loads(about_file.read_text()) if plan["retimed"] else {}
    every = [row for rows in instances.values() for row in rows]
    options = free_columns(
        (key for one in plan["entries"] for key in one["options"]), "option", plan["swept"]
    )
    taken = [*plan["swept"], *options.values()]
    named = [*earlier.get("measure_columns", ()), *(key for row in every for key in row.get("measures", ()))]
    measures = free_columns(named, "measure", taken)
    table = []
    for (point, replicate), rows in instances.items():
        swept = {key: _plain(value) for key, value in plan["labels"][point].items()}
        where = ", ".join(f"{key} {value}" for key, value in (swept | {"replicate": replicate}).items())
        check_costs(rows, f"{plan['id']}, {where}")
        if has_gaps:
            add_gaps(rows)
        for row in rows:
            own = {options[key]: option_text(value) for key, value in row["options"].items()}
            own |= {measures[key]: value for key, value in row.get("measures", {}).items()}
            table.append(row | swept | own | {"format": RESULT_FORMAT})
    more = [*["file"] * any(plan["files"]), *options.values(), *GAPS * has_gaps, *measures.values()]
    runs = pd.DataFrame(table).reindex(columns=list(dict.fromkeys([*plan["swept"], *COLUMNS, *more])))
    runs = runs.astype(dict.fromkeys((*COUNTS, "bends"), "Int64") | dict.fromkeys(TIMES, float))
    runs = runs.round(dict.fromkeys(TIMES, 7)).assign(cost=runs["cost"].where(runs["status"] == "ok"))
    is_control = np.array([row["is_control"] for row in table], np.bool_)
    runs, control = runs[~is_control], runs[is_control]
    if plan["retimed"]:
        runs = _beside_kept(runs, runs_file, plan, list(options.values()))
        _compare_again(runs, plan)
        machines = [*(machine for machine in earlier["machines"] if machine not in machines), *machines]
    about = {
        key: value for key, value in plan.items() if key not in ("batches", "labels", "files", "retimed")
    }
    about |= {"option_columns": options, "measure_columns": measures}
    about |= {
        "first_timed": runs["timed_at"].min(),
        "last_timed": runs["timed_at"].max(),
        "machines": machines,
    }
    write_text(about_file, json.dumps({"format": RESULT_FORMAT} | about, indent=1) + "\n")
    if len(control):
        write_frame(runs_file.with_name("control.csv"), control)
    elif not plan["retimed"]:
        runs_file.with_name("control.csv").unlink(missing_ok=True)
    write_frame(runs_file, runs)
    for path in map(Path, plan["batches"]):
        for ending in (".journal", ".lock"):
            path.with_suffix(ending).unlink(missing_ok=True)
