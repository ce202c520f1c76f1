"""Text files as people save them: gzipped or not, in any common encoding, with any line ends."""

import codecs
import gzip
import unicodedata
import zlib
from pathlib import Path

from aqspp.errors import InputError
from aqspp.memory import require_memory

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


def read_bytes(path: Path) -> bytes:
    require_file(path)
    try:
        require_memory(8 * path.stat().st_size, f"reading {path}")
        data = path.read_bytes()
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is truncated or damaged: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _evident_encoding(data: bytes) -> str | None:
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[0]
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) // 4:  # UTF-16 with no mark
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


class Decoding:
    """How to read files that are not Unicode, and `notes` on those for which that was a guess."""

    def __init__(self, code_page: str | None = None) -> None:
        try:
            b"a".decode(code_page or "ascii", errors="ignore")
        except LookupError:
            raise InputError(f"there is no encoding {code_page!r}; give one like cp1251 or gbk") from None
        self._code_page = code_page
        self.notes: list[str] = []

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


def read_utf8(path: Path) -> bytes:
    return as_utf8(read_bytes(path), path, Decoding())


def as_utf8(data: bytes, path: Path, decoding: Decoding) -> bytes:
    """UTF-8 with composed accents, no byte-order mark and line feeds; the very same object if it was so."""
    if _evident_encoding(data) or (not data.isascii() and 0 not in data):
        recoded = unicodedata.normalize("NFC", decoding.text_of(data, path).lstrip("\ufeff")).encode()
        data = data if recoded == data else recoded
    if (place := data.find(0)) >= 0:
        line = data.count(b"\n", 0, place) + 1
        raise InputError(f"{path}, line {line}: this is binary data, not text; save a spreadsheet as CSV")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def read_text(path: Path) -> str:
    return read_utf8(path).decode()
