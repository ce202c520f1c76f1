"""Text files as people save them: gzipped or not, in any common encoding, with any line ends."""

import codecs
import gzip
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


def _encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[:1]
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) // 4:  # UTF-16 with no mark
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp1252", "latin-1"]


def read_utf8(path: Path) -> bytes:
    """The file as UTF-8 with no byte-order mark, its lines ending in a line feed."""
    return as_utf8(read_bytes(path), path)


def as_utf8(data: bytes, path: Path) -> bytes:
    """The very same object, if it needs no change."""
    encodings = _encodings(data)
    if len(encodings) == 1 or not data.isascii():
        for encoding in encodings:
            try:
                data = data.decode(encoding).lstrip("\ufeff").encode()
                break
            except UnicodeError:
                continue
        else:
            raise InputError(f"{path} is truncated, or is not {encodings[0]} text")
    if (place := data.find(0)) >= 0:
        line = data.count(b"\n", 0, place) + 1
        raise InputError(f"{path}, line {line}: this is binary data, not text; save a spreadsheet as CSV")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def read_text(path: Path) -> str:
    return read_utf8(path).decode()
