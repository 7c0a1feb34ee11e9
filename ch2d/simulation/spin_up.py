"""Brings the bed into balance with the water, by repeating the start of a run before it."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ch2d.case.case import Case
from ch2d.notices import doubt, log
from ch2d.simulation.stage import State
from grids.basics import DAY
from icm.kinetics.diagenesis.exchange import LONGEST_WAIT
from icm.kinetics.diagenesis.records import ELEMENTS
from icm.kinetics.reactor import Reactor

_YEAR = 365 * DAY
# Fixed repeats, as a calibration wants them, are no reason to doubt a bed that is this near.
_NEAR_ENOUGH = 0.05


class Water(Protocol):
    def state(self) -> State: ...
    def restore(self, state: State, /) -> None: ...


def spin_up_bed(
    case: Case, reactor: Reactor, water: Water, run_until: Callable[[float], object]
) -> None:
    """Each repeat starts from the case's own water. A bed that holds anything is left as it is.

    `run_until` takes the water from the start to some seconds after it, and writes nothing.
    """
    bed = reactor.bed
    if bed is None or case.quality is None or bed.budget().initial.any():
        return
    wanted, start = case.quality.bed_spin_up, water.state()
    period = min(wanted.period or _YEAR, case.duration)

    def rehearse(seconds: float) -> None:
        run_until(seconds)
        learnt = bed.state()
        water.restore(start)
        bed.restore(learnt)

    rehearse(min(max(DAY, 2 * case.quality.reaction_step, LONGEST_WAIT), case.duration))
    bed.make_steady(reactor.tables().settings)
    imbalance = np.full(len(ELEMENTS), np.nan)
    for repeat in range(1, wanted.repeats + 1):
        log.info(f"Spinning up the bed: repeat {repeat} of at most {wanted.repeats}.")
        rehearse(period)
        imbalance = bed.imbalance()
        bed.leap()
        bed.spin_up[:] = repeat, *imbalance
        if imbalance.max() <= wanted.tolerance:
            break
    if not wanted.repeats:
        doubt(
            "the bed is in balance with the first day alone, since quality.bed_spin_up.repeats "
            "is 0. Its fluxes may be far from those that last."
        )
    elif imbalance.max() > max(wanted.tolerance, _NEAR_ENOUGH):
        doubt(
            f"the bed has not settled: in the last of {wanted.repeats} repeats its "
            f"{ELEMENTS[int(imbalance.argmax())]} still changed by {imbalance.max():.0%} of what "
            "reached it. Raise quality.bed_spin_up.repeats."
        )
