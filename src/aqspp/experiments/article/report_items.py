"""Where each figure and table stands in the report, and its caption."""

from typing import NamedTuple

from aqspp.experiments.tasks import PAPER_EXPERIMENTS

PAPER_FIGURES = "alpha-cycle", *PAPER_EXPERIMENTS[:4], "neighbourhoods", *PAPER_EXPERIMENTS[4:]
_IN_THE_PAPER = {"Figure": PAPER_FIGURES, "Table": PAPER_EXPERIMENTS}
CAPTIONS = {
    "alpha-cycle": "An α-cycle: a loop that costs less than the turn that it avoids",
    "neighbourhoods": "A cell's 8 and 16 neighbours",
    "route-map": "A route beside the one that ignores turns",
    "explored": "The cells that each search labels",
    "memory": "Peak memory against turns",
    "phases": "Time by phase",
    "profile": "A performance profile of each experiment",
    "claim-readings": "The paper's ratios, and ours under each reading",
    "claims": "The claims and their verdicts",
    "campaign": "Machines, versions and settings",
}


class ReportItem(NamedTuple):
    category: str
    labels: dict[str, str]  # the report sorts its rows by these


def report_item(name: str, kind: str, title: str) -> ReportItem:
    caption = CAPTIONS.get(name) or title
    if name in _IN_THE_PAPER.get(kind, ()):
        order = f"{PAPER_FIGURES.index(name) + 1}{'a' if kind == 'Figure' else 'b'}"
        return ReportItem(
            "The paper",
            {"order": order, "item": f"{kind} {_IN_THE_PAPER[kind].index(name) + 1}", "caption": caption},
        )
    category = {"claims": "Claims", "claim-readings": "Claims", "campaign": "Provenance"}.get(
        name, "Beyond the paper"
    )
    return ReportItem(category, {"caption": caption, "item": kind})
