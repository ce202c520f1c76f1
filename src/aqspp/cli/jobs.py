"""The commands that the workflow's rules run: `python -m aqspp.cli.jobs COMMAND ...`. They are not public.

Each imports only what it needs, because a campaign starts thousands of them.
"""

import json
import os
import sys
from pathlib import Path

from aqspp.errors import InputError
from aqspp.experiments.running import locks
from aqspp.experiments.spec.command_lines import filled
from aqspp.experiments.spec.tasks import Batch, Instance, read_batch

_CORES = int(os.getenv("OMP_NUM_THREADS", "1"))  # Snakemake sets it to the job's threads


def generate(task: str, output: str) -> None:
    from aqspp.experiments.running import generating

    instance = Instance(**json.loads(task))
    sys.modules["matplotlib"] = None  # type: ignore[assignment]  # igraph would take a second to import it
    generating.generate(instance, Path(output))


def _set_variables(batch: Batch) -> None:
    """Before a function's libraries are loaded, as that is when they read them."""
    if batch.solver.call:
        values = {**batch.params, **batch.solver.options}
        os.environ.update({name: filled(value, values) for name, value in batch.solver.env.items()})


def solve(task: str, output: str, *instances: str) -> None:
    _set_variables(batch := read_batch(json.loads(task)))
    from aqspp.experiments.running.solving import run_batch

    run_batch(batch, list(map(Path, instances)), Path(output), _CORES)


def again(file: str, replicate: str) -> None:
    if not Path(file).is_file():
        raise InputError(f"{file}: there is no such file; run this in the folder where the campaign ran")
    _set_variables(read_batch(json.loads(Path(file).read_text())["task"]))
    from aqspp.experiments.running.solving import solve_again

    solve_again(Path(file), int(replicate))


def export(task: str, instance: str, output: str) -> None:
    from aqspp.experiments.running.instances import load
    from aqspp.experiments.running.plain_instance import PlainInstance

    batch = read_batch(json.loads(task))
    PlainInstance(load(batch.family, batch.params, Path(instance))).write(Path(output))


def gather(plan: str, runs: str, about: str) -> None:
    from aqspp.experiments.running import gathering

    gathering.gather(json.loads(Path(plan).read_text()), Path(runs), Path(about))


def survey(output: str) -> None:
    from aqspp.experiments.running import explored_cells

    explored_cells.survey(Path(output))


def tabulate(runs: str) -> None:
    from aqspp.experiments.analysis.results import read_results
    from aqspp.experiments.analysis.tables import write_tables

    write_tables(read_results(Path(runs).parent), Path(runs).parent)


def plot(runs: str, figures: str) -> None:
    from aqspp.experiments.analysis.results import read_results
    from aqspp.experiments.analysis.timing_figures import draw_experiment

    draw_experiment(read_results(Path(runs).parent), Path(figures))


def plot_gaps(runs: str, figures: str) -> None:
    from aqspp.experiments.analysis.gap_figure import draw_gaps
    from aqspp.experiments.analysis.results import read_results

    if (results := read_results(Path(runs).parent)).has_gaps:
        draw_gaps(results, Path(figures))


def judge(results: str, *defined: str) -> None:
    from aqspp.experiments.analysis.claims import claims_page
    from aqspp.experiments.analysis.provenance import provenance
    from aqspp.experiments.analysis.results import read_campaign
    from aqspp.files import write_text

    folder = Path(results)
    experiments, deleted = read_campaign(folder, defined)
    write_text(folder / "claims.md", claims_page(folder.name, experiments, deleted))
    write_text(folder / "campaign.json", provenance(folder.name, experiments))


def compare(results: str, figures: str, *defined: str) -> None:
    from aqspp.experiments.analysis.overview_figures import draw_overviews
    from aqspp.experiments.analysis.results import read_campaign

    draw_overviews(read_campaign(Path(results), defined)[0], Path(figures))


def versus(results: str, other: str, figures: str) -> None:
    from aqspp.experiments.analysis.versus import compare_campaigns

    print(compare_campaigns(Path(results), Path(other), Path(figures)))


def illustrate(maps: str, figures: str) -> None:
    from aqspp.experiments.analysis.illustrations import draw_illustrations
    from aqspp.experiments.analysis.map_figures import draw_survey

    draw_illustrations(Path(figures))
    if Path(maps).exists():
        draw_survey(Path(maps), Path(figures))


def page(markdown: str, output: str) -> None:
    from aqspp.experiments.analysis.pages import write_page

    write_page(Path(markdown), Path(output))


def redraw(results: str, figures: str, *defined: str) -> None:
    from concurrent.futures import ProcessPoolExecutor

    for campaign in sorted({file.parents[1] for file in Path(results).glob("*/*/runs.csv")}):
        drawn, all_runs = str(Path(figures, campaign.name)), sorted(campaign.glob("*/runs.csv"))
        with ProcessPoolExecutor(min(_CORES, len(all_runs) + 2)) as pool:
            jobs = [  # the longest first
                pool.submit(illustrate, str(campaign / "maps.npz"), drawn),
                pool.submit(compare, str(campaign), drawn, *defined),
                *(pool.submit(draw, str(runs), drawn) for draw in (plot, plot_gaps) for runs in all_runs),
                *(pool.submit(tabulate, str(runs)) for runs in all_runs),
                pool.submit(judge, str(campaign), *defined),
            ]
            for job in jobs:
                job.result()
        tables = (runs.with_name("table.md") for runs in all_runs)
        for source in (campaign / "claims.md", campaign / "campaign.json", *tables):
            page(str(source), str(source.with_suffix(".html")))
        print(f"redrew {campaign} and {drawn}")


def main() -> None:
    # Idle threads of these libraries would count against a solve's memory cap.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    running = generate, solve, again, export, gather, survey
    commands = *running, tabulate, plot, plot_gaps, judge, compare, versus, illustrate, page, redraw
    try:
        with locks.machine(is_alone=sys.argv[1] == "solve" and json.loads(sys.argv[2])["is_alone"]):
            {command.__name__: command for command in commands}[sys.argv[1]](*sys.argv[2:])
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
