"""Write a campaign's article from its runs and figures."""

from pathlib import Path

from aqspp.experiments.article.contents import Byline, write_article
from aqspp.experiments.jobs.entry import task
from aqspp.experiments.runs.results import read_campaign
from aqspp.experiments.runs.views import read_views


def main(views: str, figures: str, output: str) -> None:
    folder = Path(output).parent
    write_article(
        folder.name,
        read_campaign(folder, read_views(Path(views)))[0],
        Path(figures),
        Byline(**task()),
        Path(output),
    )
