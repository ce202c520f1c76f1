"""One look for every figure: a colour and a marker for each solver, and how figures are saved."""

import colorsys
import textwrap
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from types import MappingProxyType
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from aqspp.plots.mathtext import has_math
from aqspp.support.files import write_bytes

# Okabe and Ito's colour-blind-safe palette.
ORANGE, SKY, GREEN, BLUE, RED, PINK = "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7"
_SOLVERS: dict[str, tuple[str, Any, str]] = {
    "Lin": (RED, "s", "-"),
    "aqD": (BLUE, "o", "-"),
    "aqA*": (GREEN, "^", "-"),
    "aqD+": (SKY, "D", "--"),
    "aqA*+": (ORANGE, "v", "--"),
    "auto": ("black", "*", "-"),
    "simple": (PINK, "P", "--"),
    "pricer": ("black", "X", "-"),
    "BQP": ("#777777", "h", "-"),
    "Lin-end": ("#7a3500", "x", ":"),
    "aqD-end": ("#003a5c", "+", ":"),
    "Lin-hash": ("#7a3500", "X", ":"),
    "aqD-hash": ("#003a5c", "p", ":"),
    "aqA*-hash": ("#004d38", ">", ":"),
    "draft": ("#555555", "d", "--"),
    "prepared": ("#b8a900", (6, 1, 0), "-."),
}
_OTHER_COLOURS = "#332288", "#999933", "#882255", "#44AA99", "#AA4499", "#661100", "#6699CC", "#117733"
_OTHER_MARKERS = "<>pdX8H1234"
_SETTINGS: Any = {
    "legend.columnspacing": 1.2,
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
#: So that the same figure is the same bytes.
_UNDATED: dict[str, Any] = {"pdf": {"metadata": {"CreationDate": None}}, "svg": {"metadata": {"Date": None}}}
AXIS_NAMES = {
    "nodes": "nodes",
    "lambda": "turn cost scale λ",
    "side": "side of the grid (cells)",
    "turn_weight": "turn weight (m per radian)",
    "spans": "shortest and longest span (m)",
    "case": "",
    "p": "arc probability p",
}


class Palette(dict[str, dict[str, Any]]):
    """The look of each solver in a figure. Another's follows from its name, unless that look is taken."""

    def __init__(self, solvers: Iterable[str], show: Mapping[str, Any] = MappingProxyType({})) -> None:
        """`show` may hold other `names` and `colours`."""
        names = list(dict.fromkeys(solvers))
        self._names = show.get("names", {})
        looks = {name: _SOLVERS[name] for name in _SOLVERS if name in names}
        taken = set[int]()
        for name in sorted(set(names) - set(looks)):
            first = zlib.crc32(name.encode())
            count = len(_OTHER_COLOURS)
            slot = next(
                slot
                for slot in (*((first + step) % count for step in range(count)), len(taken))
                if slot not in taken
            )
            taken.add(slot)
            colour = (
                _OTHER_COLOURS[slot]
                if slot < count
                else to_hex(colorsys.hsv_to_rgb(0.382 * slot % 1, 0.9, 0.7))
            )
            looks[name] = colour, _OTHER_MARKERS[slot] if slot < len(_OTHER_MARKERS) else f"${slot}$", ":"
        super().__init__(
            {name: dict(zip(("color", "marker", "linestyle"), look)) for name, look in looks.items()}
        )
        for name, colour in show.get("colours", {}).items():
            self.get(name, {})["color"] = colour

    def nested(self) -> "Palette":
        """With open markers of falling size, so that coinciding series all show, each at its own place."""
        for rank, look in enumerate(self.values()):
            size = 8 - 4.5 * rank / max(len(self) - 1, 1) if len(self) > 1 else 5
            look |= {"markerfacecolor": "none", "markersize": size, "markeredgewidth": 0.9, "linewidth": 1.0}
        return self

    def handles(self) -> list[Line2D]:
        return [
            Line2D(
                [],
                [],
                label=with_math(self._names[name], 40) if name in self._names else plain(name, 40),
                **look,
            )
            for name, look in self.items()
        ]


def add_legend(figure: Figure, handles: list[Any], note: str = "") -> None:
    """Below the figure, in as many columns as fit. The figure grows to make room."""
    for columns in sorted({-(-len(handles) // rows) for rows in range(1, len(handles) + 1)}, reverse=True):
        legend = figure.legend(
            handles=handles, loc="outside lower center", ncols=columns, title=note, title_fontsize=7
        )
        box = legend.get_window_extent()
        if box.width < 0.97 * figure.bbox.width or columns == 1:
            figure.set_figheight(figure.get_figheight() + max(0, box.height / figure.dpi - 0.3))
            return
        legend.remove()


def plain(text: Any, width: int = 0) -> str:
    """A user's text, which must not be read as mathematics, in lines of at most `width`."""
    return (textwrap.fill(str(text), width) if width else str(text)).replace("$", r"\$")


def with_math(text: str, width: int = 0) -> str:
    """Return a name that the user chose to be shown, in which mathematics between dollars is set."""
    return text if has_math(text) else plain(text, width)


@contextmanager
def drawing(
    size: tuple[float, float], *paths: Path, pages: Any = None, type_size: float = 9
) -> Iterator[Figure]:
    """The figure is saved to each path, and added to the `pages` of a PDF."""
    with matplotlib.rc_context(_SETTINGS | {"font.size": type_size, "axes.titlesize": type_size}):
        layout = ConstrainedLayoutEngine(w_pad=0.08)
        figure = Figure(figsize=size, dpi=170, layout=layout)
        FigureCanvasAgg(figure)  # keeps one renderer, and so its measurements of text
        yield figure
        # Laying out takes longer than drawing, and savefig would do it again for each file.
        layout.execute(figure)
        figure.set_layout_engine(None)
        for path in paths:
            kind = path.suffix[1:].lower()
            figure.savefig(image := BytesIO(), format=kind, dpi="figure", **_UNDATED.get(kind, {}))
            write_bytes(path, image.getvalue(), sidecars={})
        if pages is not None:
            pages.savefig(figure)


@contextmanager
def pdf_pages(path: Path) -> Iterator[PdfPages]:
    # Fonts are embedded when the file closes, so the settings must hold until then.
    with matplotlib.rc_context(_SETTINGS), PdfPages(file := BytesIO(), **_UNDATED["pdf"]) as pages:
        yield pages
    write_bytes(path, file.getvalue())


def pdf_and_png(folder: Path, name: str) -> tuple[Path, Path]:
    return folder / f"{name}.pdf", folder / f"{name}.png"
