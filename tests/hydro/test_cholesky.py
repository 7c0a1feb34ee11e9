from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ch2d.hydro.cholesky import factoring, planning, solving
from ch2d.hydro.crew import crews, meet
from ch2d.hydro.layout import Layout
from icm.compiler.bundles import Bundled
from icm.compiler.kernels import kernel


class Solution(NamedTuple):
    level: np.ndarray


@kernel(allocates=False, cache=False)
def factorise_and_solve(crew, factor, out):
    factoring.factorise(crew, factor)
    meet(crew)
    solving.solve(crew, factor, out.level)


def ragged_system(shape, land, seed):
    """The cells of a random bay, each face between two of them, and its coupling."""
    random = np.random.default_rng(seed)
    water = random.random(shape) >= land
    water[0, 0] = True
    layout = Layout(water)
    cells = layout.water_cells
    lows = [layout.each(each.low)[cells] for each in (layout.along_i, layout.along_j)]
    one = np.concatenate([cells[np.isin(low, cells)] for low in lows])
    other = np.concatenate([low[np.isin(low, cells)] for low in lows])
    return layout, one, other, 10 ** random.uniform(-3, 3, len(one))


def solved(layout, one, other, coupling, inflow, threads):
    factor, diagonal, links = planning.plan(layout.water_cells, one, other, layout.size)
    around = np.bincount(np.r_[one, other], np.tile(coupling, 2), layout.size)
    factor.value[factor.padding], factor.value[links] = np.inf, -coupling
    factor.value[diagonal] = 1 + around[layout.water_cells]
    factor.work[: layout.size] = inflow
    out = Solution(np.zeros(layout.size))
    with ThreadPoolExecutor(threads) as pool:
        team = [Bundled(crew) for crew in crews(layout, threads)]
        list(pool.map(lambda crew: factorise_and_solve(crew, Bundled(factor), Bundled(out)), team))
    return out.level


@pytest.mark.parametrize("parted_from", [1, 10**9])
@pytest.mark.parametrize(
    ("shape", "land"), [((1, 1), 0), ((1, 40), 0), ((60, 50), 0), ((60, 50), 0.2), ((30, 30), 0.5)]
)
def test_the_solution_is_superlus_on_any_number_of_threads(monkeypatch, shape, land, parted_from):
    monkeypatch.setattr(planning, "_PARTED_FROM", parted_from)
    layout, one, other, coupling = system = ragged_system(shape, land, seed=1)
    inflow = np.zeros(layout.size)
    inflow[layout.water_cells] = np.random.default_rng(2).standard_normal(len(layout.water_cells))
    links = sparse.csr_array((coupling, (one, other)), shape=(layout.size, layout.size))
    matrix = sparse.identity(layout.size) + sparse.csgraph.laplacian(links + links.T)
    alone = solved(*system, inflow, threads=1)
    assert alone == pytest.approx(spsolve(matrix.tocsc(), inflow), abs=1e-11)
    assert solved(*system, inflow, threads=3).tobytes() == alone.tobytes()
