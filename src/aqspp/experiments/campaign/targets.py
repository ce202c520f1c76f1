"""The files that present a campaign: which there are to be, and the code that they depend on."""

from pathlib import Path

from aqspp.experiments.campaign.plan import Campaign, stored_record
from aqspp.experiments.figures.figure import Needs, every_figure
from aqspp.experiments.runs.record import Record
from aqspp.experiments.runs.views import edits_since, seen_through
from aqspp.experiments.tasks import short_digest
from aqspp.support.sources import PACKAGE, source_digest

_TABLES = "summary.csv", "speedups.csv", "instances.csv", "table.md", "table.tex", "table.html"


def stored_runs() -> list[Path]:
    return sorted(Path("results").glob("*/*/runs.csv"))


def job_digest(job: str) -> str:
    return source_digest(f"aqspp.experiments.jobs.{job}")


def figure_digest(module: str) -> str:
    return source_digest("aqspp.experiments.jobs.draw", f"aqspp.experiments.figures.{module}")


def article_digest() -> str:
    template = (PACKAGE / "experiments/article/article.typ").read_text(encoding="utf-8")
    return short_digest(job_digest("write_article"), template, *map(figure_digest, every_figure()))


class Presentation:
    """Of the campaign `name`: its stored runs and, if `is_timed`, those that `planned` is to make."""

    def __init__(self, name: str, planned: Campaign, is_timed: bool) -> None:
        self.results, self.figures = f"results/{name}", f"figures/{name}"
        self._has_maps = is_timed or Path(self.results, "maps.npz").exists()
        folders = [file.parent for file in sorted(Path(self.results).glob("*/runs.csv"))]
        stored = {folder.name: stored_record(folder) or Record() for folder in folders}
        if is_timed:
            stored |= {experiment: planned.record(experiment) for experiment in planned.timed}
        # An experiment whose file was deleted is left out, unless the whole campaign came from elsewhere.
        kept = [experiment for experiment in stored if experiment in planned.defined] or list(stored)
        self.records = {one: seen_through(planned.view(one), stored[one]) for one in kept}
        self.notes = [
            f"the file of {one} differs from the runs in {self.results} in {', '.join(edits)}, "
            "so they keep the title and claims that they were run with"
            for one in kept
            if (edits := edits_since(planned.view(one), stored[one]))
        ]

    def runs(self) -> list[str]:
        return [f"{self.results}/{experiment}/runs.csv" for experiment in sorted(self.records)]

    def figure_files(self, ending: str) -> list[str]:
        names = []
        for figure in every_figure().values():
            if figure.needs is Needs.EXPERIMENT:
                names += [
                    figure.name_for(one)
                    for one, record in self.records.items()
                    if figure.is_drawn_for(record)
                ]
            elif figure.needs is not Needs.MAPS or self._has_maps:
                names.append(figure.name)
        return [f"{self.figures}/{name}.{ending}" for name in sorted(names)]

    def tables_and_figures(self) -> list[str]:
        names = [f"{experiment}/{table}" for experiment in self.records for table in _TABLES]
        names += ["claims.md", "claims.html", "campaign.html"]
        tables = [f"{self.results}/{name}" for name in names]
        return tables + self.figure_files("pdf") + self.figure_files("png")

    def with_article(self) -> list[str]:
        return [*self.tables_and_figures(), f"{self.results}/article.pdf", f"{self.results}/supplement.pdf"]
