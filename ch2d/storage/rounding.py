"""Flows rounded so that they compress, and still balance in every cell.

Each discharge is rounded to a binary quantum, and what that leaves out is owed to the face's next
interval. A cell's stored volume is its true one less what it is still owed, so the two never drift
apart. The quantum follows the smaller volume beside a face. Open boundaries and the faces of empty
cells therefore keep every digit, and no volume turns negative.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.kernels import kernel

# The greatest quantum, as a share of a cell's volume, of the discharge itself, and of the depth.
_OF_VOLUME, _OF_DISCHARGE, _OF_DEPTH = 2.0**-18, 2.0**-12, 2.0**-20
_DEPTH_THAT_COUNTS = 1.0  # m; a level's quantum grows no further in deeper water
_AT_REST = 1e-9  # m
_ROUND_OFF = 2.0**-44


class FlowRounding:
    """Rounds in place, one interval after another. Arrays are (j, i), or on the faces."""

    def __init__(self, area: Floats, first_level: Floats, first_volume: Floats) -> None:
        rows, columns = area.shape
        self._area = np.ascontiguousarray(area)
        self._first_level = np.array(
            np.broadcast_to(first_level, area.shape), np.float64, order="C"
        )
        self._state = {
            "rounding_volume": first_volume.copy(),
            "rounding_i": np.zeros((rows, columns + 1)),
            "rounding_j": np.zeros((rows + 1, columns)),
        }

    def round(
        self,
        duration: float,
        level: Floats,
        volume: Floats,
        along_i: Floats,
        along_j: Floats,
        is_last: bool,
    ) -> None:
        """The interval's discharges, and the water at its end. The last pays what is owed."""
        stored, owed_i, owed_j = self._state.values()
        _round_faces(along_i, owed_i, volume, 0, 1, duration, is_last)
        _round_faces(along_j, owed_j, volume, 1, 0, duration, is_last)
        if not is_last:
            _round_levels(level, self._first_level, volume, self._area)
        _settle_volumes(volume, stored, along_i, along_j, owed_i, owed_j, duration)

    def state(self) -> dict[str, Floats]:
        return {name: values.copy() for name, values in self._state.items()}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        for name, values in self._state.items():
            values[...] = state[name]


@kernel(inner=True, allocates=False)
def _rounded(value: float, quantum: float) -> float:
    """To the power of two at or below `quantum`, which is the last digit of their sum."""
    large = quantum * 2.0**52
    return (value + large) - large


@kernel(allocates=False)
def _round_faces(
    discharge: Floats, owed: Floats, volume: Floats, dj: int, di: int, duration: float, pays: bool
) -> None:
    """A face lies between the cells (j - dj, i - di) and (j, i). `owed` is in m3."""
    for j in range(dj, volume.shape[0]):
        for i in range(di, volume.shape[1]):
            true, debt = discharge[j, i], owed[j, i]
            if true == 0 and debt == 0:
                continue
            allowed = _OF_VOLUME * min(volume[j - dj, i - di], volume[j, i])
            # Nothing passes a shut gate, for as long as the debt can wait.
            if true != 0 or abs(debt) > 4 * allowed:
                due = true + debt / duration
                quantum = 0.0 if pays else min(allowed / duration, _OF_DISCHARGE * abs(true))
                discharge[j, i] = _rounded(due, quantum)
                owed[j, i] = (due - discharge[j, i]) * duration


@kernel(allocates=False)
def _round_levels(level: Floats, first_level: Floats, volume: Floats, area: Floats) -> None:
    for j in range(level.shape[0]):
        for i in range(level.shape[1]):
            if volume[j, i] > 0 and abs(level[j, i] - first_level[j, i]) > _AT_REST:
                depth = min(volume[j, i] / area[j, i], _DEPTH_THAT_COUNTS)
                level[j, i] = _rounded(level[j, i], _OF_DEPTH * depth)


@kernel(allocates=False)
def _settle_volumes(
    volume: Floats,
    stored: Floats,
    along_i: Floats,
    along_j: Floats,
    owed_i: Floats,
    owed_j: Floats,
    duration: float,
) -> None:
    for j in range(volume.shape[0]):
        for i in range(volume.shape[1]):
            if volume[j, i] > 0:
                owed = owed_i[j, i] - owed_i[j, i + 1] + owed_j[j, i] - owed_j[j + 1, i]
                inflow = along_i[j, i] - along_i[j, i + 1] + along_j[j, i] - along_j[j + 1, i]
                wanted, summed = max(volume[j, i] - owed, 0.0), stored[j, i] + duration * inflow
                # The sum has fewer digits. It is not taken where a source or a fault sets it off.
                volume[j, i] = summed if abs(summed - wanted) <= _ROUND_OFF * wanted else wanted
            stored[j, i] = volume[j, i]
