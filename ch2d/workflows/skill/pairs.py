"""Every observation beside the model's value for it, or the reason why there is none."""

from collections.abc import Iterator
from typing import Final

import numpy as np
import pandas as pd

from ch2d.analysis import pairing
from ch2d.analysis.pairing import Record, Sampled, Status
from ch2d.analysis.skill import angle_difference, speed_and_direction
from ch2d.notices import notify
from ch2d.workflows.skill.logarithms import LOG, floored
from ch2d.workflows.skill.model import Model, as_record
from ch2d.workflows.skill.tables import ICE_DATES, is_direction, new_year
from grids.basics import DAY, Floats

COMPONENTS: Final = ("eastward_velocity", "northward_velocity")
POLAR: Final = ("current_speed", "current_direction")
SAME_SAMPLE: Final = ["station", "time", "period", "depth"]
# The threshold of the Green Bay current meters. Slower water has no direction worth scoring.
SLACK_SPEED: Final = 0.03
NOT_MODELLED: Final = len(Status)
STATUS_NAMES: Final = (*(status.name.lower() for status in Status), "not_modelled")


def side_by_side(table: pd.DataFrame, names: tuple[str, str]) -> pd.DataFrame:
    """The samples that have both variables; the columns of the second end in `_2`."""
    first, second = (
        table[table["variable"] == name].drop_duplicates(SAME_SAMPLE) for name in names
    )
    return first.merge(second, on=SAME_SAMPLE, suffixes=("", "_2"))


def with_both_forms_of_current(observed: pd.DataFrame) -> pd.DataFrame:
    """Add speed and direction to a station that has only components, and the other way round."""
    parts = [observed]
    for have, want in ((COMPONENTS, POLAR), (POLAR, COMPONENTS)):
        complete = observed["station"][observed["variable"].isin(want)]
        both = side_by_side(observed[~observed["station"].isin(complete)], have)
        first, second = both["value"].to_numpy(), both["value_2"].to_numpy()
        if want == POLAR:
            speed, direction = speed_and_direction(first, second)
            derived = speed, np.where(speed >= SLACK_SPEED, direction, np.nan)
        else:
            derived = _components(first, second)
        parts += [
            both.assign(variable=name, value=values)[observed.columns]
            for name, values in zip(want, derived, strict=True)
        ]
    return pd.concat(parts, ignore_index=True).dropna(subset="value")


def _components(speed: Floats, direction: Floats) -> tuple[Floats, Floats]:
    return speed * np.sin(np.radians(direction)), speed * np.cos(np.radians(direction))


def pair(model: Model, observed: pd.DataFrame, max_gap: float | None = None) -> pd.DataFrame:
    """The observations with `modelled`, `error` and `status`, sorted; `value` becomes `observed`.

    The rows depend on the model's times and stations, never on its values.
    """
    parts = []
    observed = observed.sort_values(["station", "variable", "time", "depth"], kind="stable")
    for _, rows in observed.groupby(["station", "variable"], sort=False):
        name, variable = rows["station"].iloc[0], rows["variable"].iloc[0]
        station = model.station_for(name)
        record = None if station is None else model.record(station, variable, _deep(rows))
        if record is not None and not is_direction(variable):
            rows = _as_the_models_means(rows, record)
        parts.append(resample(model, rows, max_gap).assign(station=name or station or ""))
    return pd.concat(parts, ignore_index=True).rename(columns={"value": "observed"})


def resample(model: Model, rows: pd.DataFrame, max_gap: float | None) -> pd.DataFrame:
    """The observations of one station and variable, with the model's values for them."""
    station, variable = model.station_for(rows["station"].iloc[0]), rows["variable"].iloc[0]
    sampled = None if station is None else _sample(model, station, variable, rows, max_gap)
    modelled, status = sampled or (np.full(len(rows), np.nan), np.full(len(rows), NOT_MODELLED))
    if variable.startswith(LOG):
        modelled = floored(modelled, rows["value"].to_numpy())
    error = errors(variable, modelled, rows["value"].to_numpy(), rows["censored"].to_numpy())
    return rows.assign(modelled=modelled, error=error, status=status)


def errors(variable: str, modelled: Floats, observed: Floats, censored: Floats) -> Floats:
    """Modelled minus observed. Beyond a detection limit, any value that is also beyond it fits."""
    if is_direction(variable):
        return angle_difference(modelled, observed)
    error = modelled - observed
    return np.where(censored * error > 0, 0.0, error)


def _deep(rows: pd.DataFrame) -> bool:
    return bool(rows["depth"].notna().any())


def _sample(
    model: Model, station: str, variable: str, rows: pd.DataFrame, max_gap: float | None
) -> Sampled | None:
    time, period, depth = (rows[key].to_numpy(float) for key in ("time", "period", "depth"))

    def sampled(name: str) -> Sampled | None:
        record = model.record(station, name, _deep(rows))
        if record is None:
            return None
        _note_depths(record, depth, model, station, name)
        return pairing.sample(
            record, time, period, depth, max_gap=max_gap, circular=is_direction(name)
        )

    if direct := sampled(variable):
        return direct
    if variable in ICE_DATES:
        ice = model.record(station, "ice_thickness")
        return _ice_dates(ice, time, ICE_DATES.index(variable)) if ice else None
    for have, want, derive in (
        (COMPONENTS, POLAR, speed_and_direction),
        (POLAR, COMPONENTS, _components),
    ):
        if variable in want and (first := sampled(have[0])) and (second := sampled(have[1])):
            values = derive(first[0], second[0])[want.index(variable)]
            status = np.maximum(first[1], second[1])
            return values, np.where(np.isnan(values) & (status == 0), Status.GAP, status)
    return None


def _note_depths(record: Record, depth: Floats, model: Model, station: str, variable: str) -> None:
    what = f"{variable} at '{station}'"
    if not record.has_depths:
        if np.isfinite(depth).any():
            notify(f"{model.name} has no depths for {what}, so its one value meets every depth.")
        elif (profiles := model.record(station, variable, by_depth=True)) and profiles.has_depths:
            notify(f"observations of {what} have no depth, so they meet the depth average.")
        return
    if np.isnan(depth).any():
        notify(f"observations of {what} that have no depth are paired with the model's top value.")
    top, bottom = np.nanmin(record.depth), np.nanmax(record.depth)
    margin = max(1.0, 0.1 * bottom)
    if beyond := np.sum((depth < top - margin) | (depth > bottom + margin)):
        notify(
            f"{beyond} observations of {what} lie well beyond the depths of {model.name} "
            f"({top:g} to {bottom:g} m), and are paired with its nearest one."
        )


def _as_the_models_means(rows: pd.DataFrame, record: Record) -> pd.DataFrame:
    """Average a record that is more frequent than the model's means over the model's periods."""
    period = float(record.period.max())
    if rows["period"].max() >= period * 0.75 or rows["censored"].any():
        return rows
    start, first = np.unique(record.time, return_index=True)
    parts = list(_means_by_depth(rows, start, record.period[first]))
    what = f"{rows['variable'].iloc[0]} at '{rows['station'].iloc[0]}'"
    if not parts:
        notify(f"the model gives means, so each sample of {what} meets the mean that it falls in.")
        return rows
    notify(f"the model gives means, so the observations of {what} are averaged likewise.")
    return pd.concat(parts).sort_values(["time", "depth"])


def _means_by_depth(rows: pd.DataFrame, start: Floats, period: Floats) -> Iterator[pd.DataFrame]:
    for _, series in rows.groupby("depth", dropna=False):
        distinct = series.drop_duplicates("time")
        if 0 < pairing.usual_step(distinct["time"].to_numpy()) <= period.max() / 2:
            means = pairing.means_over(as_record(distinct.assign(depth=np.nan)), start, period)
            known = np.isfinite(means)
            if known.any():
                yield series.iloc[np.zeros(known.sum(), dtype=int)].assign(
                    time=start[known], period=period[known], value=means[known]
                )


def _ice_dates(ice: Record, thaw: Floats, which: int) -> Sampled:
    """The first day of each winter's longest spell of ice, or the day after its last.

    A day has ice if the model has at its end. A winter is the 240 days before its observed thaw
    and the 125 after, and one without ice is DRY.
    """
    values, status = np.full(thaw.size, np.nan), np.full(thaw.size, Status.OUTSIDE, dtype=np.int64)
    ends = ice.time + ice.period
    between = (ends[1:] + ends[:-1]) / 2
    for winter, (observed, origin) in enumerate(zip(thaw, new_year(thaw), strict=True)):
        days = observed + DAY * np.arange(-240.0, 125.0)
        _, known = pairing.sample(ice, days, np.full(days.size, DAY), days * np.nan)
        frozen = (ice.value[np.searchsorted(between, days + DAY)] > 0) & (known == Status.PAIRED)
        if known[240] != Status.PAIRED:
            continue
        edges = np.flatnonzero(np.diff(np.r_[0, frozen, 0])).reshape(-1, 2)
        if not edges.size:
            status[winter] = Status.DRY
            continue
        spell = edges[np.argmax(edges[:, 1] - edges[:, 0])]
        open_water = spell[which] - 1 + which
        if 0 <= open_water < days.size and known[open_water] == Status.PAIRED:
            values[winter], status[winter] = (
                round((days[spell[which]] - origin) / DAY),
                Status.PAIRED,
            )
    return values, status
