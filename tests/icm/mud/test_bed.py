import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icm.mud.bed import MudBed
from icm.mud.exchange import DECAY, VOLATILISATION
from icm.mud.layers import Layers
from icm.mud.materials import Contaminant, Mixing, MudClass

SILT = MudClass("silt", 5e-4, critical_stress=0.2, erosion_rate=0.05)
CLAY = MudClass(
    "clay", 2e-5, 0.1, 0.02, deposition_stress=0.3, floc_exponent=1.0, floc_concentration=50.0
)
GRIT = MudClass("grit", 1e-2, dry_density=1.6e6)


def one_cell(classes, contaminants, loose, beneath=(), **mixing):
    layers = Layers.stacked(
        np.array([loose], float), np.array(beneath, float)[:, None] if beneath else [], len(classes)
    )
    return MudBed(classes, contaminants, layers, np.ones(1), Mixing(**mixing))


def step(bed, water, depth=2.0, stress=0.0, seconds=900.0):
    conditions = np.array([[stress], [0.0], [0.0]])
    return bed.exchange(
        water, np.array([depth]), np.ones(1), conditions, np.full(1, 20.0), 0.0, seconds
    )


@given(st.integers(0, 10**6), st.sampled_from([np.inf, 40_000.0]))
def test_nothing_is_lost_or_negative_whatever_the_depth_stress_and_step(seed, consolidation):
    random, cells = np.random.default_rng(seed), 40

    def sparse(low, high, shape):
        return 10 ** random.uniform(low, high, shape) * (random.random(shape) < 0.7)

    contaminants = [
        Contaminant(
            "pcb", (0.1, 1.0, 0.0), 0.1, 0.4, 1e-6, 2e-10, 1e-7, 1e-7, 300.0, 0.01, 5e4, air=1e-9
        ),
        Contaminant("salt", (0.0, 0.0, 0.0), exchange=1e-3, diffusion=1e-9),
    ]
    strata = sparse(-3, 5, (4, cells, 7))
    strata[..., 3:5] *= 1e-6 * strata[..., :3].sum(axis=-1, keepdims=True)
    strata[..., 5:] = sparse(-2, 0, (4, cells, 2))
    area = random.uniform(10, 1e4, cells)
    mixing = Mixing(10 ** random.uniform(-4, -1), consolidation=consolidation)
    bed = MudBed(
        [SILT, CLAY, GRIT], contaminants, Layers.stacked(strata[0], strata[1:], 3), area, mixing
    )
    for _ in range(30):
        volume, water = sparse(-6, 1.5, cells) * area, sparse(-4, 4, (cells, 5))
        wet_area = area * np.minimum(2 * random.random(cells), 1.0)
        before, budget = water.T * volume + bed.contents()[0] * area, bed.budget()
        gone = budget.amounts[3].copy()
        gains = bed.exchange(
            water,
            volume,
            wet_area,
            sparse(-3, 0.5, (3, cells)),
            np.full(cells, 10.0),
            0.0,
            10 ** random.uniform(0, 5),
        )
        after = water.T * volume + bed.contents()[0] * area
        assert water.min() >= 0
        assert bed.layers.held.min() >= 0
        assert after[[0, 1, 2, 4]] == pytest.approx(before[[0, 1, 2, 4]], rel=1e-11, abs=1e-60)
        lost = gains[VOLATILISATION, 3] + gains[DECAY, 3] + budget.amounts[3, 3] - gone[3]
        assert after[3].sum() == pytest.approx(before[3].sum() + lost, rel=1e-11)
    assert max(bed.budget().errors().values()) < 1e-11


def test_settling_leaves_the_dissolved_contaminant_behind():
    bed = one_cell([SILT], [Contaminant("pcb", (0.01,))], [0, 0, 0, 0])
    water = np.array([[300.0, 4.0]])  # A quarter is dissolved.
    for _ in range(100):
        step(bed, water)
    assert water[0] == pytest.approx([0.0, 1.0], abs=2e-3)


def test_a_drying_cell_puts_its_mud_on_its_bed():
    bed, water = one_cell([SILT], [], [10, 0, 0]), np.array([[500.0]])
    step(bed, water, depth=0.004, stress=5.0)
    assert (water[0, 0], bed.contents()[0, 0, 0]) == (0.0, pytest.approx(12.0))


def test_a_storm_lifts_the_fresh_deposit_and_not_the_clean_bed_beneath():
    pcb = Contaminant("pcb", (100.0,))
    bed = one_cell([SILT], [pcb], [50, 1e-3, 0, 0], [[1e5, 0, 2.0, 0.05]])
    water = np.zeros((1, 2))
    for _ in range(8):
        step(bed, water, stress=1.0)
    assert 2 * water[0] == pytest.approx([50, 1e-3], rel=1e-6)


def test_a_trace_of_grit_does_not_armour_the_bed_but_a_layer_of_it_does():
    def lifted(grit):
        bed = one_cell([SILT, GRIT], [], [0, grit, 0, 0], [[1e5, 0, 0, 0]])
        return step(bed, np.zeros((1, 2)), stress=0.4, seconds=10.0)[1, 0]

    assert lifted(0.1) == pytest.approx(0.05 * 10, rel=0.01)
    assert lifted(500.0) == 0


def test_loose_mud_takes_the_strength_beneath_as_it_consolidates():
    bed = one_cell([SILT], [], [400, 0, 0], [[1e4, 2.0, 0.05]], consolidation=86400.0)
    water = np.zeros((1, 1))
    for _ in range(96):
        step(bed, water)
    step(bed, water, stress=1.9, seconds=3000.0)
    assert 2 * water[0, 0] == pytest.approx(400 / np.e)


def test_burial_alone_moves_no_contaminant_upward():
    pcb = Contaminant("pcb", (100.0,))
    bed = one_cell(
        [SILT], [pcb], [0, 0, 0, 0], [[5000, 1.0, 1.0, 0.0]], mixed_depth=0.01, bioturbation=0.0
    )
    for _ in range(400):
        step(bed, np.array([[1000.0, 0.0]]), seconds=3600.0)
    whole, mixed = bed.contents()[..., 0]
    assert whole[0] > 80 * 5000
    assert (whole[1], mixed[1]) == (pytest.approx(1.0), 0.0)


def test_flocs_settle_as_fast_as_a_steady_erosion_feeds_them():
    flocs = MudClass("mud", 1e-3, 0.2, 0.05, floc_exponent=1.5, floc_concentration=100.0)
    bed, water = one_cell([flocs], [], [1e4, 0, 0]), np.zeros((1, 1))
    for _ in range(60):
        step(bed, water, depth=1.0, stress=0.4)
    assert 1e-3 * (water[0, 0] / 100) ** 1.5 * water[0, 0] == pytest.approx(0.05, rel=1e-3)
