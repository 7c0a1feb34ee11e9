"""The order in which water passes through cells that are solved implicitly.

A cell that mixes in all that it receives before it gives anything away is solved by the implicit
upwind scheme, however little it holds. Taking the cells from upstream to downstream does that
without a matrix.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.transport.mesh import NONE, Indices

_UNSEEN, _ON_PATH, _DONE = 0, 1, 2


@kernel
def flushing_order(
    donor: Indices, receiver: Indices, discharge: Floats, flushed: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """Order links so that each flushed cell's inflows come before its outflows.

    Water that circles among flushed cells has no upstream end. The least discharge of each such
    loop is taken off all its links in `discharge`, which changes no cell's volume. Links that
    carry only dispersion come last.
    """
    count = len(donor)
    order = np.empty(count, np.int64)
    placed_first, placed_last = 0, count
    first_out, next_out = np.empty(len(flushed), np.int64), np.empty(count, np.int64)
    first_out[:] = NONE
    for link in range(count):
        if discharge[link] == 0:
            placed_last -= 1
            order[placed_last] = link
        elif flushed[donor[link]]:
            next_out[link], first_out[donor[link]] = first_out[donor[link]], link
        else:
            order[placed_first] = link
            placed_first += 1

    # A depth-first search finishes each cell after all that lie downstream of it.
    mark, path = np.zeros(len(flushed), np.int64), np.empty(count + 1, np.int64)
    exploring = first_out.copy()
    for root in donor:
        if mark[root] != _UNSEEN:
            continue
        top, path[0], mark[root] = 0, root, _ON_PATH
        while top >= 0:
            cell = path[top]
            link = exploring[cell]
            if link == NONE:
                link = first_out[cell]
                while link != NONE:
                    placed_last -= 1
                    order[placed_last] = link
                    link = next_out[link]
                mark[cell] = _DONE
                top -= 1
            elif discharge[link] == 0 or mark[receiver[link]] == _DONE:
                exploring[cell] = next_out[link]
            elif mark[receiver[link]] == _UNSEEN:
                top += 1
                path[top], mark[receiver[link]] = receiver[link], _ON_PATH
            else:
                bottom, least = top, discharge[link]
                while path[bottom] != receiver[link]:
                    bottom -= 1
                    least = min(least, discharge[exploring[path[bottom]]])
                for place in range(bottom, top + 1):
                    discharge[exploring[path[place]]] -= least
                    mark[path[place]] = _UNSEEN
                top, mark[path[bottom]] = bottom, _ON_PATH
    return order
