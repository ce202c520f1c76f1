"""Reading stored results: an experiment's runs, and their summary."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from aqspp.experiments.runs.columns import BATCH, FINISHED, PHASES, POINT, QUERY, is_disturbed
from aqspp.experiments.runs.record import Record, Show, read_record
from aqspp.experiments.runs.views import Views, seen_through
from aqspp.experiments.tasks import Solver, option_text
from aqspp.formats.csv_text import unguarded
from aqspp.support.errors import InputError

_USUAL_BATCH = 25
_NEEDED = ("replicate", "solver", "status", "cost", "seconds", "peak_mb", "labels_settled")
#: The columns of a summary that count the solves that did not finish, and their names in a table.
FAILURES = {
    "out_of_memory": "out of memory",
    "timeout": "timeout",
    "solver_error": "error",
    "not_found": "found no route",
}
_OPTIONAL = (
    "cpu_seconds",
    "error_message",
    "nodes_settled",
    "turns_scanned",
    "turn_count",
    "route_arcs",
    "is_simple",
    "memory_cap_mb",
    "cpu",
    "bends",
    "turn_share",
    "prepare_seconds",
    *("prepare_mb", "best_cost", "lower_bound", "progress"),
    *(f"{phase}_seconds" for phase in PHASES),
)


_TIME_NAMES = {
    "seconds": "time of a query",
    "cpu_seconds": "CPU time of a query",
    "search_seconds": "time of the search phase",
}


def _option(solver: Solver, name: str) -> str:
    return option_text(solver.options[name]) if name in solver.options else ""


class Results(NamedTuple):
    id: str
    record: Record
    runs: pd.DataFrame  # its `solver` is the label, which tells swept options apart
    swept: list[str]
    solvers: list[str]
    control: pd.DataFrame  # the second runs of one solver, if any

    @property
    def show(self) -> Show:
        return self.record.show

    @property
    def title(self) -> str:
        return self.record.shown_title

    @property
    def note(self) -> str:
        return self.show.get("note", "")

    @property
    def time_name(self) -> str:
        return _TIME_NAMES[self.show.get("measure", "seconds")]

    @property
    def baseline(self) -> str:
        return self.show["baseline"] if self.show.get("baseline") in self.solvers else self.shown_solvers[0]

    @property
    def shown_solvers(self) -> list[str]:
        return [label for label in self.show.get("solvers", ()) if label in self.solvers] or self.solvers

    def name(self, label: str) -> str:
        if "$" not in (name := self.show.get("names", {}).get(label, label)) or name == label:
            return name
        from aqspp.plots.mathtext import math_as_text

        return math_as_text(name)

    def only(self, solvers: list[str]) -> "Results":
        return self._replace(runs=self.runs[self.runs["solver"].isin(solvers)], solvers=solvers)

    def in_shown_time(self) -> "Results":
        """With `seconds` holding the time that `show` asks for."""
        return self._replace(runs=self.runs.assign(seconds=self.runs[self.show.get("measure", "seconds")]))

    def shown(self) -> "Results":
        return self.in_shown_time().only(self.shown_solvers)

    @property
    def finished(self) -> pd.DataFrame:
        return self.runs[self.runs["status"].isin(FINISHED)]

    @property
    def instance(self) -> list[str]:
        """The columns that name one."""
        return [*self.swept, "replicate"]

    @property
    def query(self) -> list[str]:
        """The columns that name one."""
        return [*self.instance, "query"] if self.record.queries else self.instance

    @property
    def entries(self) -> dict[str, Solver]:
        """By label. Runs from before solvers had options list only their commands."""
        known = {entry.label: entry for entry in self.record.entries or ()}
        commands = self.record.commands or {}
        return {
            label: known.get(label) or Solver(label, label, run=commands.get(label)) for label in self.solvers
        }

    @property
    def measures(self) -> dict[str, str]:
        """The column of each measure that a researcher's solver reports."""
        return self.record.measure_columns

    @property
    def has_gaps(self) -> bool:
        return not all(entry.exact for entry in self.entries.values())

    def what_is_timed(self) -> list[str]:
        """A sentence for each kind of solver whose time holds more, or less, than its search."""
        names = [entry.name for entry in self.entries.values() if not entry.is_foreign]
        commands = ", ".join(
            dict.fromkeys(self.name(entry.name) for entry in self.entries.values() if entry.run)
        )
        if self.show.get("measure") == "search_seconds":
            return []
        lin, astar = map(self.name, ("Lin", "aqA*"))
        prepared = ", ".join(
            dict.fromkeys(self.name(entry.name) for entry in self.entries.values() if entry.prepares)
        )
        notes = {
            f"{lin}'s time includes building its line graph.": any(name.startswith("Lin") for name in names),
            f"{astar}'s time includes its backward search.": any(name.startswith("aqA*") for name in names),
            f"The time of {commands} is the whole process, starting and reading included.": commands,
            f"The time of {prepared} leaves out reading and preparing, which is done once.": prepared,
        }
        return [note for note, applies in notes.items() if applies]

    def with_options(self, table: pd.DataFrame) -> pd.DataFrame:
        """As a CSV has it: the solver by its name, and a column for each option."""
        entries = table["solver"].map(self.entries.get)
        table, position = (
            table.assign(solver=[entry.name for entry in entries]),
            table.columns.get_loc("solver"),
        )
        for offset, (option, column) in enumerate(self.record.option_columns.items(), 1):
            column = f"option_{column}" if column in table else column
            table.insert(position + offset, column, [_option(entry, option) for entry in entries])
        return table

    def cpu_note(self) -> str:
        cpus = list(self.runs["cpu"].dropna().unique())
        if len(cpus) > 1:
            return "These timings mix CPU models, and may not be comparable: " + "; ".join(cpus) + "."
        return f"CPU: {cpus[0]}." if cpus else ""


def _has_text(record: Record, column: str) -> bool:
    """Return whether a swept value is text, such as "1.10", which only looks like a number."""
    keys = column, column.removeprefix("param_")
    return any(isinstance(point.get(key), str) for point in record.points or () for key in keys)


def _read_runs(file: Path, record: Record) -> tuple[pd.DataFrame, list[str]]:
    """With the columns that were swept."""
    options = record.option_columns
    texts = dict.fromkeys(("solver", *options.values()), str)
    names = [name for name in record.swept or () if name == "case" or _has_text(record, name)]
    try:
        kinds = texts | dict.fromkeys((*names, "file"), str)
        runs = pd.read_csv(file, keep_default_na=False, na_values=[""], dtype=kinds)
    except ValueError as error:
        raise InputError(f"cannot read the results in {file.parent}: {error}") from None
    runs = runs.rename(columns=unguarded).fillna(dict.fromkeys(names, ""))
    for column in runs.select_dtypes(exclude=["number", "bool"]):
        runs[column] = runs[column].map(unguarded)
    if missing := [column for column in _NEEDED if column not in runs]:
        raise InputError(f"{file} has no column {missing[0]}")
    swept = record.swept or list(runs.columns[: runs.columns.get_loc("replicate")])
    if not swept:
        runs["instances"], swept = "all", ["instances"]
    runs = runs.reindex(columns=list(dict.fromkeys([*runs.columns, *_OPTIONAL])))
    if options:
        entries = record.entries or []
        labels = {(entry.name, *(_option(entry, name) for name in options)): entry.label for entry in entries}
        runs["solver"] = [
            labels.get(key, key[0]) for key in runs[list(texts)].fillna("").itertuples(False, None)
        ]
    runs["repeat"] = runs.get("repeat", 0)
    runs[QUERY] = runs["query"] if record.queries else 0
    runs[POINT] = runs.groupby(swept, sort=False, dropna=False).ngroup()
    files = (
        runs.groupby(POINT)["file"].transform("nunique").clip(lower=1)
        if "file" in runs and "file" not in swept
        else 1
    )
    size = record.batch_size or _USUAL_BATCH
    runs[BATCH] = runs["replicate"] // files // size * files + runs["replicate"] % files
    if record.has_gaps and "gap" in runs:  # a heuristic that finds nothing has not solved the problem
        runs.loc[(runs["status"] == "no_route") & (runs["gap"] > 0), "status"] = "not_found"
    runs["timing_version"] = runs.reindex(columns=["timing_version"])["timing_version"].fillna(1)
    # aqA*'s backward search settles a label a node, and that is work too.
    runs["all_settled"] = runs["labels_settled"] + runs["nodes_settled"].fillna(0)
    runs["disturbed_solves"] = is_disturbed(runs["seconds"].astype(float), runs["cpu_seconds"].astype(float))
    return runs, swept


def read_results(folder: Path, views: Views | None = None) -> Results:
    record = read_record(folder)
    runs, swept = _read_runs(folder / "runs.csv", record)
    control_file = folder / "control.csv"
    control = _read_runs(control_file, record)[0] if control_file.exists() else runs[:0]
    record = seen_through((views or {}).get(folder.name, []), record)
    return Results(folder.name, record, runs, swept, list(runs["solver"].unique()), control)


def read_campaign(folder: Path, views: Views | None = None) -> tuple[list[Results], list[str]]:
    """Its experiments, and the names of those left out because no file defines them any more.

    A campaign with none that is defined came from elsewhere, and is read whole.
    """
    names = [file.parent.name for file in sorted(folder.glob("*/runs.csv"))]
    kept = [name for name in names if name in (views or ())] or names
    return [read_results(folder / name, views) for name in kept], [name for name in names if name not in kept]


def summarise(results: Results) -> pd.DataFrame:
    """A row for each point and solver. Times and counters are over the solves that finished."""
    runs = results.runs
    statuses = (*FINISHED, *FAILURES)
    averaged: tuple[str, ...] = ("labels_settled", "all_settled", "cost", "route_arcs", "bends", "turn_share")
    averaged += ("prepare_seconds", "cpu_seconds", "turns_scanned", *results.measures.values())
    of_finished = {
        **{f"{name}_seconds": ("seconds", name) for name in ("min", "mean", "median", "max", "std")},
        **{f"mean_{phase}_seconds": (f"{phase}_seconds", "mean") for phase in PHASES},
        **{f"mean_{column}": (column, "mean") for column in averaged},
        "max_peak_mb": ("peak_mb", "max"),
    }
    measured = [*dict.fromkeys(column for column, _ in of_finished.values()), "is_simple"]
    values = runs[measured].astype(float).where(runs["status"].isin(FINISHED))
    values = values.assign(
        turn_count=runs["turn_count"],
        disturbed_solves=runs["disturbed_solves"],
        **{name: runs["status"] == name.removeprefix("solver_") for name in statuses},
    )
    groups = values.groupby([runs[name] for name in (*results.swept, "solver")], sort=False)
    return groups.agg(
        runs=("seconds", "size"),
        **{name: (name, "sum") for name in statuses},
        **of_finished,
        mean_turn_count=("turn_count", "mean"),
        simple_share=("is_simple", "mean"),
        disturbed_solves=("disturbed_solves", "sum"),
    ).reset_index()
