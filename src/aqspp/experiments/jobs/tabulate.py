"""Write an experiment's tables beside its runs."""

from pathlib import Path

from aqspp.experiments.runs.results import read_results
from aqspp.experiments.runs.views import read_views
from aqspp.experiments.tables.experiment import write_tables
from aqspp.experiments.tables.pages import write_page


def main(runs: str, views: str) -> None:
    folder = Path(runs).parent
    write_tables(read_results(folder, read_views(Path(views))), folder)
    write_page(folder / "table.md")
