"""Joining an experiment's batches into runs.csv, once the solvers are seen to agree."""

import json
import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd

from aqspp.errors import InputError
from aqspp.experiments.spec.tasks import COLUMNS, COUNTS, RESULT_FORMAT, SIMPLE_PATH_SOLVERS, TIMES
from aqspp.files import write_text

FINISHED = ("ok", "no_route")


def _same(one: float, other: float, tolerance: float = 1e-9) -> bool:
    return math.isclose(one, other, rel_tol=tolerance, abs_tol=1e-12)


def check_costs(rows: list[dict[str, Any]], place: str) -> None:
    """The rows of one instance. Walks agree, simple paths agree, and a simple best walk is the best path."""
    finished = [row for row in rows if row["status"] in FINISHED]
    for row in finished:
        if row["status"] == "ok" and not _same(row["cost"], row["cost_added_up"]):
            raise InputError(
                f"{place}: {row['solver']} reports the cost {row['cost']!r}, "
                f"and its route adds up to {row['cost_added_up']!r}"
            )
    for row in finished:
        for other in finished:
            tolerance = 1e-7 if "BQP" in (row["solver"], other["solver"]) else 1e-9
            is_comparable = row["solver"] not in SIMPLE_PATH_SOLVERS or other.get("is_simple")
            if (
                is_comparable
                and other["cost"] < row["cost"]
                and not _same(row["cost"], other["cost"], tolerance)
            ):
                raise InputError(
                    f"{place}: the solvers disagree: {row['solver']} finds {row['cost']!r} "
                    f"and {other['solver']} finds {other['cost']!r}"
                )


def _plain(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return str(value) if isinstance(value, list | dict) or value is None else value


def gather(description: dict[str, Any], batches: list[Path], runs_file: Path, about_file: Path) -> None:
    instances, machines = defaultdict(list), []
    for path, point in zip(batches, description.pop("batch_points")):
        for row in json.loads(path.read_text())["rows"]:
            if (machine := row.pop("machine")) not in machines:
                machines.append(machine)
            if row["replicate"] < description["replicates"]:
                instances[point, row["replicate"]].append(row)
    table, labels = [], description.pop("labels")
    for (point, replicate), rows in sorted(instances.items()):
        swept = {key: _plain(value) for key, value in labels[point].items()}
        where = ", ".join(f"{key} {value}" for key, value in (swept | {"replicate": replicate}).items())
        check_costs(rows, f"{description['id']}, {where}")
        table += [row | swept | {"format": RESULT_FORMAT} for row in rows]
    runs = pd.DataFrame(table).reindex(columns=list(dict.fromkeys([*description["swept"], *COLUMNS])))
    runs = runs.astype(dict.fromkeys((*COUNTS, "bends"), "Int64") | dict.fromkeys(TIMES, float)).round(
        dict.fromkeys(TIMES, 7)
    )
    runs["cost"] = runs["cost"].where(runs["status"] == "ok")
    dates = {"first_timed": runs["timed_at"].min(), "last_timed": runs["timed_at"].max()}
    about = {"format": RESULT_FORMAT, **description, **dates, "machines": machines}
    write_text(about_file, json.dumps(about, indent=1) + "\n")
    write_text(runs_file, runs.to_csv(index=False))
    for path in batches:
        for ending in (".journal", ".lock"):
            path.with_suffix(ending).unlink(missing_ok=True)
