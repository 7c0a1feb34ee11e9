"""A study's finding in plain sentences, every one of them computed from its tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from ch2d.report.amounts import small_concentration
from ch2d.report.page import number_text
from ch2d.report.style import units_text
from ch2d.workflows.study.causes import ALL_DISCHARGERS
from ch2d.workflows.study.plan import Plan, Standard
from ch2d.workflows.study.sites import ALL_WATER
from ch2d.workflows.study.tables import Tables
from icm.variables import CONCENTRATION

SIGNIFICANCE = 0.05
_MOST_REGIONS_NAMED = 5
_TRACE = 1e-4  # mg/L, under which smaller units read better
_FEWEST_FOR_A_TEST = 6  # with fewer pairs, no outcome reaches two-sided significance


def finding(plan: Plan, tables: Tables, failures: Sequence[str]) -> list[str]:
    """A few short paragraphs."""
    paragraphs = [_failures(tables["runs"], failures)]
    if len(plan.alternatives) == 1:
        paragraphs.append(_levels(plan, tables))
    others = plan.alternatives[1:]
    paragraphs += [_change(plan, tables, name) for name in others]
    paragraphs.append(_compliance(plan, tables))
    paragraphs += [_currents(plan, tables, name) for name in others]
    paragraphs += [_siltation(plan, tables, name) for name in others]
    paragraphs += [_grid_check(tables, name) for name in others]
    paragraphs.append(_chief_discharger(tables))
    return [text for text in map(" ".join, paragraphs) if text]


def rows_of(tables: Tables, table: str, **wanted: Any) -> pd.DataFrame:
    """The rows with the wanted values; none, if the study has no such table."""
    rows = tables.get(table, pd.DataFrame())
    for column, value in wanted.items() if len(rows) else ():
        rows = rows[rows[column] == value]
    return rows


def amount(plan: Plan, variable: str, *values: float, figures: int = 2) -> str:
    """One value or a span of them, with the variable's units."""
    factor, units = 1.0, plan.variables[variable].units
    if units == CONCENTRATION and (largest := pd.Series(values).abs().max()) < _TRACE:
        factor, units = small_concentration(largest)
    return f"{_span((factor * value for value in values), figures)} {units_text(units)}".strip()


def requirement(plan: Plan, standard: Standard) -> str:
    """Such as "at least 5 mg/L of dissolved oxygen as a 24 h mean"."""
    limits = [
        f"{words} {amount(plan, standard.variable, limit, figures=6)}"
        for words, limit in (("at least", standard.minimum), ("at most", standard.maximum))
        if limit is not None
    ]
    text = f"{plan.variables[standard.variable].long_name} of {' and '.join(limits)}"
    text += f" above '{plan.baseline}'" * standard.over_baseline
    text += f" as a {standard.statistic}" if standard.average else ""
    text += f" (but for spells of up to {standard.lasting / 3600:g} h)" if standard.lasting else ""
    return text + (f" in {standard.region}" if standard.region else "")


def _figures(value: float, figures: int = 2) -> str:
    rounded = float(f"{value:.{figures}g}")
    return number_text(rounded, ",.0f" if abs(rounded) >= 1000 else "g")


def _span(values: Iterable[float], figures: int = 2) -> str:
    known = [value for value in values if pd.notna(value)]
    return " to ".join(dict.fromkeys(_figures(end, figures) for end in (min(known), max(known))))


def _failures(runs: pd.DataFrame, failures: Sequence[str]) -> Iterator[str]:
    failed = runs[runs.status == "failed"]
    if len(failed):
        names = ", ".join((failed.scenario + " with " + failed.alternative).head(5))
        more = ", and others" if len(failed) > 5 else ""
        yield f"This study is incomplete: {len(failed)} of {len(runs)} runs failed ({names}{more})."
        yield "What follows rests on the others."
    elif failures:
        yield f"This study is incomplete: {len(failures)} of its further runs failed."


def _levels(plan: Plan, tables: Tables) -> Iterator[str]:
    variable = next(iter(plan.variables))
    rows = rows_of(tables, "regions", region=ALL_WATER, variable=variable)
    if len(rows):
        means = amount(plan, variable, *rows["mean"], figures=3)
        text = f"The mean {plan.variables[variable].long_name} of all the water is {means}"
        if rows["mean"].nunique() > 1:
            low, high = rows.scenario[rows["mean"].idxmin()], rows.scenario[rows["mean"].idxmax()]
            text += f": lowest in scenario {low}, and highest in {high}"
        yield text + "."


def _change(plan: Plan, tables: Tables, name: str) -> Iterator[str]:
    variable = next(iter(plan.variables))
    subject = plan.variables[variable].long_name
    rows = rows_of(tables, "extremes", alternative=name, variable=variable)
    changes = (
        rows[rows.measure.str.startswith("largest")].dropna(subset="value") if len(rows) else rows
    )
    if not len(changes):
        yield f"'{name}' could not be compared with '{plan.baseline}' cell by cell."
        return
    if not changes.value.any():
        yield f"'{name}' gives the same {subject} as '{plan.baseline}', everywhere and always."
        return
    ways = ("fall", "rise") if plan.less_is_worse(variable) else ("rise", "fall")
    harm, gain = (changes[changes.measure == f"largest_mean_{way}"] for way in ways)
    verbs = {"fall": "lowers", "rise": "raises"}
    cell = "layer" if plan.is_lake else "cell"
    opening = f"Compared with '{plan.baseline}', '{name}'"
    # A change a thousand times smaller than the largest is round-off, not a finding.
    negligible = 1e-3 * max(harm.value.max(), gain.value.max())
    if harm.value.max() > negligible:
        worst = harm.loc[harm.value.idxmax()]
        sizes = amount(plan, variable, *harm.value.where(harm.value > negligible, 0))
        text = f"{opening} {verbs[ways[0]]} mean {subject} in the most affected {cell} by {sizes}"
        text += f", most in scenario {worst.scenario}" if len(harm) > 1 else ""
        if pd.notna(worst.get("distance_to_edit")):
            text += f", {_figures(worst.distance_to_edit)} m from the works"
        yield text + (f", at a depth of {worst.depth:.3g} m." if plan.is_lake else ".")
        if gain.value.max() > negligible:
            yield f"The largest {ways[1]} is {amount(plan, variable, gain.value.max())}."
    else:
        yield (
            f"{opening} {verbs[ways[1]]} mean {subject} by up to "
            f"{amount(plan, variable, gain.value.max())}, and {verbs[ways[0]]} it in no {cell} to "
            "speak of."
        )
    way = ways[0] if harm.value.max() > negligible else ways[1]
    regions = rows_of(tables, "regions", alternative=name, variable=variable)
    sizes = regions.groupby("region", sort=False)[f"largest_mean_{way}"].max().drop(ALL_WATER)
    if 0 < len(sizes := sizes.dropna()) <= _MOST_REGIONS_NAMED:
        sizes = sizes.where(sizes > negligible, 0)
        places = (f"{amount(plan, variable, size)} in {region}" for region, size in sizes.items())
        yield f"By region, the largest {way} is {_listed(places)}."


def _listed(parts: Iterable[str]) -> str:
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def _compliance(plan: Plan, tables: Tables) -> Iterator[str]:
    for standard in plan.standards:
        rows = rows_of(tables, "standards_detail", standard=standard.label)
        if not len(rows):
            continue
        opening = f"The standard of {requirement(plan, standard)}"
        runs = {str(name): own for name, own in rows.groupby("alternative", sort=False)}
        broken = {name: int((own.violations > 0).sum()) for name, own in runs.items()}
        if not any(broken.values()):
            yield f"{opening} is met in every {'layer' if plan.is_lake else 'cell'} judged."
        elif standard.over_baseline or standard.lasting:
            yield f"{opening} is broken."
            for name, own in runs.items():
                if name != plan.baseline or not standard.over_baseline:
                    yield _extent(plan, name, own)
        elif len(plan.alternatives) == 1:
            worst = rows.loc[rows.days_violated.idxmax()]
            yield f"{opening} is broken in {broken[plan.baseline]} of {len(rows)} scenarios."
            yield f"It is broken longest in {worst.scenario}: {worst.days_violated:.3g} days."
        elif len(plan.scenarios) == 1:
            days = (f"{own.days_violated.sum():.3g} days with '{n}'" for n, own in runs.items())
            yield f"{opening} is broken on {_listed(days)}."
        else:
            counts = [f"{broken[n]} of {len(own)} with '{n}'" for n, own in runs.items()]
            counts[0] = counts[0].replace(" with", " scenarios with", 1)
            yield f"{opening} is broken in {_listed(counts)}."
        if standard is plan.standards[0] and not standard.over_baseline:
            yield from _deficits(plan, tables, standard, runs)
        for name, own in runs.items():
            if count := own.unshared_violations.sum():
                yield f"'{name}' has {count:,} more violations in water that another one lacks."
    for name in plan.alternatives[1:]:
        filled = rows_of(tables, "runs", alternative=name).get("area_filled", pd.Series()).max()
        if filled > 0:
            area = _figures(filled / 1e4, 3)
            yield f"The {area} ha that '{name}' fills are left out of every alternative's counts."


def _extent(plan: Plan, name: str, rows: pd.DataFrame) -> str:
    """Over how much water and for how long an alternative breaks a standard."""
    if not len(broken := rows[rows.violations > 0]):
        return f"'{name}' meets it{' in every scenario' * (len(rows) > 1)}."
    worst = broken.loc[broken.deficit_days.idxmax()]
    text = f"'{name}' breaks it"
    if len(rows) > 1:
        text += f" in {len(broken)} of {len(rows)} scenarios, most in {worst.scenario}:"
    text += "" if plan.is_lake else f" over {_figures(worst.area_beyond / 1e4)} ha,"
    return (
        f"{text} for {_figures(24 * worst.days_violated, 3)} h in all, and for up to "
        f"{_figures(24 * worst.worst_cell_days, 3)} h in one place."
    )


def _siltation(plan: Plan, tables: Tables, name: str) -> Iterator[str]:
    rows = rows_of(tables, "siltation", alternative=name)
    if not len(rows) or not (size := rows.net_per_year_change.abs()).max() > 0:
        return
    # The whole water is spoken of only if no region is named.
    region = rows.region[
        size.where((rows.region != ALL_WATER) | (rows.region.nunique() == 1)).idxmax()
    ]
    rows = rows[rows.region == region].dropna(subset="net_per_year_change")
    before = rows_of(tables, "siltation", alternative=plan.baseline, region=region)
    gains = rows.net - before.set_index("scenario").net[rows.scenario].to_numpy()
    yield (
        f"With '{name}', siltation changes most in {region}: by {_span(gains)} m³ over the time "
        f"judged, which is a rate of {_span(rows.net_per_year_change)} m³ a year."
    )


def _deficits(
    plan: Plan, tables: Tables, standard: Standard, runs: Mapping[str, pd.DataFrame]
) -> Iterator[str]:
    for name in (name for name in plan.alternatives[1:] if {name, plan.baseline} <= runs.keys()):
        pairs = runs[name].merge(runs[plan.baseline], on="scenario", suffixes=("", "_before"))
        if before := pairs.deficit_days_before.sum():
            chosen = {"alternative": name, "subject": standard.label, "measure": "deficit_days"}
            movement = _movement(100 * (pairs.deficit_days.sum() / before - 1))
            test = _test(rows_of(tables, "signed_ranks", **chosen))
            yield f"With '{name}', deficit-days in all {movement}{test}."


def _movement(percent: float) -> str:
    if not percent:
        return "stay the same"
    size = _figures(abs(percent), 4 if -100 < percent < -99 else 2)
    return f"{'rise' if percent > 0 else 'fall'} by {size}%"


def _test(tests: pd.DataFrame) -> str:
    if not len(tests) or (test := tests.iloc[0]).changed < _FEWEST_FOR_A_TEST:
        return ""
    p = f"two-sided p = {_figures(test.p_two_sided)}"
    if test.p_two_sided > SIGNIFICANCE:
        return f"; a signed-rank test finds no consistent change across the scenarios ({p})"
    way = "rise" if test.rank_biserial > 0 else "fall"
    return f"; a signed-rank test finds a consistent {way} across the scenarios ({p})"


def _currents(plan: Plan, tables: Tables, name: str) -> Iterator[str]:
    for box in plan.file.box:
        rows = rows_of(tables, "boxes", alternative=name, box=box.name, kind="transect")
        if not len(rows) or not rows.share_change.abs().max() >= 0.05:
            continue
        # A side that mostly feeds the box has no share of the outflow to speak of.
        rows = rows[rows.groupby("side").share.transform("median") > 0].dropna(
            subset="share_change"
        )
        typical = rows.groupby("side", sort=False).share_change.mean()
        opening = f"With '{name}', the share of net flow that leaves '{box.name}' through"
        for way, sign in (("falls", -1), ("rises", 1)):
            if not (sign * typical).max() > 0:
                continue
            side = (sign * typical).idxmax()
            moves = sign * rows.share_change[rows.side == side]
            text = f"{opening} '{side}' {way} by {_span(moves[moves > 0])} points"
            if (moves <= 0).any():
                text += f" in {(moves > 0).sum()} of {len(moves)} scenarios, and moves the other "
                text += f"way by {_span(-moves[moves <= 0])} in the rest"
            elif len(moves) > 1:
                text += ", in every scenario"
            yield text + "."
            opening = "The share through"


def _grid_check(tables: Tables, name: str) -> Iterator[str]:
    rows = rows_of(tables, "finer_grid", alternative=name)
    if len(rows) and len(rows := rows[(rows.impact != 0) | (rows.impact_finer != 0)]):
        chief = rows.iloc[0]
        yield (
            f"On a finer grid, with '{name}', the {chief.measure.replace('_', ' ')} of "
            f"{chief.subject.replace('_', ' ')} in scenario {chief.scenario} is "
            f"{_figures(chief.impact_finer)} in place of {_figures(chief.impact)}, so this impact "
            f"is {'larger' if chief.larger_than_error else 'no larger'} than the grid's own error."
        )
        yield f"Of all {len(rows)} impacts checked, {rows.larger_than_error.sum()} are larger."


def _chief_discharger(tables: Tables) -> Iterator[str]:
    rows = rows_of(tables, "dischargers")
    if not len(rows):
        return
    lows = rows_of(tables, "extremes", variable="dissolved_oxygen", measure="lowest")
    rows = rows.merge(lows[["scenario", "alternative", "value"]])
    rows = rows[rows.value == rows.value.min()]
    each = rows[rows.discharger != ALL_DISCHARGERS]
    if not len(each):
        return
    chief = each.loc[each.at_lowest.idxmax()]
    text = (
        f"The lowest oxygen of all, {chief.value:.2f} mg/L, comes in scenario {chief.scenario} "
        f"with '{chief.alternative}'."
    )
    if chief.at_lowest < 0.005:
        yield f"{text} No one discharger takes as much as 0.01 mg/L from it."
        return
    text += f" It would be {_figures(chief.at_lowest)} mg/L higher without '{chief.discharger}'"
    for together in rows.at_lowest[rows.discharger == ALL_DISCHARGERS].head(1):
        text += f", and {_figures(together)} mg/L higher without any discharger"
    yield text + "."
