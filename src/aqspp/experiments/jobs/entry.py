"""The commands that the workflow's rules run: `python -m aqspp.experiments.jobs.entry COMMAND ...`. They are not public.

Each imports only what it needs, because a campaign starts thousands of them. A task comes as JSON on standard
input, since it may be longer than a command line.
"""

import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aqspp.experiments.tasks import Batch, Instance, read_batch
from aqspp.experiments.timing import locks
from aqspp.experiments.timing.command_lines import filled
from aqspp.support.errors import InputError

if TYPE_CHECKING:
    from aqspp.experiments.runs.results import Results

_CORES = int(os.getenv("OMP_NUM_THREADS", "1"))  # Snakemake sets it to the job's threads


def _read(file: str) -> Any:
    return json.loads(Path(file).read_text(encoding="utf-8"))


@cache
def _task() -> Any:
    return json.load(sys.stdin)


def generate(output: str) -> None:
    from aqspp.experiments.families import family as generating

    instance = Instance(**_task())
    sys.modules["matplotlib"] = None  # type: ignore[assignment]  # igraph would take a second to import it
    generating.generate(instance, Path(output))


def _set_variables(batch: Batch) -> None:
    """Before a function's libraries are loaded, as that is when they read them."""
    if batch.solver.call:
        values = {**batch.params, **batch.solver.options}
        os.environ.update({name: filled(value, values) for name, value in batch.solver.env.items()})


def solve(output: str, *instances: str) -> None:
    _set_variables(batch := read_batch(_task()))
    from aqspp.experiments.timing.batch import run_batch

    run_batch(batch, list(map(Path, instances)), Path(output), _CORES)


def again(file: str, replicate: str) -> None:
    if not Path(file).is_file():
        raise InputError(f"{file}: there is no such file; run this in the folder where the campaign ran")
    _set_variables(read_batch(json.loads(Path(file).read_text())["task"]))
    from aqspp.experiments.timing.batch import solve_again

    solve_again(Path(file), int(replicate))


def export(instance: str, output: str) -> None:
    from aqspp.experiments.timing.miniatures import load
    from aqspp.experiments.timing.plain_instance import PlainInstance

    batch = read_batch(_task())
    PlainInstance(load(batch.family, batch.params, Path(instance))).write(Path(output))


def gather(plan: str, runs: str, about: str) -> None:
    from aqspp.experiments.runs import gather as gathering

    gathering.gather(_read(plan), Path(runs), Path(about))


def survey(output: str) -> None:
    from aqspp.experiments.jobs import survey as explored_cells

    explored_cells.survey(Path(output))


def download(files: str) -> None:
    from aqspp.experiments.jobs import download as downloading

    downloading.download(_read(files))


def _results(runs: str, views: str) -> "Results":
    from aqspp.experiments.runs.results import read_results

    return read_results(Path(runs).parent, _read(views))


def _campaign(results: str, views: str) -> tuple[list["Results"], list[str]]:
    from aqspp.experiments.runs.results import read_campaign

    return read_campaign(Path(results), _read(views))


def tabulate(runs: str, views: str) -> None:
    from aqspp.experiments.tables.experiment import write_tables
    from aqspp.experiments.tables.pages import write_page

    write_tables(_results(runs, views), Path(runs).parent)
    write_page(Path(runs).with_name("table.md"))


def plot(runs: str, views: str, figures: str) -> None:
    from aqspp.experiments.figures.scatter import draw_scatter
    from aqspp.experiments.figures.times import draw_experiment

    draw_experiment(results := _results(runs, views), Path(figures))
    draw_scatter(results, Path(figures))


def plot_apart(runs: str, views: str, figures: str) -> None:
    from aqspp.experiments.figures.times import draw_apart

    if (results := _results(runs, views)).show.get("apart"):
        draw_apart(results, Path(figures))


def plot_gaps(runs: str, views: str, figures: str) -> None:
    from aqspp.experiments.figures.gaps import draw_gaps

    if (results := _results(runs, views)).has_gaps:
        draw_gaps(results, Path(figures))


def judge(results: str, views: str) -> None:
    from aqspp.experiments.claims.page import claims_page
    from aqspp.experiments.tables.document import markdown
    from aqspp.experiments.tables.pages import write_page
    from aqspp.experiments.tables.provenance import provenance
    from aqspp.support.files import write_text

    folder, (experiments, deleted) = Path(results), _campaign(results, views)
    write_text(folder / "claims.md", markdown(claims_page(folder.name, experiments, deleted)))
    write_text(folder / "campaign.json", provenance(folder.name, experiments))
    write_page(folder / "claims.md")
    write_page(folder / "campaign.json")


def compare(results: str, views: str, figures: str) -> None:
    from aqspp.experiments.figures.overviews import draw_overviews

    draw_overviews(_campaign(results, views)[0], Path(figures))


def article(results: str, views: str, figures: str) -> None:
    from aqspp.experiments.article.contents import write_article

    write_article(
        Path(results).name, _campaign(results, views)[0], Path(figures), Path(results, "article.pdf")
    )


def versus(results: str, other: str, figures: str) -> None:
    from aqspp.experiments.jobs.versus import compare_campaigns

    print(compare_campaigns(Path(results), Path(other), Path(figures)))


def illustrate(maps: str, figures: str) -> None:
    from aqspp.experiments.figures.alpha_cycle import draw_illustrations
    from aqspp.experiments.figures.maps import draw_survey

    draw_illustrations(Path(figures))
    if Path(maps).exists():
        draw_survey(Path(maps), Path(figures))


def _redraw(results: str, views: str, figures: str) -> None:
    from concurrent.futures import ProcessPoolExecutor

    all_runs = list(map(str, sorted(Path(results).glob("*/runs.csv"))))
    with ProcessPoolExecutor(min(_CORES, len(all_runs) + 2)) as pool:
        jobs = [  # the longest first
            pool.submit(compare, results, views, figures),
            pool.submit(illustrate, f"{results}/maps.npz", figures),
            pool.submit(judge, results, views),
            *(
                pool.submit(draw, runs, views, figures)
                for draw in (plot, plot_apart, plot_gaps)
                for runs in all_runs
            ),
            *(pool.submit(tabulate, runs, views) for runs in all_runs),
        ]
        for job in jobs:
            job.result()
    for one in _campaign(results, views)[0]:
        if edited := one.about.get("edited"):
            print(
                f"note: the file of {one.id} differs from the runs in {results} in {', '.join(edited)}, "
                "so they keep the title and claims that they were run with"
            )


def redraw(results: str, views: str, figures: str) -> None:
    for campaign in sorted({file.parents[1] for file in Path(results).glob("*/*/runs.csv")}):
        _redraw(str(campaign), views, drawn := str(Path(figures, campaign.name)))
        print(f"redrew {campaign} and {drawn}")


def redraw_article(results: str, views: str, figures: str) -> None:
    _redraw(results, views, figures)
    article(results, views, figures)
    print(f"wrote {results}/article.pdf from the stored runs")


def _stop(cause: str) -> None:
    print(f"error: {cause}", file=sys.stderr)
    sys.exit(2)


def main() -> None:
    # Idle threads of these libraries would count against a solve's memory cap.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    running = download, generate, solve, again, export, gather, survey
    drawing = plot, plot_apart, plot_gaps, compare, illustrate, redraw
    commands = *running, *drawing, tabulate, judge, versus, article, redraw_article
    try:
        with locks.machine(is_alone=sys.argv[1] == "solve" and _task()["is_alone"]):
            {command.__name__: command for command in commands}[sys.argv[1]](*sys.argv[2:])
    except InputError as error:
        _stop(str(error))
    except OSError as error:
        _stop(f"{error.filename}: {error.strerror}" if error.filename else str(error))


if __name__ == "__main__":
    main()
