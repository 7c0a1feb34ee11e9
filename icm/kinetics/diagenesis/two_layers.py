"""One step of one patch of bed (Di Toro 2001), implicit in the bed and in the water above it.

A thin oxic layer that stores nothing lies on an anoxic one. Everything is in g, m and s. Mass is
conserved whether or not the transfer velocity has converged.
"""

import math
from typing import Any, NamedTuple

from grids.basics import DAY
from icm.kinetics.arithmetic import exp, inlined
from icm.kinetics.diagenesis.parameters import OXYGEN_PER_CARBON
from icm.kinetics.processes import warming

OXYGEN_PER_NITRIFIED = 32 / 7
OXYGEN_PER_DENITRIFIED = 20 / 7
SLOWEST_TRANSFER, FASTEST_TRANSFER = 1e-4 / DAY, 100 / DAY
_TRACE_OF_OXYGEN = 1e-6
_TINY = 1e-40


class _Mud(NamedTuple):
    """What does not depend on the transfer velocity. Reaction velocities are squared."""

    storage: float  # the thickness over the step
    diffusion: float
    mixing: float
    nitrification: float
    denitrifying: float  # the factor of temperature
    sulfide_oxidation: float
    methane_oxidation: float
    methane_limit: float
    carbon_freed: float  # as oxygen
    nitrogen_freed: float


class _Below(NamedTuple):
    """The anoxic layer's total after the step is `kept + taken * upper`, with the oxic one's."""

    kept: float
    taken: float
    rising: float  # what the oxic layer gains if it holds nothing
    sinking: float  # what it loses for each unit that it holds
    upward: float
    reciprocal: float


@inlined
def _below(
    held: float, source: float, free: tuple[float, float], decay: float, mud: _Mud, p: Any
) -> _Below:
    """`free` is the dissolved share in each layer."""
    down = mud.diffusion * free[0] + mud.mixing * (1 - free[0]) + p.burial
    up = mud.diffusion * free[1] + mud.mixing * (1 - free[1])
    stays = mud.storage + p.burial + decay
    reciprocal = 1 / (stays + up)
    kept = (mud.storage * held + source) * reciprocal
    return _Below(kept, down * reciprocal, up * kept, down * stays * reciprocal, up, reciprocal)


@inlined
def _turnover(below: _Below, leaving: float, mud: _Mud) -> float:
    """The share of the anoxic layer's store that a step removes for good."""
    return 1 - mud.storage * below.reciprocal * (1 + below.taken * below.upward / leaving)


@inlined
def _nitrogen(
    s: float, reach: float, oxygen: float, mud: _Mud, c: Any, p: Any, cell: Any, out: Any
) -> float:
    """Ammonium and nitrate. Returns the nitrification."""
    sorbing = 1 + p.solids * p.ammonium_partition
    below = _below(c.ammonium, mud.nitrogen_freed, (1 / sorbing, 1 / sorbing), 0.0, mud, p)
    supply, loss = reach * cell.ammonium + below.rising, reach + below.sinking * sorbing
    speed = mud.nitrification * oxygen / (s * (p.nitrification_half_saturation + oxygen))
    half = p.ammonium_half_saturation
    # Nitrification saturates, which makes the dissolved ammonium the root of a quadratic.
    linear = (loss + speed) * half - supply
    dissolved = 2 * supply * half / (linear + math.sqrt(linear**2 + 4 * loss * supply * half))
    nitrified = max(supply - loss * dissolved, 0.0)
    out.ammonium = below.kept + below.taken * dissolved * sorbing
    out.ammonium_flux = reach * (dissolved - cell.ammonium)
    out.ammonium_turnover = c.ammonium_turnover + _turnover(below, (loss + speed) / sorbing, mud)

    deep = p.anoxic_denitrification * mud.denitrifying
    shallow = p.oxic_denitrification**2 * mud.denitrifying / s
    below = _below(c.nitrate, 0.0, (1.0, 1.0), deep, mud, p)
    upper = (reach * cell.nitrate + below.rising + nitrified) / (reach + below.sinking + shallow)
    out.nitrate = below.kept + below.taken * upper
    out.nitrate_flux = reach * (upper - cell.nitrate)
    out.denitrification = shallow * upper + deep * out.nitrate
    return nitrified


@inlined
def _carbon(s: float, oxygen: float, mud: _Mud, c: Any, p: Any, cell: Any, out: Any) -> float:
    """Sulfide and methane, from the carbon that nitrate left. Returns the oxygen they take."""
    left = max(mud.carbon_freed - OXYGEN_PER_DENITRIFIED * out.denitrification, 0.0)
    to_sulfide = left if cell.salinity >= p.sulfide_salinity else 0.0
    free = 1 / (1 + p.solids * p.sulfide_partition)
    below = _below(c.sulfide, to_sulfide, (free, free), 0.0, mud, p)
    speed = mud.sulfide_oxidation * oxygen / s
    leaving = s * free + below.sinking + speed
    upper = below.rising / leaving
    out.sulfide = below.kept + below.taken * upper
    out.sulfide_turnover = c.sulfide_turnover + _turnover(below, leaving, mud)

    methane = left - to_sulfide
    dissolved = min(math.sqrt(mud.methane_limit * methane), methane)
    oxidized = dissolved * mud.methane_oxidation / (mud.methane_oxidation + s * s)
    out.gas_flux = methane - dissolved
    out.reduced_flux = s * free * upper + dissolved - oxidized
    taken = speed * upper + oxidized
    respired = (mud.carbon_freed - left + taken) * cell.step / OXYGEN_PER_CARBON
    out.carbon_respired = c.carbon_respired - respired
    return taken


@inlined
def _oxygen_left(s: float, cell: Any) -> float:
    return max(cell.oxygen, _TRACE_OF_OXYGEN) / (1 + s * cell.step * cell.oxygen_crowding)


@inlined
def _balance(s: float, mud: _Mud, c: Any, p: Any, cell: Any, out: Any) -> float:
    """Fill `out` for a transfer velocity. Returns the root of oxygen's supply over its demand."""
    # The share of its concentration that the water would keep, if the bed held none.
    lasting = 1 / (1 + s * cell.step * cell.crowding)
    oxygen = _oxygen_left(s, cell)
    demand = OXYGEN_PER_NITRIFIED * _nitrogen(s, s * lasting, oxygen, mud, c, p, cell, out)
    demand += _carbon(s, oxygen, mud, c, p, cell, out)
    out.oxygen_flux = -demand
    return math.sqrt(s * oxygen / max(demand, _TINY))


@inlined
def _near(s: float, earlier: float) -> float:
    return min(max(s, 0.25 * earlier, SLOWEST_TRANSFER), 4 * earlier, FASTEST_TRANSFER)


@inlined
def _find_transfer(mud: _Mud, c: Any, p: Any, cell: Any, out: Any) -> None:
    """A secant step from the last velocity. The caller repeats it while the misfit is large."""
    first = max(c.transfer, SLOWEST_TRANSFER)
    at_first = _balance(first, mud, c, p, cell, out)
    second = _near(first / at_first, first)
    at_second = _balance(second, mud, c, p, cell, out)
    rise, run = at_second - at_first, second - first
    s = _near(second + (1 - at_second) * run / rise, second) if rise * run > 0 else second
    out.transfer = s
    out.misfit = abs(_near(s / _balance(s, mud, c, p, cell, out), s) - s) / s


@inlined
def _phosphate(freed: float, mud: _Mud, c: Any, p: Any, cell: Any, out: Any) -> None:
    lasting = 1 / (1 + out.transfer * cell.step * cell.crowding)
    oxic = min(_oxygen_left(out.transfer, cell) / p.phosphate_oxygen, 1.0)
    sorbed = p.solids * p.phosphate_partition
    free = 1 / (1 + sorbed * exp(oxic * math.log(p.oxic_phosphate_factor)))
    below = _below(c.phosphate, freed, (free, 1 / (1 + sorbed)), 0.0, mud, p)
    reach = out.transfer * lasting
    leaving = reach * free + below.sinking
    upper = (reach * cell.phosphate + below.rising) / leaving
    out.phosphate = below.kept + below.taken * upper
    out.phosphate_flux = reach * (free * upper - cell.phosphate)
    out.phosphate_turnover = c.phosphate_turnover + _turnover(below, leaving, mud)


@inlined
def _organic(
    held: tuple[float, float, float],
    arrived: float,
    inert: float,
    kept: tuple[float, float, float],
    p: Any,
) -> tuple[float, float, float]:
    """The three classes of one element after the step."""
    added, labile = arrived / p.thickness, min(p.labile_share, 1 - inert)
    return (
        (held[0] + added * labile) * kept[0],
        (held[1] + added * (1 - labile - inert)) * kept[1],
        (held[2] + added * inert) * kept[2],
    )


@inlined
def _decay(c: Any, p: Any, cell: Any, out: Any) -> tuple[float, float, float]:
    """Advance the organic matter. Returns the carbon, nitrogen and phosphorus freed, g/m2/s."""
    dt, burial = cell.step, p.burial / p.thickness
    fast = p.labile_rate * warming(p.labile_theta, cell.temperature)
    slow = p.refractory_rate * warming(p.refractory_theta, cell.temperature)
    kept = (1 / (1 + (fast + burial) * dt), 1 / (1 + (slow + burial) * dt), 1 / (1 + burial * dt))
    out.labile_turnover = c.labile_turnover + (fast + burial) * dt
    out.refractory_turnover = c.refractory_turnover + (slow + burial) * dt
    out.inert_turnover = c.inert_turnover + burial * dt

    held = (c.labile_carbon, c.refractory_carbon, c.inert_carbon)
    held = _organic(held, cell.carbon + p.carbon_supply * dt, p.inert_carbon, kept, p)
    out.labile_carbon, out.refractory_carbon, out.inert_carbon = held
    held = (c.labile_nitrogen, c.refractory_nitrogen, c.inert_nitrogen)
    held = _organic(held, cell.nitrogen + p.nitrogen_supply * dt, p.inert_nitrogen, kept, p)
    out.labile_nitrogen, out.refractory_nitrogen, out.inert_nitrogen = held
    held = (c.labile_phosphorus, c.refractory_phosphorus, c.inert_phosphorus)
    held = _organic(held, cell.phosphorus + p.phosphorus_supply * dt, p.inert_phosphorus, kept, p)
    out.labile_phosphorus, out.refractory_phosphorus, out.inert_phosphorus = held
    return (
        p.thickness * (fast * out.labile_carbon + slow * out.refractory_carbon),
        p.thickness * (fast * out.labile_nitrogen + slow * out.refractory_nitrogen),
        p.thickness * (fast * out.labile_phosphorus + slow * out.refractory_phosphorus),
    )


@inlined
def _mixing(c: Any, p: Any, cell: Any, out: Any) -> float:
    """Animals mix more where they are fed, and less for the rest of a year in which they choked."""
    relief = p.stress_relief * cell.step
    choking = p.stress_half_saturation / (p.stress_half_saturation + cell.oxygen + _TINY)
    out.stress = (c.stress + relief * choking) / (1 + relief)
    out.worst_stress = max(c.worst_stress, out.stress)
    out.stress_turnover = c.stress_turnover + relief
    fed = out.labile_carbon / p.mixing_carbon if p.mixing_carbon > 0 else 1.0
    speed = p.mixing * warming(p.mixing_theta, cell.temperature) * 2 / p.thickness
    return speed * fed * (1 - out.worst_stress)


@inlined
def _keep_accounts(c: Any, p: Any, cell: Any, out: Any) -> None:
    dt = cell.step
    # Demand that the water cannot meet goes into it as reduced matter.
    unmet = 0.0
    if -out.oxygen_flux * dt * cell.oxygen_crowding > cell.oxygen:
        unmet = -out.oxygen_flux - cell.oxygen / (dt * cell.oxygen_crowding)
    out.oxygen_flux += unmet
    out.reduced_flux += unmet
    as_carbon, sunk = dt / OXYGEN_PER_CARBON, p.burial * dt
    out.carbon_respired += unmet * as_carbon

    out.carbon_settled = c.carbon_settled + cell.carbon
    out.carbon_supplied = c.carbon_supplied + p.carbon_supply * dt
    held = out.labile_carbon + out.refractory_carbon + out.inert_carbon
    out.carbon_buried = c.carbon_buried - sunk * (held + out.sulfide / OXYGEN_PER_CARBON)
    out.carbon_bubbled = c.carbon_bubbled - out.gas_flux * as_carbon
    out.carbon_released = c.carbon_released - out.reduced_flux * as_carbon

    out.nitrogen_settled = c.nitrogen_settled + cell.nitrogen
    out.nitrogen_supplied = c.nitrogen_supplied + p.nitrogen_supply * dt
    held = out.labile_nitrogen + out.refractory_nitrogen + out.inert_nitrogen
    out.nitrogen_buried = c.nitrogen_buried - sunk * (held + out.ammonium + out.nitrate)
    out.nitrogen_denitrified = c.nitrogen_denitrified - out.denitrification * dt
    out.nitrogen_released = c.nitrogen_released - (out.ammonium_flux + out.nitrate_flux) * dt

    out.phosphorus_settled = c.phosphorus_settled + cell.phosphorus
    out.phosphorus_supplied = c.phosphorus_supplied + p.phosphorus_supply * dt
    held = out.labile_phosphorus + out.refractory_phosphorus + out.inert_phosphorus
    out.phosphorus_buried = c.phosphorus_buried - sunk * (held + out.phosphate)
    out.phosphorus_released = c.phosphorus_released - out.phosphate_flux * dt


def advance_patch(c: Any, p: Any, cell: Any, out: Any) -> None:
    """`c` is the patch before the step and `out` after it, and `cell` is the water above."""
    carbon, nitrogen, phosphorus = _decay(c, p, cell, out)
    warmth = cell.temperature
    diffusion = p.diffusion * warming(p.diffusion_theta, warmth) * 2 / p.thickness
    free = 1 / (1 + p.solids * p.sulfide_partition)
    sulfide = p.dissolved_sulfide_oxidation**2 * free + p.solid_sulfide_oxidation**2 * (1 - free)
    saturation = (100 + 10 * (cell.depth + p.thickness)) * warming(1 / 1.024, warmth)
    mud = _Mud(
        p.thickness / cell.step,
        diffusion,
        _mixing(c, p, cell, out),
        p.nitrification**2 * warming(p.nitrification_theta, warmth),
        warming(p.denitrification_theta, warmth),
        sulfide * warming(p.sulfide_theta, warmth) / p.sulfide_oxygen,
        p.methane_oxidation**2 * warming(p.methane_theta, warmth),
        2 * diffusion * saturation,
        OXYGEN_PER_CARBON * carbon,
        nitrogen,
    )
    _find_transfer(mud, c, p, cell, out)
    _phosphate(phosphorus, mud, c, p, cell, out)
    _keep_accounts(c, p, cell, out)
