"""The faces of a model's open boundaries, as the kernels hold them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro import metrics
from ch2d.hydro.arrays import Edges
from ch2d.hydro.layout import Layout
from grids.curvilinear import CurvilinearGrid

_SMOOTHING_CELLS = 4


def checked_marks(
    marks: NDArray[Any] | None, edge: NDArray[np.bool_], count: int
) -> NDArray[np.int64]:
    if marks is None:
        return np.full(edge.shape, -1)
    if marks.shape != edge.shape or marks.max() >= count or (marks[~edge] >= 0).any():
        raise ValueError("boundary faces must lie on the water's edge and name a known boundary")
    return np.maximum(marks, -1).astype(np.int64)


def edges_of(
    grid: CurvilinearGrid,
    layout: Layout,
    marks: NDArray[np.int64],
    metric: metrics.FaceMetric,
    axis: int,
) -> Edges:
    at = np.nonzero(marks >= 0)
    face = layout.index(*at)
    water_above = np.pad(grid.water, ((0, 1), (0, 1)))[at]
    return Edges(
        face=face,
        cell=layout.index(at[0] - ~water_above * axis, at[1] - ~water_above * (1 - axis)),
        boundary=marks[at],
        inward=np.where(water_above, 1.0, -1.0),
        bed=np.zeros(len(face)),
        length=metric.length[at],
        width=metric.width[at],
        normal_x=metric.normal[at].real.copy(),
        normal_y=metric.normal[at].imag.copy(),
        velocity=np.zeros(len(face)),
        share=np.zeros(len(face)),
        now=np.zeros(len(face)),
        next=np.zeros(len(face)),
        thrust=np.zeros(len(face)),
    )


def smooth_staircases(layout: Layout, edges: Edges) -> None:
    """Where a boundary crosses the grid in steps, give its faces the direction of the whole.

    Otherwise a river would enter too slowly, and a radiating edge would reflect.
    """
    inward = edges.inward * (edges.normal_x + 1j * edges.normal_y)
    places = np.column_stack(layout.position(edges.cell))
    for boundary in np.unique(edges.boundary):
        own = np.flatnonzero(edges.boundary == boundary)
        if np.ptp(places[own], axis=0).min() == 0:  # along one grid line
            continue
        sections = (inward * edges.length)[own]
        for edge in own:
            mean = sections[
                np.abs(places[own] - places[edge]).max(axis=1) <= _SMOOTHING_CELLS
            ].sum()
            cosine = (mean * inward[edge].conjugate()).real / max(abs(mean), 1e-30)
            if cosine > 0.1:  # or else the boundary doubles back here
                normal = edges.inward[edge] * mean / abs(mean)
                edges.normal_x[edge], edges.normal_y[edge] = normal.real, normal.imag
                edges.length[edge] *= cosine
