"""The bed and the shore within each water cell."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from grids.basics import Floats

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Relief:
    """A square lattice of points in each water cell, in the order of `field[grid.water]`.

    The outer points lie on the cell's four sides: low i, high i, low j and high j. Heights
    are kept above the cell's own `bed_elevation`, which is their mean over its water, so moving
    that moves them all.
    """

    height: Singles
    """[cell, along j, along i], m."""
    share: Singles
    """[cell, along j, along i]: the share of the cell's area that is water around each point."""
    side_height: Singles
    """[cell, side, point]: the bed on the side, or the crest that bars the way to it."""
    side_share: Singles
    """[cell, side, point]: the share of the side's length that is open around each point."""
    pieces: NDArray[Any]
    """[cell]: the polygon of its water, or None if the shore does not cut it."""

    @property
    def intervals(self) -> int:
        return self.height.shape[1] - 1

    @property
    def open_share(self) -> Floats:
        """The share of each cell that lies within the shore."""
        return np.where(self.is_cut, self.share.sum(axis=(1, 2), dtype=np.float64), 1.0)

    @property
    def is_cut(self) -> NDArray[np.bool_]:
        return np.not_equal(self.pieces, np.array(None))

    def of_cells(self, chosen: NDArray[Any]) -> Relief:
        return replace(self, **{f.name: getattr(self, f.name)[chosen] for f in fields(self)})

    def as_arrays(self) -> dict[str, NDArray[Any]]:
        """Plain numbers, for a file. The pieces are in well-known binary."""
        outlines = shapely.to_wkb(self.pieces[self.is_cut], byte_order=1)
        size = np.zeros(len(self.pieces), np.int32)
        size[self.is_cut] = [len(outline) for outline in outlines]
        arrays = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "pieces"}
        return arrays | {
            "shore_bytes": size,
            "shore": np.frombuffer(b"".join(outlines) + b"\0", np.int8),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Relief:
        shore, ends = arrays["shore"].tobytes(), np.cumsum(arrays["shore_bytes"]).tolist()
        outlines = [shore[first:end] or None for first, end in pairwise([0, *ends])]
        own = {
            f.name: np.asarray(arrays[f.name], np.float32)
            for f in fields(cls)
            if f.name != "pieces"
        }
        return cls(**own, pieces=shapely.from_wkb(np.array(outlines, object)))


def sides_of(at_points: NDArray[Any]) -> NDArray[Any]:
    """The values of [cell, along j, along i] on the four sides, as [cell, side, point]."""
    return np.stack([at_points[:, :, 0], at_points[:, :, -1], at_points[:, 0], at_points[:, -1]], 1)


def whole_shares(intervals: int) -> Floats:
    """The share of a line that lies nearest to each of its evenly spaced points."""
    return np.r_[0.5, np.ones(intervals - 1), 0.5] / intervals
