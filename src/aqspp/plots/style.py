"""One look for every figure: a colour and a marker for each solver, and how figures are saved."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from aqspp.files import replacing

# Okabe and Ito's colour-blind-safe palette.
ORANGE, SKY, GREEN, BLUE, RED, PINK = "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7"
_SOLVERS = {
    "Lin": (RED, "s", "-"),
    "aqD": (BLUE, "o", "-"),
    "aqA*": (GREEN, "^", "-"),
    "aqD+": (SKY, "D", "--"),
    "aqA*+": (ORANGE, "v", "--"),
    "auto": ("black", "*", "-"),
    "simple": (PINK, "P", "--"),
    "BQP": ("#777777", "h", "-"),
}
_OTHERS = [("#332288", "<", ":"), ("#999933", ">", ":"), ("#882255", "p", ":"), ("#44AA99", "d", ":")]
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "lines.linewidth": 1.2,
    "pdf.fonttype": 42,
    "text.parse_math": True,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "grid.color": "#e6e6e6",
}
AXIS_NAMES = {
    "nodes": "nodes",
    "lambda": "turn cost scale λ",
    "side": "side of the grid (cells)",
    "turn_weight": "turn weight (m per radian)",
    "p": "arc probability p",
}


def solver_style(solver: str) -> dict[str, Any]:
    colour, marker, line = _SOLVERS.get(solver) or _OTHERS[zlib.crc32(solver.encode()) % len(_OTHERS)]
    return {"color": colour, "marker": marker, "linestyle": line}


def solver_handles(solvers: list[str]) -> list[Line2D]:
    ranked = [name for name in _SOLVERS if name in solvers] + [
        name for name in dict.fromkeys(solvers) if name not in _SOLVERS
    ]
    return [Line2D([], [], label=plain(name), **solver_style(name)) for name in ranked]


def plain(text: Any) -> str:
    """A user's text, which must not be read as mathematics."""
    return str(text).replace("$", r"\$")


@contextmanager
def drawing(size: tuple[float, float], *paths: Path) -> Iterator[Figure]:
    with matplotlib.rc_context(_SETTINGS):
        layout = ConstrainedLayoutEngine()
        figure = Figure(figsize=size, dpi=170, layout=layout)
        FigureCanvasAgg(figure)  # keeps one renderer, and so its measurements of text
        yield figure
        # Laying out takes longer than drawing, and savefig would do it again for each file.
        layout.execute(figure)
        figure.set_layout_engine(None)
        for path in paths:
            kind = path.suffix[1:].lower()
            undated: Any = {"pdf": {"metadata": {"CreationDate": None}}, "svg": {"metadata": {"Date": None}}}
            with replacing(path) as scratch:
                figure.savefig(scratch, format=kind, dpi="figure", **undated.get(kind, {}))


def pdf_and_png(folder: Path, name: str) -> tuple[Path, Path]:
    return folder / f"{name}.pdf", folder / f"{name}.png"
