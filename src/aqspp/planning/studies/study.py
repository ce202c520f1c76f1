"""`run_study`: route each scenario of a study, and price each line under each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from aqspp.formats.csv_text import csv_text
from aqspp.planning.studies.comparison import comparison_rows, write_lines_and_map
from aqspp.planning.studies.scenario_run import (
    ScenarioRun,
    as_it_was_run,
    check_study_files,
    set_aside_earlier,
)
from aqspp.planning.studies.study_file import read_study
from aqspp.queries.route import Route
from aqspp.support.errors import InputError
from aqspp.support.files import check_files, write_text
from aqspp.support.notes import Remarks, warn_of


@dataclass(frozen=True)
class StudyResult:
    """What `run_study` returns.

    Attributes
    ----------
    comparison : pandas.DataFrame
        A row for each scenario and given line, with the columns of `comparison.csv`.
    routes : dict of Route
        By scenario. One that has no route is left out, and its `status` in the comparison says why.
    notes : list of str
        Remarks on the inputs and the answers.
    """

    comparison: pd.DataFrame
    routes: dict[str, Route]
    notes: list[str]


class Study:
    """A study in steps. With no `folder` it writes nothing."""

    def __init__(self, source: Path | Mapping[str, Any], folder: Path | None, remarks: Remarks) -> None:
        if folder:
            check_files((), [folder / "comparison.csv"])
        self._file = None if isinstance(source, Mapping) else source
        self._folder, self._remarks = folder, remarks
        self._scenarios = {scenario.name: scenario for scenario in read_study(source)}
        self.runs: list[ScenarioRun] = []

    def run(
        self,
        names: Sequence[str] = (),
        is_stored: bool = False,
        stage: Callable[[str], None] = lambda name: None,
    ) -> None:
        """Read the named scenarios or all, and search each. If `is_stored`, take the folder's answers."""
        scenarios, folder = self._scenarios, self._folder
        if unknown := [name for name in names if name not in scenarios]:
            raise InputError(f"{self._file} has no scenario {unknown[0]}; it has {', '.join(scenarios)}")
        stage("reading")
        if is_stored and folder:
            scenarios = {name: as_it_was_run(scenario, folder) for name, scenario in scenarios.items()}
        self.runs = [
            ScenarioRun(scenarios[name], folder, self._remarks, len(scenarios))
            for name in dict.fromkeys(names or scenarios)
        ]
        if folder:
            check_study_files(self.runs, self._file, folder)
        for run in self.runs:
            stage(run.name)
            if is_stored:
                run.restore()
            else:
                run.search()
        if folder and (note := set_aside_earlier(self.runs, list(scenarios), self._file, folder)):
            self._remarks.say(note)

    def compare(self) -> list[dict[str, Any]]:
        """Return the rows of the comparison, and write them with the lines and the map."""
        rows = comparison_rows(self.runs, self._remarks)
        if self._folder:
            write_text(self._folder / "comparison.csv", csv_text([rows[0], *(row.values() for row in rows)]))
            if any(run.job.routes for run in self.runs):
                title = self._file.name if self._file else "the study"
                write_lines_and_map(self.runs, self._folder, title, self._remarks)
        return rows


def run_study(
    study: str | PathLike[str] | Mapping[str, Any], *, output: str | PathLike[str] | None = None
) -> StudyResult:
    """Route each scenario of a study, and price each line under each.

    Parameters
    ----------
    study : path or dict
        A study file, or a dict with its keys; docs/studies.md lists them. Paths in a file start at its
        folder, and those in a dict at the working directory.
    output : path, optional
        A folder for all that `aqspp study` writes. By default nothing is written.

    Returns
    -------
    StudyResult
        `comparison` is a data frame with the columns of `comparison.csv`, and `routes` a dict by scenario.

    Raises
    ------
    InputError
        If any scenario has a mistake. All are checked before the first search.

    Examples
    --------
    >>> np.save("flat.npy", np.zeros((4, 4)))
    >>> study = {"input": "flat.npy", "cell_size": 10, "from_cell": (0, 0), "to_cell": (0, 3)}
    >>> result = aqspp.run_study(study | {"scenarios": {"direct": {}, "round": {"via_cell": (3, 0)}}})
    >>> result.routes["direct"].cost
    30.0
    >>> result.comparison[["scenario", "cost_round"]].round().values.tolist()
    [['direct', inf], ['round', 143.0]]
    """
    remarks = Remarks()
    steps = Study(
        study if isinstance(study, Mapping) else Path(study),
        None if output is None else Path(output),
        remarks,
    )
    with remarks.gathering():
        steps.run()
        comparison = pd.DataFrame(steps.compare())
    warn_of(remarks.said)
    numbers = comparison.columns.drop(["scenario", "status"])
    routes = {run.name: run.job.routes[0] for run in steps.runs if run.job.routes}
    return StudyResult(comparison.astype(dict.fromkeys(numbers, float)), routes, list(remarks.said))
