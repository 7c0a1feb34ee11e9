"""How a factor is held.

Three columns in four are short and come early. These *singles* are sorted so that their loops have
the same length many times over, which the processor then foresees. The rest are taken four at a
time, as *panels* whose rows are vectors.

The elimination tree is cut into *parts*, which threads work on apart, and the *top*, which follows.
What a part owes the top, it adds up in places of its own. The parts do not depend on the number of
threads, and so neither does any sum.
"""

from typing import NamedTuple

from ch2d.hydro.arrays import Indices
from ch2d.hydro.layout import Places
from grids.basics import Floats


class Owed(NamedTuple):
    """The parts' own places, which lie one after the other at the end of an array."""

    first: int
    to: Places


class Factor(NamedTuple):
    """An entry is a row of a panel or of a single. Each begins with those of its own unknowns."""

    panel_start: Places  # the first entry of each, and one past the end
    single_start: Places
    row: Places  # the unknown of each entry
    own_row: Places  # the same, or its part's own place for it
    value: Floats  # a panel's entry is at 4 * entry, and a single's at entry + shift
    shift: int
    padding: Places  # the diagonal values of the columns that only fill up a panel
    target: Places  # the value that each product of two entries of a single is taken from
    first_update: Places  # of each panel
    update: Places  # [update]: an earlier panel's number, first entry in this one, and first below
    part: Places  # [part]: its first panel, single and target. The top and the end come last.
    values_owed: Owed
    work_owed: Owed
    work: Floats  # the right-hand side, by unknown
    halfway: Floats  # the panels' unknowns between the two halves of a solution
    finished: Indices  # how many panels are, while the top is being factorised
    units: Floats  # the four unit vectors


PANEL, SINGLE, TARGET = range(3)  # the columns of `Factor.part`
