"""A campaign as one document: what it holds, in which order, and the words round its numbers."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from aqspp.experiments.article.methods_section import methods_section
from aqspp.experiments.article.pdf import Contents, Labelled, Part, Picture, write_pdf
from aqspp.experiments.article.report_items import CAPTIONS, PAPER_FIGURES
from aqspp.experiments.claims.page import claim_blocks
from aqspp.experiments.claims.verdicts import DIRECTION_ONLY, VERDICTS, Reading, readings_of
from aqspp.experiments.runs.comparisons import times_by_instance
from aqspp.experiments.runs.results import Results
from aqspp.experiments.tables.document import Heading, Table, figures3, plain_table
from aqspp.experiments.tables.experiment import tables_of
from aqspp.experiments.tasks import FINISHED, PAPER_EXPERIMENTS

_PROBLEM = """\
In the adjacent quadratic shortest path problem a route pays for each arc, and for each turn from one arc to
the next. The paper that this document follows is "Efficient labeling algorithms for adjacent quadratic
shortest paths" by Vilela, Fanzeres, Martinelli and Contardo (arXiv 2112.04045). Its solver Lin runs
Dijkstra's algorithm on a graph whose nodes are the arcs. aqD labels the arcs directly, and aqA* adds a bound
from a backward search that ignores turns. aqD+ and aqA*+ compute each turn's cost instead of storing it. A
label is a cost that a search settles. The solver auto is aqspp's own."""
_CLAIMS = """\
Our copy of the paper has neither its plots nor the numbers of its tables, so the claims C1 to C16 are taken
from its prose. The rule for verdicts was tightened after aqspp's first campaign had been seen. The readings
by kind of mean, on hash maps and on power lines were also added after it, and no verdict rests on them.
The section Method and machine explains the solvers and instances that the readings name."""
_OVERVIEWS = {
    "memory": "A mark is the highest peak of the solves that finished, the instance included.",
    "phases": "A panel shows the last point that the most solvers finish. Beside a bar is the mean time.",
    "profile": "A curve gives the share of instances that a solver finishes within a factor of the time "
    "that the fastest solver takes on them.",
}
_ENDINGS = {"out_of_memory": "memory", "timeout": "timeout", "error": "error"}


class _Article:
    def __init__(self, campaign: str, experiments: list[Results], figures: Path) -> None:
        self._campaign, self._folder = campaign, figures
        by_name = {results.id: results for results in experiments}
        self._papers = {name: by_name[name] for name in PAPER_EXPERIMENTS if name in by_name}
        self._others = [results for results in experiments if results.id not in self._papers]
        self._all = [*self._papers.values(), *self._others]
        self._readings = readings_of(self._all)
        self._tables = {results.id: tables_of(results) for results in self._all}
        # The paper's numbers are kept for its own figures and tables.
        self._counts = (
            Counter(Figure=len(PAPER_FIGURES), Table=len(PAPER_EXPERIMENTS)) if self._papers else Counter()
        )

    def _next(self, kind: str) -> str:
        self._counts[kind] += 1
        return f"{kind} {self._counts[kind]}"

    def _pictures(self, captions: dict[str, str]) -> list[Picture]:
        """Those that were drawn, by the names of their files."""
        files = {self._folder / f"{name}.pdf": caption for name, caption in captions.items()}
        return [
            Picture(file, caption, self._next("Figure")) for file, caption in files.items() if file.exists()
        ]

    def _opening(self) -> Iterator[Part]:
        runs = pd.concat(results.runs[["status"]] for results in self._all)
        yield _PROBLEM
        small = [results.id for results in self._all if not results.about.get("is_full_scale", True)]
        yield (
            f"Every number here comes from the {len(runs):,} solves of this campaign, of which "
            f"{runs['status'].isin(FINISHED).sum():,} finished. Its experiments are "
            f"{', '.join(one.id for one in self._all)}."
            + (
                f" {'All' if len(small) == len(self._all) else ', '.join(small)} ran at a reduced scale, on "
                "which no claim is judged."
            )
            * bool(small)
        )
        yield _findings(self._readings)
        yield Contents()

    def _the_papers(self) -> Iterator[Part]:
        yield Heading("The paper's figures and tables", 1)
        missing = [name for name in PAPER_EXPERIMENTS if name not in self._papers]
        yield (
            "They are numbered as in the paper, and show this campaign's runs."
            + f" This campaign has no runs of {', '.join(missing)}." * bool(missing)
        )
        for number, name in enumerate(PAPER_FIGURES, 1):
            file, label = self._folder / f"{name}.pdf", f"Figure {number}"
            if results := self._papers.get(name):
                yield [Picture(file, f"{_figure_caption(results)} {results.note}", label)]
                yield Labelled(
                    _titled(results, self._tables[name][0]), f"Table {PAPER_EXPERIMENTS.index(name) + 1}"
                )
            elif name in CAPTIONS:
                yield [Picture(file, f"{CAPTIONS[name]}.", label)]

    def _experiment(self, results: Results, has_main: bool) -> Iterator[Part]:
        name, apart = (
            results.id,
            [results.name(one) for one in results.show.get("apart", ()) if one in results.shown_solvers],
        )
        captions = {name: _figure_caption(results)} if has_main else {}
        captions |= (
            {f"{name}/apart": f"The same runs with {', '.join(apart)} beside the other solvers."}
            if apart
            else {}
        )
        captions |= {f"{name}-gap": "The gap to the best route against time."} if results.has_gaps else {}
        if len({results.baseline, *results.shown_solvers}) > 1:
            captions[f"{name}/scatter"] = (
                f"Each instance's time against that of {results.name(results.baseline)}."
            )
        yield Heading(results.title + f" ({name})" * (results.title != name))
        yield results.note * has_main
        yield self._pictures(captions)
        yield from (Labelled(table, self._next("Table")) for table in self._tables[name][not has_main :])

    def parts(self) -> Iterator[Part]:
        yield from self._opening()
        if self._papers:
            yield from self._the_papers()
        yield Heading("Verdicts", 1)
        yield _CLAIMS * bool(self._papers)
        yield from claim_blocks(self._all, self._readings)
        if any(figure.kind == "ratio" for one in self._readings for figure in one.figures):
            yield self._pictures({"claim-readings": f"{CAPTIONS['claim-readings']}."})
        yield from methods_section(self._campaign, self._all)
        for title, experiments in (
            ("Further experiments", self._others),
            ("More on the paper's experiments", list(self._papers.values())),
        ):
            yield from [Heading(title, 1)] * bool(experiments)
            for results in experiments:
                yield from self._experiment(results, results.id not in self._papers)
        yield Heading("The campaign as a whole", 1)
        yield self._pictures({name: f"{CAPTIONS[name]}. {text}" for name, text in _OVERVIEWS.items()})
        yield Heading("Times by instance", 1)
        yield (
            "Each is the mean of an instance's repeats. A word stands for a solve that did not finish, and "
            "says why."
        )
        for results in self._all:
            yield Labelled(_by_instance(results.shown()), self._next("Table"), is_folded=True)


def _findings(readings: list[Reading]) -> str:
    """The main reading's verdicts, for the first page."""
    main = [reading for reading in readings if not reading.name]
    by_verdict = {verdict: [one.claim for one in main if one.verdict == verdict] for verdict in VERDICTS}
    found = " ".join(
        f"{verdict.capitalize()}: {', '.join(ids)}." for verdict, ids in by_verdict.items() if ids
    )
    meaning = " Direction only means that a ratio is on the claimed side of 1, but far from the claimed size."
    return found and (
        f"The section Verdicts states and tests each claim. {found}"
        + meaning * bool(by_verdict[DIRECTION_ONLY])
    )


def _figure_caption(results: Results) -> str:
    count, repeats = (results.runs[column].nunique() for column in ("replicate", "repeat"))
    sample = f"{count} instances" if count > 1 else "one instance"
    sample += f", timed {repeats} times" * (repeats > 1)
    ranges = " A mark is a mean, and its bar runs from the least time to the greatest." * (
        count * repeats > 1
    )
    return f"{results.title}. Each point has {sample}.{ranges}"


def _titled(results: Results, table: Table) -> Table:
    return table._replace(caption=f"{results.title}. {table.caption}")


def _by_instance(results: Results) -> Table:
    times = times_by_instance(results)
    failed = results.runs[~results.runs["status"].isin(FINISHED)]
    endings = {
        (*key, solver): _ENDINGS.get(status, status)
        for *key, solver, status in failed[[*results.instance, "solver", "status"]].itertuples(False, None)
    }
    rows = [
        [
            *key,
            *(
                figures3(1e3 * time) or endings.get((*key[: len(results.instance)], solver), "")
                for solver, time in zip(results.solvers, row)
            ),
        ]
        for key, *row in times.itertuples(True, None)
    ]
    head = [
        *("no." if name == "replicate" else name for name in times.index.names),
        *map(results.name, results.solvers),
    ]
    return plain_table(
        [head, *rows], f"{results.title}: {results.time_name} in milliseconds.", times.index.nlevels
    )


def write_article(campaign: str, experiments: list[Results], figures: Path, output: Path) -> None:
    parts = _Article(campaign, experiments, figures).parts()
    write_pdf(f"Shortest paths with turn costs: the campaign “{campaign}”", parts, output)
