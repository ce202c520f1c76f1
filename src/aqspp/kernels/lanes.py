"""*Lanes*: vectors of 16 floats that kernels hold in registers, one lane for each cell of a row.

plain_lanes.py defines the operations, and vector_lanes.py compiles them.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from aqspp.kernels.numba_internals import IS_COMPILING

if TYPE_CHECKING or not IS_COMPILING:
    from aqspp.kernels.plain_lanes import *  # noqa: F403
else:
    from aqspp.kernels.vector_lanes import *  # noqa: F403


def aligned_floats(count: int) -> Any:
    """Unset, and starting on a cache line, so that no row of lanes straddles one more than it must."""
    values = np.empty(count + 8)
    return values[-values.ctypes.data % 64 // 8 :][:count]
