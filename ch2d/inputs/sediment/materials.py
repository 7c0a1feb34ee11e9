"""Mud classes and contaminants as the engine takes them."""

from collections.abc import Iterable

import numpy as np

from ch2d.case.case import Case
from ch2d.case.sediment import ContaminantSection, MudClassSection, SedimentSection
from ch2d.errors import InputError, suggest
from ch2d.notices import doubt, notify
from icm.kinetics.volatility import GAS_CONSTANT, STANDARD_KELVIN
from icm.mud.materials import Contaminant, MudClass

_LITRES_PER_KILOGRAM = 1e-6  # m3/g
# Multiples of Kow: Karickhoff's (1981) for the carbon of solids, and that for dissolved carbon.
_ON_SOLID_CARBON, _ON_DISSOLVED_CARBON = 0.41, 0.06
_FASTEST_MUD = 0.01  # m/s, as of a fine sand
_STRONGEST_SORPTION = 30.0  # m3/g


def mud_class(item: MudClassSection) -> MudClass:
    if item.settling > _FASTEST_MUD:
        doubt(
            f"sediment.class.{item.name}.settling is {item.settling * 1e3:g} mm/s, which is that "
            "of sand, and ch2d has no bed load. A bare number is in m/s: write its unit, as in "
            '"0.1 mm/s".'
        )
    return MudClass(
        item.name,
        item.settling,
        item.critical_stress or np.inf,
        item.erosion_rate or 0.0,
        item.deposition_stress or np.inf,
        item.floc_exponent,
        item.floc_concentration or 1.0,
        1e3 * item.dry_density,
    )


def contaminant(item: ContaminantSection, section: SedimentSection, case: Case) -> Contaminant:
    kow = 0.0 if item.log_kow is None else 10**item.log_kow * _LITRES_PER_KILOGRAM
    on_carbon = item.carbon_partition
    if on_carbon is None:
        on_carbon = _ON_DISSOLVED_CARBON * kow
    partition = tuple(_partition(item, mud, section, case) for mud in section.classes)
    if max(partition) > _STRONGEST_SORPTION:
        doubt(
            f"'{item.name}' has a partition of {max(partition) / _LITRES_PER_KILOGRAM:.3g} L/kg, "
            'more than any real mud gives. A bare number is in m3/g: write "1e5 L/kg".'
        )
    volatilisation = item.volatilisation
    if volatilisation is None:
        volatilisation = -1.0 if item.henry else 0.0
    return Contaminant(
        item.name,
        partition,
        bound_in_water=on_carbon * section.dissolved_carbon,
        bound_in_bed=on_carbon * section.pore_carbon,
        exchange=item.exchange,
        diffusion=item.diffusion,
        decay=item.decay,
        bed_decay=item.bed_decay,
        molar_mass=item.molar_mass or Contaminant.molar_mass,
        air_water_ratio=(item.henry or 0.0) / (GAS_CONSTANT * STANDARD_KELVIN),
        henry_energy=_henry_energy(item),
        volatilisation=volatilisation,
        air=item.air,
    )


def require_known(names: Iterable[str], known: Iterable[str], case: Case, key: str) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            raise InputError(
                f"[sediment] has nothing of this kind named '{name}'",
                file=case.path,
                place=key,
                remedy=suggest(name, choices),
            )


def _partition(
    item: ContaminantSection, mud: MudClassSection, section: SedimentSection, case: Case
) -> float:
    key = f"sediment.contaminant.{item.name}.partition"
    if isinstance(item.partition, float):
        return item.partition
    given = item.partition or {}
    require_known(given, (known.name for known in section.classes), case, key)
    if mud.name in given:
        return given[mud.name]
    if item.log_kow is None or mud.organic_carbon is None:
        raise InputError(
            f"nothing says how it sorbs to '{mud.name}'",
            file=case.path,
            place=key,
            remedy="Give it for this class, or give log_kow and the class's organic_carbon",
        )
    return float(mud.organic_carbon * _ON_SOLID_CARBON * 10**item.log_kow * _LITRES_PER_KILOGRAM)


def _henry_energy(item: ContaminantSection) -> float:
    if item.henry_energy is not None:
        return item.henry_energy
    if item.ortho_chlorines is not None and item.molar_mass:
        return 1e3 * (0.085 * item.molar_mass - item.ortho_chlorines + 32.7)
    if item.henry:
        notify(f"'{item.name}' has no henry_energy, so Henry's constant keeps its value at 25 °C.")
    return 0.0
