"""A plain table's channels, with what its headings and the lines around it say of them."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from ch2d.readers import totals
from ch2d.readers.channels import Channel, can_be_in, turned_round, unit_of
from ch2d.readers.declared_units import system_unit
from ch2d.readers.options import UNIT_SYSTEMS
from ch2d.readers.tables.headings import RUNNING, Heading
from ch2d.readers.tables.preamble import Preamble
from ch2d.readers.tables.table import slug
from ch2d.readers.tables.unit_words import with_basis
from ch2d.readers.tables.vocabulary import OF_RAIN, variables_in
from ch2d.units import same_unit

_TOWARD = r"\btowards?\b|\b(?:blow\w*|going|direction) to\b|oceanographic"
_DOWNWARD = r"\bbelow\b|positive[ :=]*down"
_NUTRIENTS = {"nitrate": "N", "ammonium": "N", "phosphate": "P", "silica": "Si"}


def with_stated_unit(heading: Heading, preamble: Preamble, *, alone: bool) -> Heading:
    """The heading with the unit that a line above or below the table gives it."""
    variable = heading.variable
    fits = partial(can_be_in, variable) if unit_of(variable) else None
    said = preamble.units({heading.name, variable}, fits, alone=alone)
    if heading.unit or heading.unclear or not said:
        return heading
    if len(said) > 1:
        units = " and ".join(each.unit for each in said)
        return replace(heading, unclear=f"the lines around the table give it as {units}")
    unit = system_unit(variable, said[0].unit) if said[0].unit in UNIT_SYSTEMS else said[0].unit
    if unit is None or not said[0].known:
        unclear = f"the file gives the unit as '{said[0].unit[:40]}', which is no known unit of it"
        return replace(heading, unclear=unclear)
    return replace(heading, unit=unit, rest=said[0].rest, unit_from_title=True)


def described(channel: Channel, heading: Heading, preamble: Preamble) -> Channel:
    """The channel with its depth, period, sense and datum."""
    rows, values, variable = channel.rows, channel.values, channel.variable
    notes, doubts = [], []
    label = f"'{channel.column}'"
    if heading.unit_from_title:
        notes.append(f"{label} is in {heading.unit}, as a line outside the table says")
    else:
        doubts += _doubts_of_unit(channel, heading, preamble)
    if heading.depth is not None:
        rows = replace(rows, depth=np.full(len(values), heading.depth))
    is_rain = variable in OF_RAIN or bool(variables_in(slug(channel.column)) & set(OF_RAIN))
    if is_rain and (heading.running or preamble.find(rf"\b({RUNNING})\b")):
        values = values.copy()
        for series in rows.series():
            values[series] = totals.increments(values[series])
        notes.append(f"{label} is a running total, so each row's gain was used")
    elif heading.period is not None and np.isnan(rows.start).all():
        rows = rows.ending(heading.period) if heading.period else rows.since_row_before()
    if variable == "wind_from_direction" and (
        re.search(rf"^to\b|{_TOWARD}", heading.rest, re.I)
        or preamble.find(rf"(wind|direction).*({_TOWARD})")
    ):
        values = turned_round(values, channel.unit)
        notes.append(f"{label} gives where the wind goes, so it was turned by 180 degrees")
    if variable == "water_level" and (
        re.search(_DOWNWARD, heading.rest, re.I) or preamble.find(r"positive[ :=]*down")
    ):
        values = -values
        notes.append(f"{label} is measured downward, so its sign was changed")
    if variable in _NUTRIENTS:
        channel, basis_notes = _with_chemical_basis(channel, heading, preamble)
        notes += basis_notes
    doubts += _unapplied(label, preamble)
    is_level = variable == "water_level" or unit_of(variable) is None
    return replace(
        channel,
        rows=rows,
        values=values,
        notes=(*channel.notes, *notes),
        doubts=(*channel.doubts, *doubts),
        unclear=heading.unclear,
        datum=heading.datum or (preamble.datum() if is_level else ""),
        height=_anemometer_height(heading, preamble) if variable == "wind_speed" else None,
    )


def _doubts_of_unit(channel: Channel, heading: Heading, preamble: Preamble) -> list[str]:
    """Where a line outside the table speaks of another unit than the one that was used."""
    variable, label, doubts = channel.variable, f"'{channel.column}'", []
    if channel.unit and unit_of(variable):
        said = preamble.units({heading.name, variable}, partial(can_be_in, variable), alone=False)
        stated = [each.unit for each in said if each.known and each.unit not in UNIT_SYSTEMS]
        if stated and not any(same_unit(unit, channel.unit) for unit in stated) and said[0].keyed:
            doubts.append(
                f"{label} was read in its own unit, {channel.unit}, but a line outside the table "
                f"says {stated[0]}. Correct one of them"
            )
    elif (ours := unit_of(variable)) and not (heading.unclear or preamble.is_overruled):
        mentioned = preamble.mentioned(partial(can_be_in, variable))
        if others := [unit for unit in mentioned if not same_unit(unit, ours)]:
            doubts.append(
                f"{label} states no unit, and a line outside the table speaks of {others[0]}. "
                "Give its unit (--unit)"
            )
    return doubts


def _with_chemical_basis(
    channel: Channel, heading: Heading, preamble: Preamble
) -> tuple[Channel, list[str]]:
    unit, element = channel.unit or "mg/L", _NUTRIENTS[channel.variable]
    if heading.has_basis or unit[:1].isdigit() or "mol" in unit:
        return channel, []
    ions = {"nitrate": "NO3", "ammonium": "NH[34]", "phosphate": "PO4", "silica": "SiO2"}
    form = rf"\bas ({ions[channel.variable]}(?:-[NP])?|{element})\b"
    if (found := preamble.find(form)) and (based := with_basis(f"{unit} as {found[1]}")):
        return replace(channel, unit=based), []
    if re.fullmatch(r"no3|nh[34]|po4", heading.name):
        note = (
            f"'{channel.column}' was taken as the mass of {element}. For that of the ion, write "
            f"mg/L as {heading.name.upper()}"
        )
        return channel, [note]
    return channel, []


def _anemometer_height(heading: Heading, preamble: Preamble) -> float | None:
    if found := re.match(r"(?:at|@) ?(\d+\.?\d*) ?m\b", heading.rest):
        return float(found[1])
    return preamble.length(r"(?:anemometer|wind(?:[ _]sensor)?)[ _]height")


def _unapplied(label: str, preamble: Preamble) -> list[str]:
    """What changes the meaning of the values in a way that cannot be applied for certain."""
    forms = (
        r"(scale[ _]factor|multipl\w+|divide\w*)( by)?[\s:=,]+(?!1(\.0*)?(\s|$))[\d.]+",
        r"\b(daily|monthly|hourly|annual) (max|min)(imum|ima)?\b(?!.*\b(mean|min|max))",
        r"\bin (thousands|millions|tenths|hundredths)\b(?! of)",
    )
    found = (preamble.find(form) for form in forms)
    return [
        f"it says '{each[0]}', but {label} was read as plain values. If that is wrong, give a "
        "scale or use another file"
        for each in found
        if each
    ]
