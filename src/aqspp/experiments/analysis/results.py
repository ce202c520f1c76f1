"""Reading stored results: an experiment's runs, and their summary."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from aqspp.errors import InputError
from aqspp.experiments.running.gathering import FINISHED
from aqspp.experiments.spec.tasks import PHASES, RESULT_FORMAT

_NEEDED = ("replicate", "solver", "status", "cost", "seconds", "peak_mb", "labels_settled")
_OPTIONAL = (
    "nodes_settled",
    "turn_count",
    "route_arcs",
    "is_simple",
    "memory_cap_mb",
    "cpu",
    "bends",
    "turn_share",
    *(f"{phase}_seconds" for phase in PHASES),
)


class Results(NamedTuple):
    id: str
    about: dict[str, Any]  # experiment.json
    runs: pd.DataFrame
    swept: list[str]
    solvers: list[str]

    @property
    def title(self) -> str:
        return self.about.get("title", self.id)

    @property
    def finished(self) -> pd.DataFrame:
        return self.runs[self.runs["status"].isin(FINISHED)]

    @property
    def instance(self) -> list[str]:
        """The columns that name one."""
        return [*self.swept, "replicate"]

    def cpu_note(self) -> str:
        cpus = list(self.runs["cpu"].dropna().unique())
        if len(cpus) > 1:
            return "These timings mix CPU models, and may not be comparable: " + "; ".join(cpus) + "."
        return f"CPU: {cpus[0]}." if cpus else ""


def read_results(folder: Path) -> Results:
    file, about_file = folder / "runs.csv", folder / "experiment.json"
    try:
        about = json.loads(about_file.read_text()) if about_file.exists() else {}
        runs = pd.read_csv(file, keep_default_na=False, na_values=[""])
    except ValueError as error:
        raise InputError(f"cannot read the results in {folder}: {error}") from None
    if about.get("format", RESULT_FORMAT) > RESULT_FORMAT:
        raise InputError(f"{about_file} was written by a later version of aqspp")
    if missing := [column for column in _NEEDED if column not in runs]:
        raise InputError(f"{file} has no column {missing[0]}")
    swept = about.get("swept", list(runs.columns[: runs.columns.get_loc("replicate")]))
    if not swept:
        runs["instances"], swept = "all", ["instances"]
    runs = runs.reindex(columns=list(dict.fromkeys([*runs.columns, *_OPTIONAL])))
    runs["repeat"] = runs.get("repeat", 0)
    # aqA*'s backward search settles a label a node, and that is work too.
    runs["all_settled"] = runs["labels_settled"] + runs["nodes_settled"].fillna(0)
    return Results(folder.name, about, runs, swept, list(runs["solver"].unique()))


def read_campaign(folder: Path, defined: Sequence[str] = ()) -> tuple[list[Results], list[str]]:
    """Its experiments, and the names of those left out because no file defines them any more.

    A campaign with none that is defined came from elsewhere, and is read whole.
    """
    names = [file.parent.name for file in sorted(folder.glob("*/runs.csv"))]
    kept = [name for name in names if name in defined] or names
    return [read_results(folder / name) for name in kept], [name for name in names if name not in kept]


def summarise(results: Results) -> pd.DataFrame:
    """A row for each point and solver. Times and counters are over the solves that finished."""
    runs, statuses = results.runs, (*FINISHED, "out_of_memory", "timeout")
    averaged = ("labels_settled", "all_settled", "cost", "route_arcs", "bends", "turn_share")
    of_finished = {
        **{f"{name}_seconds": ("seconds", name) for name in ("min", "mean", "median", "max", "std")},
        **{f"mean_{phase}_seconds": (f"{phase}_seconds", "mean") for phase in PHASES},
        **{f"mean_{column}": (column, "mean") for column in averaged},
        "max_peak_mb": ("peak_mb", "max"),
    }
    measured = [*dict.fromkeys(column for column, _ in of_finished.values()), "is_simple"]
    values = runs[measured].astype(float).where(runs["status"].isin(FINISHED))
    values = values.assign(
        turn_count=runs["turn_count"], **{name: runs["status"] == name for name in statuses}
    )
    groups = values.groupby([runs[name] for name in (*results.swept, "solver")], sort=False)
    return groups.agg(
        runs=("seconds", "size"),
        **{name: (name, "sum") for name in statuses},
        **of_finished,
        mean_turn_count=("turn_count", "mean"),
        simple_share=("is_simple", "mean"),
    ).reset_index()


def provenance(campaign: str, experiments: list[Results]) -> str:
    """Each experiment's settings, and every machine that timed any of them."""
    machines = [machine for results in experiments for machine in results.about.get("machines", [])]
    keys = (
        "scale",
        "alone",
        "family",
        "solvers",
        "replicates",
        "repeats",
        "first_timed",
        "last_timed",
        "seed",
        "memory_mb",
        "seconds",
    )
    record = {
        "format": RESULT_FORMAT,
        "campaign": campaign,
        "machines": [machine for index, machine in enumerate(machines) if machine not in machines[:index]],
        "experiments": {results.id: {key: results.about.get(key) for key in keys} for results in experiments},
    }
    return json.dumps(record, indent=1) + "\n"
