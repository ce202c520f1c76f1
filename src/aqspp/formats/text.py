"""Text files as people save them: gzipped or not, in any common encoding, with any line ends."""

import codecs
import gzip
import io
import math
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from charset_normalizer import CharsetMatch, from_bytes

from aqspp.support.errors import InputError
from aqspp.support.memory import MB, require_memory

LONGEST_LINE = 32 * MB
_BYTES_A_BYTE = 8  # by the time that text is arrays
_LARGE, _MOST_PACKING = 128 * MB, 200
#: Of these two only text with a byte-order mark is taken.
_MARKED = "utf_16", "utf_32"
_START = 400  # bytes


def require_file(path: Path) -> None:
    if not path.exists() or path.is_dir():
        raise InputError(
            f"{path} is a folder, not a file" if path.is_dir() else f"{path}: there is no such file"
        )


@contextmanager
def _unpacked(path: Path) -> Iterator[Any]:
    require_file(path)
    try:
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is truncated or damaged: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def first_bytes(path: Path) -> bytes:
    with _unpacked(path) as file:
        return file.read(4096)


def read_bytes(path: Path, has_lines: bool = True) -> bytes:
    """A piece at a time, so that what would fill memory is refused before it does."""
    whole = io.BytesIO()
    line_start = 0
    with _unpacked(path) as file:
        require_memory(_BYTES_A_BYTE * path.stat().st_size, f"reading {path}")
        while piece := file.read(4 * MB):
            if (end := max(piece.rfind(b"\n"), piece.rfind(b"\r"))) >= 0:
                line_start = whole.tell() + end
            whole.write(piece)
            if has_lines and whole.tell() - line_start > LONGEST_LINE:
                line = whole.getvalue().count(b"\n") + 1
                raise InputError(
                    f"{path}, line {line}: the line is over {LONGEST_LINE // MB} MiB long; is this a table?"
                )
            if (
                has_lines
                and whole.tell() > max(_LARGE, _MOST_PACKING * path.stat().st_size)
                and path.is_file()
            ):
                raise InputError(
                    f"{path} unpacks to over {_MOST_PACKING} times its size, as no real table does; "
                    "unpack it first"
                )
            require_memory(
                (_BYTES_A_BYTE - 1) * whole.tell(), f"reading the first {whole.tell() // MB:,} MiB of {path}"
            )
    return whole.getvalue()


def _decoded(data: bytes, code_page: str = "cp1252") -> CharsetMatch | None:
    """Return text as Unicode if it is that, and else in the code page.

    Left to judge by how the text looks, the library takes one UTF-8 table in a hundred for Windows-1252. So
    it is shown a single character, except to tell the byte order of UTF-16, which alone has zero bytes.
    """
    is_wide = data[:_START].count(0) > len(data[:_START]) // 4
    encodings = ("utf_16_le", "utf_16_be") if is_wide else ("utf_8", code_page)
    return from_bytes(
        data,
        cp_isolation=[*_MARKED, *encodings],
        steps=1,
        chunk_size=_START if is_wide else 1,
        threshold=math.inf,
        preemptive_behaviour=False,
    ).best()


def is_binary(start: bytes) -> bool:
    return 0 in start and not ((match := _decoded(start)) and "\0" not in str(match))


def _refuse_mixed(data: bytes, path: Path) -> None:
    """Refuse UTF-8 with a few stray bytes, whose other letters would be garbled in any code page."""
    text = data.decode(errors="replace")
    if 2 * text.count("\ufffd") < len(text) - len(text.encode("ascii", "ignore")):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"{path}, line {line}: this is not utf-8 text; save it as UTF-8, or give --encoding")


class Decoding:
    """How to read files that are not Unicode, and the `notes` of their reader."""

    def __init__(self, code_page: str | None = None, notes: list[str] | None = None) -> None:
        try:
            self._code_page = code_page and codecs.lookup(code_page).name
        except LookupError:
            raise InputError(f"there is no encoding {code_page!r}; give one like cp1251 or gbk") from None
        self.notes = [] if notes is None else notes

    def text_of(self, data: bytes, path: Path) -> str:
        if (match := _decoded(data, self._code_page or "cp1252")) is None:
            raise InputError(
                f"{path} is truncated, or is neither Unicode nor {self._code_page or 'Windows-1252'} text; "
                "save it as UTF-8, or give --encoding"
            )
        if match.encoding == "cp1252" and not self._code_page:
            _refuse_mixed(data, path)
            self.notes.append(
                f"{path.name} is not UTF-8, and is read as Windows-1252; if names look wrong, give --encoding"
            )
        return str(match)


def read_utf8(path: Path, has_lines: bool = True) -> bytes:
    return as_utf8(read_bytes(path, has_lines), path, Decoding())


def as_utf8(data: bytes, path: Path, decoding: Decoding) -> bytes:
    """UTF-8 with composed accents, no byte-order mark and line feeds; the very same object if it was so."""
    if not data.isascii() or 0 in data[:_START]:
        recoded = unicodedata.normalize("NFC", decoding.text_of(data, path).lstrip("\ufeff")).encode()
        data = data if recoded == data else recoded
    if (position := data.find(0)) >= 0:
        line = data.count(b"\n", 0, position) + 1
        raise InputError(f"{path}, line {line}: this is binary data, not text; save a spreadsheet as CSV")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def read_text(path: Path) -> str:
    return read_utf8(path).decode()
