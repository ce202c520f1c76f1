"""OMX, the Open Matrix format that transport models exchange skims in: matrices and their ids in HDF5."""

import re
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.files import replacing
from aqspp.kernels.arrays import Floats


def _lookup(names: list[str]) -> Any:
    """Numbers, if each would be written back just as it is."""
    if all(re.fullmatch(r"0|[1-9]\d{0,17}", name) for name in names):
        numbers = np.array(names, np.int64)
        return numbers.astype(np.int32) if numbers.max() < 2**31 else numbers
    return np.array([name.encode() for name in names])


def write_matrices(path: Path, matrices: dict[str, Floats], rows: list[str], columns: list[str]) -> None:
    """A file that exists keeps its other matrices, so it must be of the same rows and columns."""
    h5py, shape = import_extra("h5py", "writing OMX"), np.array([len(rows), len(columns)], np.int32)
    names = {"zones": rows} if rows == columns else {"sources": rows, "targets": columns}
    lookups = {name: _lookup(ids) for name, ids in names.items()}
    matrices = {name.replace("/", "_"): values for name, values in matrices.items()}
    with replacing(path) as scratch:
        if path.exists() and path.stat().st_size:
            if not h5py.is_hdf5(path):
                raise InputError(f"{path} exists and is no OMX file; name another output")
            shutil.copyfile(path, scratch)
        with h5py.File(scratch, "a") as file:
            data, lookup = file.require_group("data"), file.require_group("lookup")
            has_others = bool(set(data) - set(matrices))
            is_alike = np.array_equal(file.attrs.get("SHAPE", shape), shape) and all(
                not len(lookup) or any(np.array_equal(own[()], ids) for own in lookup.values())
                for ids in lookups.values()
            )
            if has_others and not is_alike:
                raise InputError(f"{path} holds other matrices, between other zones; name another output")
            for name in () if is_alike else list(lookup):
                del lookup[name]
            file.attrs["OMX_VERSION"], file.attrs["SHAPE"] = np.bytes_("0.2"), shape
            for name, values in matrices.items():
                data.pop(name, None)
                data.create_dataset(name, data=values, chunks=True, compression="gzip", compression_opts=1)
            for name in set(lookups) - set(lookup):
                lookup[name] = lookups[name]
