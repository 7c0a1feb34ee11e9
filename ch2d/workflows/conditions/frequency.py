"""`ch2d frequency`: floods and low flows of given return periods, from a daily record."""

from __future__ import annotations

import math
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ch2d import notices
from ch2d.analysis.frequency import USUAL_YEAR, Kind, LogPearson3, Season, annual_extremes
from ch2d.errors import InputError, Problems
from ch2d.ownership import bears_our_mark, require_replaceable, writing
from ch2d.text import write_csv
from ch2d.workflows.conditions.frequency_result import Frequency
from ch2d.workflows.conditions.gauge_record import read_gauge
from ch2d.zones import parse_zone

RETURN_PERIODS: dict[Kind, tuple[float, ...]] = {
    "flood": (1.01, 1.25, 2, 5, 10, 25, 50, 100),
    "low": (2, 5, 10, 20),
}
_WORDS = {"flood": "floods", "low": "low flows"}
_OUTPUTS = ("frequency.csv", "annual.csv", "report.html")
_ADVISED_YEARS = 10


def frequency(
    record: str | PathLike[str] | pd.Series,
    *,
    out: str | PathLike[str] | None = None,
    duration: int = 7,
    flood_duration: int = 1,
    return_periods: Sequence[float] | None = None,
    season: str | None = None,
    most_missing: float = 0.05,
    regional_skew: float | None = None,
    column: str | None = None,
    station: str | None = None,
    unit: str | dict[str, str] | None = None,
    time_zone: str | None = None,
    overwrite: bool = False,
    **reading: Any,
) -> Frequency:
    """Fit Log-Pearson III to a file of discharges, or to a series in m3/s indexed by date.

    `duration` is the low flow's, in days. `season` is such as "jun-sep" or "06-01:09-30". A year
    that lacks more than the share `most_missing` of its days is left out. `reading` holds
    the further keys that go with a file, such as `date_order`.
    """
    file = None if isinstance(record, pd.Series) else Path(record)
    durations: dict[Kind, int] = {"flood": flood_duration, "low": duration}
    seasons = _check(durations, return_periods or (), season, most_missing, regional_skew)
    outputs = [] if out is None else [Path(out) / name for name in _OUTPUTS]
    vouched = outputs if outputs and bears_our_mark(outputs[-1]) else []
    require_replaceable(
        outputs, overwrite=overwrite, inputs=[file] if file else [], vouched=vouched
    )
    with notices.collecting() as notes:
        if file is not None:
            options = {"column": column, "unit": unit, "time_zone": time_zone, **reading}
            record = _read(file, station, options)
        daily = _daily_means(record)
        annual = {
            kind: annual_extremes(daily, kind, days, seasons[kind], most_missing)
            for kind, days in durations.items()
        }
        fits = _fits(annual, seasons, regional_skew, file)
    estimates = [
        _estimates(fit, kind, durations[kind], return_periods or RETURN_PERIODS[kind])
        for kind, fit in fits.items()
    ]
    result = Frequency(
        pd.concat(estimates, ignore_index=True),
        pd.concat(annual, names=["kind"]).reset_index("kind").reset_index(drop=True),
    )
    if out is not None:
        from ch2d.workflows.conditions.frequency_page import frequency_page

        dated = result.annual.assign(first_day=pd.to_datetime(result.annual.first_day).dt.date)
        page = frequency_page(
            file.name if file else "", result, fits, seasons, notices.routine(notes)
        )
        page.doubts(notes)
        with writing(outputs, overwrite=True, vouched=vouched):
            write_csv(outputs[0], result.estimates)
            write_csv(outputs[1], dated)
            page.write(outputs[2])
    return result


def _check(
    durations: dict[Kind, int],
    return_periods: Sequence[float],
    season: str | None,
    most_missing: float,
    regional_skew: float | None,
) -> dict[Kind, Season]:
    """Refuse unusable options, and return each kind's season."""
    problems = Problems()

    def require(holds: bool, value: object, option: str, remedy: str) -> None:
        if not holds:
            problems.add(InputError(f"{value} is out of range", place=option, remedy=remedy))

    seasons = dict(USUAL_YEAR)
    if season is not None:
        try:
            seasons = dict.fromkeys(seasons, Season.parse(season))
        except ValueError as error:
            remedy = "Write months, as in jun-sep, or days, as in 06-15:09-30"
            problems.add(InputError(str(error), place="--season", remedy=remedy))
    for kind, option in zip(durations, ("--flood-duration", "--duration"), strict=True):
        days, longest = durations[kind], len(seasons[kind].days(2002))
        require(days in range(1, longest + 1), days, option, f"Give 1 to {longest} whole days")
    for years in return_periods:
        require(1 < years < math.inf, years, "--return-period", "Give more than 1 year")
    require(0 <= most_missing < 1, most_missing, "--most-missing", "Give a share from 0 to under 1")
    require(abs(regional_skew or 0) <= 3, regional_skew, "--regional-skew", "Give -3 to 3")
    problems.raise_if_any()
    return seasons


def _read(file: Path, station: str | None, options: dict[str, Any]) -> pd.Series:
    """Discharges at the middle of their periods, by the local clock."""
    rows = read_gauge(file, "discharge", station, default_zone="UTC", **options)
    middle = (rows.start + (rows.end - rows.start) / 2).fillna(rows.time)
    record = pd.Series(rows.value.to_numpy(), pd.DatetimeIndex(middle))
    return record.tz_convert(parse_zone(options["time_zone"] or "UTC"))


def _daily_means(flows: pd.Series) -> pd.Series:
    """The mean of each local date. A day with under 80% of the usual readings is missing."""
    flows = flows[np.isfinite(flows.to_numpy(float))]
    if flows.empty or not isinstance(flows.index, pd.DatetimeIndex):
        raise InputError("there are no dated discharges", remedy="Give values indexed by date")
    by_day = flows.groupby(flows.index.tz_localize(None).normalize())
    counts = by_day.count()
    if counts.median() > 1:
        notices.notify("The record has several readings a day, which were averaged by date.")
    # The usual number is a local one: gauges change their interval over the years.
    return by_day.mean()[counts >= 0.8 * counts.rolling(15, center=True, min_periods=1).median()]


def _fits(
    annual: dict[Kind, pd.DataFrame],
    seasons: dict[Kind, Season],
    regional_skew: float | None,
    file: Path | None,
) -> dict[Kind, LogPearson3]:
    """Of each kind that has years enough. It is an error if neither has."""
    fits, refusals = {}, []
    for kind, extremes in annual.items():
        try:
            fits[kind] = _fit(extremes, kind, regional_skew if kind == "flood" else None)
        except ValueError as error:
            refusals.append(f"no {_WORDS[kind]} for {seasons[kind]}: {error}")
    if not fits:
        remedy = "Give a longer daily record, or raise --most-missing"
        raise InputError("; ".join(refusals), file=file, remedy=remedy)
    for refusal in refusals:
        notices.notify(f"There are {refusal}.")
    return fits


def _fit(annual: pd.DataFrame, kind: Kind, regional_skew: float | None) -> LogPearson3:
    def tell(years: pd.DataFrame, what: str) -> None:
        if len(years):
            notices.notify(f"For {_WORDS[kind]}, {what}: {', '.join(map(str, years.year))}.")

    used = annual[annual.used.astype(bool)]
    tell(annual.drop(used.index), "these years lack too many days and are left out")
    tell(used[used.discharge <= 0], "these years have no flow, or reversed flow, and count as zero")
    fit = LogPearson3.fit(used.discharge, regional_skew)
    if fit.years - fit.zero_years < _ADVISED_YEARS:
        notices.notify(
            f"The {_WORDS[kind]} rest on only {fit.years - fit.zero_years} years with flow. "
            f"Under {_ADVISED_YEARS} years give no more than a rough guide."
        )
    else:
        outlying = (used.discharge > 0) & ~used.discharge.between(*fit.outlier_limits())
        tell(used[outlying], "these years are outliers by the Grubbs-Beck test, and were kept")
    return fit


def _estimates(fit: LogPearson3, kind: Kind, days: int, periods: Sequence[float]) -> pd.DataFrame:
    discharge, lower, upper = fit.discharge(kind, periods)
    return pd.DataFrame(
        {
            "name": [f"{days if kind == 'low' else ''}Q{years:g}" for years in periods],
            "kind": kind,
            "duration_days": days,
            "return_period_years": np.array(periods, float),
            "discharge": discharge,
            "lower": lower,
            "upper": upper,
            "years": fit.years,
            "zero_years": fit.zero_years,
        }
    )
