"""Tidal constituents by name: their astronomy, from UTide, and harmonic analysis.

Constants are complex, amplitude * exp(-i * Greenwich phase). Times are seconds since 1970.
"""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from grids.basics import DAY, Floats

Complex = NDArray[np.complex128]

_DAYS_BEFORE_1970 = 719163.0
# Published constants leave out the satellites that vary with latitude. Diurnal ones vanish here.
_LATITUDE = 26.565
# NOAA's and other tables' names for UTide's constituents.
_ALIASES = {
    **{"LAM2": "LDA2", "LAMBDA2": "LDA2", "LABDA2": "LDA2", "LA2": "LDA2", "RHO": "RHO1"},
    **{"RO1": "RHO1", "M1": "NO1", "2MK3": "MO3", "SIGMA1": "SIG1", "THETA1": "THE1"},
    **{"EPSILON2": "EPS2", "MNS2": "EPS2", "FI1": "PHI1"},
}
_SHOWN_AS = {"LDA2": "LAM2", "RHO1": "RHO", "NO1": "M1", "MO3": "2MK3"}
# Those that an analysis looks for. Of two that the record cannot tell apart, it takes the earlier.
USUAL_CONSTITUENTS = (
    *("M2", "K1", "S2", "O1", "N2", "M4", "M6", "P1", "K2", "Q1", "MS4", "MN4", "MK3", "2MK3"),
    *("NU2", "MU2", "L2", "2N2", "J1", "OO1", "M1", "T2", "LAM2", "RHO", "2Q1", "2SM2", "M3"),
    *("2MS6", "2MN6", "MK4", "S4", "M8", "S6", "S1", "R2", "MSF", "MM", "MF", "SSA", "SA"),
)
# A record may fall this far short of the time in which two constituents drift a cycle apart.
_RAYLEIGH = 0.95
_TIED_WITHIN = 2.0  # cycles of drift in the record
_WORST_CONDITION = 10.0


def _index() -> dict[str, int]:
    from utide import constit_index_dict

    return {str(name): index for name, index in constit_index_dict.items() if name != "Z0"}


def known_names() -> list[str]:
    return [_SHOWN_AS.get(name, name) for name in _index()]


def standard_name(name: str) -> str | None:
    """The constituent's name as NOAA spells it, or None if it is not known."""
    key = name.strip().upper().replace("(", "").replace(")", "")
    key = _ALIASES.get(key, key)
    return _SHOWN_AS.get(key, key) if key in _index() else None


def arguments(names: Sequence[str], times: Floats) -> Complex:
    """[time, name]: f exp(i (V + u)). Times a constant, its real part is the level."""
    from utide.astronomy import ut_astron
    from utide.harmonics import ut_E

    index = _index()
    rows = np.array([index[_ALIASES.get(name, name)] for name in names], int)
    days = np.asarray(times, float) / DAY + _DAYS_BEFORE_1970
    waves = ut_E(days, days[0], np.zeros(len(rows)), rows, _LATITUDE, [False] * 4, [])
    # NOAA and the IHO count these two from the mean sun, and UTide from the perihelion.
    if "SA" in names:
        waves[:, list(names).index("SA")] = np.exp(2j * np.pi * ut_astron(days)[0][2])
    if "S1" in names:
        waves[:, list(names).index("S1")] = -np.exp(2j * np.pi * (days % 1))
    return waves


@cache
def speed(name: str) -> float:
    """In radians a second."""
    from utide import cycles_per_hour

    return 2 * np.pi * float(cycles_per_hour[_ALIASES.get(name, name)]) / 3600


def slow_factors(names: Sequence[str], first: float, last: float) -> tuple[Floats, Complex]:
    """Whole days that cover a period, and `arguments` at them without exp(i speed t)."""
    days = DAY * np.arange(np.floor(first / DAY), np.floor(last / DAY) + 2)
    return days, arguments(names, days) * np.exp(-1j * np.outer(days, [*map(speed, names)]))


def _basis(names: Sequence[str], times: Floats) -> Complex:
    days, slow = slow_factors(names, times.min(), times.max())
    columns = [
        np.interp(times, days, factor) * np.exp(1j * speed(name) * times)
        for name, factor in zip(names, slow.T, strict=True)
    ]
    return np.column_stack(columns)


def predict(names: Sequence[str], constants: Complex, times: Floats) -> Floats:
    """The tide about its mean."""
    return (_basis(names, times) @ constants).real


def resolvable(times: Floats, wanted: Iterable[str] = ()) -> list[str]:
    """The constituents that a record at these times can tell apart, those `wanted` first."""
    times = np.unique(times)
    if len(times) < 4 or np.ptp(times) < DAY:
        return []
    least, highest = _RAYLEIGH * 2 * np.pi / np.ptp(times), np.pi / np.median(np.diff(times))
    rank = {name: place for place, name in enumerate(USUAL_CONSTITUENTS)}
    chosen: list[str] = []
    larger = [0.0]
    for name in dict.fromkeys([*sorted(wanted, key=lambda name: rank.get(name, len(rank))), *rank]):
        # One that is left out still counts, or a small neighbour would be given its share.
        apart = np.abs(np.subtract(larger, speed(name))).min() >= least
        if apart and speed(name) < highest - least / 2 and 4 * len(chosen) + 4 < len(times):
            chosen.append(name)
        larger.append(speed(name))
    return chosen


def design_matrix(
    names: Sequence[str], times: Floats, tied: Sequence[tuple[str, str, complex]] = ()
) -> Floats:
    """Columns for the mean, then the constants' real parts, then their imaginary parts.

    Each of `tied` is a constituent, the one of `names` that it goes with, and their ratio.
    """
    basis = _basis([*names, *(name for name, _, _ in tied)], times)
    for column, (_, leader, ratio) in enumerate(tied, len(names)):
        basis[:, list(names).index(leader)] += ratio * basis[:, column]
    basis = basis[:, : len(names)]
    return np.column_stack([np.ones(len(times)), basis.real, -basis.imag])


def ties(
    names: Sequence[str], times: Floats, reference: dict[str, complex]
) -> list[tuple[str, str, complex]]:
    """Each constituent of `reference` that the record cannot part from a larger one of `names`."""
    tied = []
    for name, constant in reference.items():
        leaders = [other for other in names if abs(reference.get(other, 0)) > abs(constant)]
        if name not in names and leaders:
            leader = min(leaders, key=lambda other: abs(speed(other) - speed(name)))
            if abs(speed(leader) - speed(name)) < _TIED_WITHIN * 2 * np.pi / np.ptp(times):
                tied.append((name, leader, constant / reference[leader]))
    return tied


def analyse(
    times: Floats,
    levels: Floats,
    wanted: Iterable[str] = (),
    reference: dict[str, complex] | None = None,
) -> dict[str, complex]:
    """The constants that a record resolves, by least squares. It may have gaps.

    A constituent too close to another is taken to stand to it as in `reference`, and is not listed.
    """
    known = np.isfinite(levels)
    times, levels = times[known], levels[known]
    names = resolvable(times, wanted)
    while names:
        matrix = design_matrix(names, times, ties(names, times, reference or {}))
        solution, _, _, singular = np.linalg.lstsq(matrix, levels)
        # Long gaps can make constituents look alike that the record's length would part.
        if singular[0] < _WORST_CONDITION * singular[-1]:
            real, imaginary = np.split(solution[1:], 2)
            return dict(zip(names, map(complex, real + 1j * imaginary), strict=True))
        names.pop()
    return {}


def phase_of(constant: Complex | complex) -> Floats:
    """The Greenwich phase lag, in degrees from 0 to 360."""
    return np.mod(-np.degrees(np.angle(constant)), 360.0)
