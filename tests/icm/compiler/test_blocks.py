"""Bundles and blocks against the same sums in numpy."""

from typing import NamedTuple

import numpy as np
import pytest

from icm.compiler.blocks import BLOCK, across, beside, blocks, list_where
from icm.compiler.bundles import Bundled
from icm.compiler.kernels import kernel
from icm.compiler.lanes import where


class Settings(NamedTuple):
    scale: float
    is_on: bool
    table: np.ndarray


class Fields(NamedTuple):
    settings: Settings
    values: np.ndarray
    below: np.ndarray
    starts: np.ndarray
    out: np.ndarray
    listed: np.ndarray


@kernel(cache=False, allocates=False)
def work(own):
    end, scale = 0, own.settings.scale * own.settings.table[1, 2] * own.settings.is_on
    for k in blocks((0, len(own.out))):
        step = own.values[k + 1] - own.values[beside(own.below, k)]
        own.out[k] = where(step > 0, scale * step, 0.0)
        end = list_where(step > 0, k, own.listed, end)
    own.values[across(own.starts, 0, 2)] = 9.0
    return end, beside(own.below, 5)


def test_blocks_read_write_and_list_as_numpy_does():
    size, random = 3 * BLOCK, np.random.default_rng(0)
    values, below = random.random(size + 1), random.integers(0, size - 4, size // 4, np.int32)
    step = values[1:] - values[np.add.outer(below, range(4)).ravel()]
    settings = Settings(0.5, True, np.arange(6, dtype=np.float32).reshape(2, 3))
    starts = np.array([0, 6, 8, 20])
    own = Fields(settings, values, below, starts, np.zeros(size), np.zeros(size, np.int32))
    end, neighbour = work(Bundled(own))
    assert np.array_equal(own.out, 2.5 * np.maximum(step, 0))
    assert np.array_equal(own.listed[:end], np.flatnonzero(step > 0))
    assert neighbour == below[1] + 1
    assert np.flatnonzero(values == 9).tolist() == [2, 7, 10]  # the second row is too short


def test_an_array_that_is_not_contiguous_is_refused():
    with pytest.raises(TypeError, match="contiguous"):
        Bundled(Settings(1.0, True, np.zeros((2, 3)).T))
