"""A wire that hangs from tower to tower along a line."""

import math

import numpy as np

from aqspp.kernels.arrays import Floats
from aqspp.problem.terrain.span_physics import Wire


def weight_spans(cold: Wire, chainages: Floats, attachments: Floats) -> Floats:
    """By tower. A wire that does not sag has none."""
    if not cold.droop:
        return np.full(len(chainages), math.nan)
    lengths, rises = np.diff(chainages), np.diff(attachments)
    return np.append(0.0, cold.borne_by_head(lengths, rises)) + np.append(
        cold.borne_by_head(lengths, -rises), 0.0
    )


def wire_heights(wire: Wire, chainages: Floats, attachments: Floats, at: Floats) -> Floats:
    """Between towers at some chainages. Beyond them it means nothing."""
    tails = np.searchsorted(chainages, at).clip(1, len(chainages) - 1) - 1
    lengths, rises = np.diff(chainages)[tails], np.diff(attachments)[tails]
    return attachments[tails] + wire.over_tail(lengths, rises, (at - chainages[tails]) / lengths)
