"""Water that left on the ebb and comes back on the flood (Thatcher and Harleman)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats

_LONG_AGO = 1e18


class ReturnFlow:
    """At each open face, inflow turns from what last left to the sea's own in half a cosine."""

    def __init__(self, return_time: Floats, constituents: int) -> None:
        """`return_time` is in seconds for each open face, and 0 where nothing returns."""
        self._time = np.maximum(return_time, 1e-9)
        self._left = np.zeros((len(return_time), constituents))
        self._since = np.full(len(return_time), _LONG_AGO)

    def inflow(self, own: Floats, duration: float) -> Floats:
        """The mean of what would enter during the next span, as [face, constituent]."""

        def returned_by(time: Floats) -> Floats:
            share = np.minimum(time / self._time, 1.0)
            return 0.5 * self._time * (share + np.sin(np.pi * share) / np.pi)

        share = (returned_by(self._since + duration) - returned_by(self._since)) / duration
        return own + share[:, None] * (self._left - own)

    def note(self, leaving: NDArray[np.bool_], concentration: Floats, duration: float) -> None:
        """Remember what crossed the faces in a span."""
        self._left[leaving] = concentration[leaving]
        self._since = np.where(leaving, 0.0, self._since + duration)

    def state(self) -> dict[str, NDArray[Any]]:
        return {"returning_water": self._left.copy(), "returning_since": self._since.copy()}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._left[:], self._since[:] = state["returning_water"], state["returning_since"]
