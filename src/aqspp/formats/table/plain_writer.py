"""Writing the plain file of one instance, which a program that is timed reads."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from aqspp.kernels.arrays import Floats, Ints
from aqspp.support.files import replacing

FORMAT = 1


Lines = tuple[Ints, Ints, Floats]


class Header(NamedTuple):
    nodes: int
    arcs: int
    turns: int
    source: int
    target: int


def write_plain(path: Path, header: Header, arcs: Iterable[Lines], turns: Iterable[Lines]) -> None:
    with replacing(path) as scratch, scratch.open("w") as file:
        file.write(f"p aqsp {FORMAT} {' '.join(map(str, header))}\n")
        for letter, pieces in (("a", arcs), ("t", turns)):
            for columns in pieces:
                file.writelines(
                    map(f"{letter} {{}} {{}} {{!r}}\n".format, *(column.tolist() for column in columns))
                )
