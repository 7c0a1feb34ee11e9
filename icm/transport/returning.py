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


class UpstreamReach:
    """The river beyond a boundary: what the tide pushed out comes back before any new water."""

    def __init__(self, boundary: NDArray[np.intp], constituents: int) -> None:
        """`boundary` numbers each open face's river, and is -1 for the other faces."""
        self._faces = (boundary[None] == np.unique(boundary[boundary >= 0])[:, None]) * 1.0
        self._volume = np.zeros(len(self._faces))
        self._concentration = np.zeros((len(self._faces), constituents))

    def inflow(self, own: Floats, entering: Floats) -> Floats:
        """What enters at each face with these volumes, which are taken from the reach."""
        wanted = np.sum(self._faces * entering, axis=1)
        returned = np.minimum(self._volume, wanted)
        self._volume -= returned
        shares = self._faces * (returned / np.maximum(wanted, 1e-300))[:, None]
        for share, concentration in zip(shares, self._concentration, strict=True):
            own = own + share[:, None] * (concentration - own)
        return own

    def note(self, leaving: Floats, concentration: Floats) -> None:
        """Take in the volumes that left by each face."""
        for river, volumes in enumerate(self._faces * leaving):
            if (total := volumes.sum()) > 0:
                self._volume[river] += total
                excess = volumes[:, None] * (concentration - self._concentration[river])
                self._concentration[river] += excess.sum(axis=0) / self._volume[river]

    def state(self) -> dict[str, NDArray[Any]]:
        return {
            "upstream_volume": self._volume.copy(),
            "upstream_water": self._concentration.copy(),
        }

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._volume[:], self._concentration[:] = state["upstream_volume"], state["upstream_water"]
