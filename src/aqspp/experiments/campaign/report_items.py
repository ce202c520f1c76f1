"""Where each figure and table stands in Snakemake's report."""

from typing import NamedTuple

from aqspp.experiments.paper_items import PAPER_EXPERIMENTS, PAPER_FIGURES

_IN_THE_PAPER = {"Figure": PAPER_FIGURES, "Table": PAPER_EXPERIMENTS}
_CATEGORIES = {"claims": "Claims", "claim-readings": "Claims", "campaign": "Provenance"}


class ReportItem(NamedTuple):
    category: str
    labels: dict[str, str]  # the report sorts its rows by these


def report_item(name: str, kind: str, caption: str) -> ReportItem:
    if name in _IN_THE_PAPER.get(kind, ()):
        order = f"{PAPER_FIGURES.index(name) + 1}{'a' if kind == 'Figure' else 'b'}"
        item = f"{kind} {_IN_THE_PAPER[kind].index(name) + 1}"
        return ReportItem("The paper", {"order": order, "item": item, "caption": caption})
    return ReportItem(_CATEGORIES.get(name, "Beyond the paper"), {"caption": caption, "item": kind})
