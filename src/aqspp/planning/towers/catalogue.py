"""Towers along a line: the section, the catalogue, and the wire. docs/towers.md defines them."""

import math
from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.records import kernel_record
from aqspp.problem.terrain.span_physics import Wire

#: In metres or degrees. It keeps rounding from banning what equals a limit.
SLACK = 1e-9


@kernel_record
class Sites(NamedTuple):
    """The rows of a section."""

    chainages: Floats  # rising
    ground: Floats
    tops: Floats  # what the wire must clear
    angles: Floats  # in degrees, of either sign
    costs: Floats


@kernel_record
class Catalogue(NamedTuple):
    """By kind of tower. A limit that is not set is infinite."""

    heights: Floats
    costs: Floats
    max_angles: Floats
    max_wind_spans: Floats
    min_weight_spans: Floats
    max_weight_spans: Floats


class Stringing(NamedTuple):
    """How the wire may hang. The sags are those of the longest span."""

    shortest: float
    longest: float
    clearance: float
    sag: float
    cold_sag: float

    def wire(self, sag: float) -> Wire:
        return Wire.hung(0.0, self.clearance, sag, self.longest)


class Towers(NamedTuple):
    """A choice: for each tower its row of the section, and its row of the catalogue."""

    sites: Ints
    kinds: Ints


def required_sites(sites: Sites) -> Ints:
    return np.unique(np.append(np.flatnonzero(sites.angles), (0, len(sites.angles) - 1)))


def weight_spans(cold: Wire, chainages: Floats, attachments: Floats) -> Floats:
    """By tower. A wire that does not sag has none."""
    if not cold.droop:
        return np.full(len(chainages), math.nan)
    lengths = np.diff(chainages)
    at_heads = cold.borne_by_head(lengths, np.diff(attachments))
    return np.append(0.0, at_heads) + np.append(lengths - at_heads, 0.0)


def wire_heights(wire: Wire, chainages: Floats, attachments: Floats, at: Floats) -> Floats:
    """Between towers at some chainages. Beyond them it means nothing."""
    tails = np.searchsorted(chainages, at).clip(1, len(chainages) - 1) - 1
    lengths, rises = np.diff(chainages)[tails], np.diff(attachments)[tails]
    return attachments[tails] + wire.over_tail(lengths, rises, (at - chainages[tails]) / lengths)
