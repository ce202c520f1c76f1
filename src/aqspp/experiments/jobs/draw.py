"""Draw one figure, as a PDF and as a PNG beside it."""

from pathlib import Path

from aqspp.experiments.figures.figure import Needs, figure_in


def main(module: str, pdf: str, *sources: str) -> None:
    """`sources` are what the figure needs: a folder of runs and its views, the stored maps, or nothing."""
    figure = figure_in(module)
    paths = list(map(Path, sources))
    if figure.needs in (Needs.MAPS, Needs.NOTHING):
        figure.draw(*paths, Path(pdf))
        return
    from aqspp.experiments.runs.results import read_campaign, read_results
    from aqspp.experiments.runs.views import read_views

    folder = paths[0]
    views = read_views(paths[1])
    runs = (
        read_results(folder, views) if figure.needs is Needs.EXPERIMENT else read_campaign(folder, views)[0]
    )
    figure.draw(runs, Path(pdf))
