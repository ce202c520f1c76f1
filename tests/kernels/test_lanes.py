"""Each vector operation against its plain twin."""

import numpy as np
import pytest
from hypothesis import given
from strategies import seeded

from aqspp.kernels import lanes, plain_lanes
from aqspp.kernels.compiling import kernel
from aqspp.kernels.lanes import WIDTH


def every_operation(values, words, shift, out):
    one, other = lanes.load(values, 8), lanes.fetch(values, 24, lanes.numbered())
    lanes.store(out[0], 0, lanes.root(lanes.magnitude(one * other - 2.0)))
    lanes.store(out[1], 0, lanes.exponential(lanes.greater(lanes.lesser(one * 20.0, 700.0), -700.0)))
    lanes.store(out[2], 0, lanes.where_less(one, other, lanes.numbered(), lanes.filled(-1.0, one)))
    lanes.store(out[3], 0, lanes.load_shifted(values, 8, values, 44, shift))
    lanes.store(out[4], 0, lanes.moved(one, 1, 7.0) + lanes.moved(other, -1, 9.0))
    lanes.store(out[5], 0, lanes.carried(lanes.lesser(one, np.inf), lanes.magnitude(other), 1))
    lanes.store(out[6], 0, lanes.carried(lanes.lesser(one, np.inf), lanes.magnitude(other), -1))
    lanes.store(out[7], 0, lanes.where_bit(words, 4, shift + 4, one, 0.5))
    lanes.copy_edge(values, 3, out[8], 8)
    bits = lanes.bits_less(one, other) | 256
    out[8, 0], out[8, 1], out[8, 2] = bits, lanes.lowest_bit(bits), lanes.highest_bit(bits)
    out[8, 3], out[8, 4], out[8, 5] = lanes.bit_count(bits), lanes.least(other), lanes.common_bits(words, 4)
    out[8, 6], out[8, 7] = lanes.count(one) + lanes.count(0.0), lanes.lesser(lanes.fetch(values, 9, 0.0), 1.0)


compiled = kernel(every_operation)


@given(seeded)
def test_vectors_and_numpy_agree(rng):
    draws, outs = np.random.default_rng(rng.randrange(2**32)), np.zeros((2, 9, WIDTH))
    values, words = draws.normal(0, 10, 56), draws.choice([0x1F7, 0xFF5, 0x37F], 24).astype(np.uint16)
    values[draws.integers(8, 24, 3)], shift = (np.nan, np.inf, -0.0), rng.randint(-4, 4)
    compiled(values, words, shift, outs[0])
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(globals(), "lanes", plain_lanes)
        every_operation(values, words, shift, outs[1])
    np.testing.assert_allclose(*outs, rtol=1e-15)
