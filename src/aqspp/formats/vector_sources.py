"""The names by which GDAL opens a vector file, and the faults in one that GDAL would pass over."""

import re
import struct
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO
from urllib.parse import unquote

from aqspp.support.errors import InputError
from aqspp.support.files import parts_of

_MEMBER = re.compile(r"(?i).*?\.(gdb(?=/)|(shp|gpkg|geojson|kml|gml|fgb|dxf|gpx|mif|tab)$)")
_LINK = re.compile(rb"<(?:\w+:)?NetworkLink[\s>].*?href>\s*(?:<!\[CDATA\[)?([^<\]]*)", re.DOTALL)


def _require_whole(name: str, file: IO[bytes], size: int) -> None:
    """Each part of a Shapefile states its length. Of one that is cut short, GDAL drops the last shapes."""
    header = file.read(28).ljust(28, b"\xff")
    if name.lower().endswith(".dbf"):
        rows, start, row_size = struct.unpack_from("<IHH", header, 4)
        stated = start + rows * row_size
    else:
        stated = 2 * struct.unpack_from(">I", header, 24)[0]
    if size < stated:
        raise InputError(f"{name} is truncated: it has {size:,} bytes, and its header says {stated:,}")


def _require_no_links(name: str, file: IO[bytes], members: set[str]) -> None:
    """GDAL follows no link. Those to the other files of a KMZ need none, as each of those is read."""
    for link in _LINK.findall(file.read()):
        if PurePosixPath(target := unquote(link.decode(errors="replace").strip())).name not in members:
            raise InputError(f"{name} has a link to {target}, whose shapes it does not hold; give that file")


def _check(name: str, file: IO[bytes], size: int, members: set[str]) -> None:
    if name.lower().endswith((".shp", ".shx", ".dbf")):
        _require_whole(name, file, size)
    elif name.lower().endswith(".kml"):
        _require_no_links(name, file, members)


@contextmanager
def datasets(path: Path) -> Iterator[list[str]]:
    """Yield the name of a file, or of each in a zip or a KMZ."""
    if path.suffix.lower() in (".zip", ".kmz") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not re.search(r"(^|/)(\.|__MACOSX)", name)]
            held = {PurePosixPath(name).name for name in names}
            for name in names:
                with archive.open(name) as file:
                    _check(f"{path}/{name}", file, archive.getinfo(name).file_size, held)
        members = dict.fromkeys(found[0] for name in names if (found := _MEMBER.match(name)))
        yield [f"/vsizip/{{{path.resolve()}}}/{member}" for member in members or [""]]
        return
    for part in parts_of(path):
        with part.open("rb") as file:
            _check(str(part), file, part.stat().st_size, set())
    path = path.resolve()
    if not re.search("[!;]", str(path)):
        yield [str(path)]
        return
    with tempfile.TemporaryDirectory() as folder:  # pyogrio takes those marks for parts of a URL
        for beside in (beside for beside in path.parent.iterdir() if beside.name.startswith(path.stem)):
            Path(folder, re.sub("[!;]", "_", beside.name)).symlink_to(beside)
        yield [str(Path(folder, re.sub("[!;]", "_", path.name)))]
