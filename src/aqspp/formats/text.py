"""Text files as people save them: gzipped or not, in any common encoding, with any line ends."""

import codecs
import gzip
import io
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from aqspp.support.errors import InputError
from aqspp.support.memory import MB, require_memory

LONGEST_LINE = 32 * MB
_BYTES_A_BYTE = 8  # by the time that text is arrays
_LARGE, _MOST_PACKING = 128 * MB, 200
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    whole, line_start = io.BytesIO(), 0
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


def _evident_encoding(data: bytes) -> str | None:
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[0]
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) // 4:  # UTF-16 with no mark
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def is_binary(start: bytes) -> bool:
    return 0 in start and not _evident_encoding(start)


class Decoding:
    """How to read files that are not Unicode, and `notes` on all that a reader had to guess."""

    def __init__(self, code_page: str | None = None, notes: list[str] | None = None) -> None:
        try:
            b"a".decode(code_page or "ascii", errors="ignore")
        except LookupError:
            raise InputError(f"there is no encoding {code_page!r}; give one like cp1251 or gbk") from None
        self._code_page = code_page
        self.notes = [] if notes is None else notes

    def text_of(self, data: bytes, path: Path) -> str:
        evident = _evident_encoding(data)
        try:
            return data.decode(evident or "utf-8")
        except UnicodeError:
            if evident:
                raise InputError(f"{path} is truncated, or is not {evident} text") from None
        lenient = data.decode(errors="replace")
        is_mostly_utf8 = 2 * lenient.count("\ufffd") < len(lenient) - len(lenient.encode("ascii", "ignore"))
        encoding = self._code_page or ("utf-8" if is_mostly_utf8 else "cp1252")
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}: this is not {encoding} text; save it as UTF-8, or give --encoding"
            ) from None
        if not self._code_page:
            self.notes.append(
                f"{path.name} is not UTF-8, and is read as Windows-1252; if names look wrong, give --encoding"
            )
        return text


def read_utf8(path: Path, has_lines: bool = True) -> bytes:
    return as_utf8(read_bytes(path, has_lines), path, Decoding())


def as_utf8(data: bytes, path: Path, decoding: Decoding) -> bytes:
    """UTF-8 with composed accents, no byte-order mark and line feeds; the very same object if it was so."""
    if _evident_encoding(data) or (not data.isascii() and 0 not in data):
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
