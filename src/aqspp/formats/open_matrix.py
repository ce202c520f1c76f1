"""OMX, the Open Matrix format that transport models exchange skims in: matrices and their ids in HDF5."""

import re
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.kernels.arrays import Floats
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.files import locked, write_bytes
from aqspp.support.memory import require_memory

_OUR_LOOKUPS = {"zones", "sources", "targets"}


def _lookup(names: list[str]) -> Any:
    """Numbers, if each would be written back just as it is."""
    if all(re.fullmatch(r"0|[1-9]\d{0,17}", name) for name in names):
        numbers = np.array(names, np.int64)
        return numbers.astype(np.int32) if numbers.max() < 2**31 else numbers
    return np.array([name.encode() for name in names])


def _is_ours(matrix: Any) -> bool:
    """Other writers add attributes, shuffle, or do not compress. Not every release marked its matrices."""
    form = dict(matrix.attrs), matrix.dtype, matrix.compression, matrix.compression_opts, matrix.shuffle
    return form == ({}, np.float64, "gzip", 1, False) or matrix.attrs.get("creator") == b"aqspp"


def _has_the_same_zones(file: Any, sources: Any, targets: Any) -> bool:
    lookups = {name: ids[()] for name, ids in file["lookup"].items()}
    shapes = [file.attrs.get("SHAPE"), *(matrix.shape for matrix in file["data"].values())]
    if any(shape is not None and tuple(shape) != (len(sources), len(targets)) for shape in shapes):
        return False
    for side, ids in (("sources", sources), ("targets", targets)):
        named = [lookups[name] for name in (side, "zones") if name in lookups][:1]
        if lookups and not any(np.array_equal(own, ids) for own in named or lookups.values()):
            return False
    return True


def _make_room(file: Any, path: Path, names: set[str], sources: Any, targets: Any) -> None:
    data, lookup = file.require_group("data"), file.require_group("lookup")
    if taken := [name for name in data if name in names and not _is_ours(data[name])]:
        raise InputError(
            f"{path} has a matrix {taken[0]} that aqspp did not write, and it would be overwritten; "
            "rename that matrix, or name another output"
        )
    if not _has_the_same_zones(file, sources, targets):
        if set(data) - names or set(lookup) - (_OUR_LOOKUPS if len(data) else set()):
            raise InputError(
                f"{path} holds other matrices or lookups, between other zones; name another output"
            )
        lookup.clear()
    for name in names:
        data.pop(name, None)


def write_matrices(path: Path, matrices: dict[str, Floats], rows: list[str], columns: list[str]) -> None:
    """A file that exists keeps all but our matrices of these names, so it must be of the same zones."""
    (folder := path.resolve().parent).mkdir(parents=True, exist_ok=True)
    with locked(folder):  # of two writers, the second must read what the first wrote
        _rewrite(path, matrices, rows, columns)


def _rewrite(path: Path, matrices: dict[str, Floats], rows: list[str], columns: list[str]) -> None:
    h5py = import_extra("h5py", "writing OMX")
    sources = _lookup(rows)
    targets = _lookup(columns)
    lookups = {"zones": sources} if rows == columns else {"sources": sources, "targets": targets}
    matrices = {name.replace("/", "_"): values for name, values in matrices.items()}
    size = path.stat().st_size if path.exists() else 0
    require_memory(size + sum(values.nbytes for values in matrices.values()), f"writing {path}")
    content = BytesIO(path.read_bytes() if size else b"")
    try:
        file = h5py.File(content, "r+" if size else "w")
    except OSError:
        raise InputError(f"{path} exists and is no OMX file; name another output") from None
    with file:
        _make_room(file, path, set(matrices), sources, targets)
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array([len(rows), len(columns)], np.int32)
        for name, values in matrices.items():
            form = {"chunks": True, "compression": "gzip", "compression_opts": 1}
            file["data"].create_dataset(name, data=values, **form).attrs["creator"] = np.bytes_("aqspp")
        for name in set(lookups) - set(file["lookup"]):
            file["lookup"][name] = lookups[name]
    write_bytes(path, content.getbuffer())
