"""A calibration's parameters and periods, checked before any run."""

import pandas as pd

from ch2d import notices
from ch2d.case.calibration import CalibrationSection, Period
from ch2d.case.case import Case
from ch2d.errors import InputError, Problems
from ch2d.simulation.building import build_stages
from ch2d.text import iso_time
from ch2d.workflows.calibration.misfit import read_entries
from ch2d.workflows.calibration.parameters import Axis
from ch2d.workflows.skill import tables


def prepare(
    case: Case, plan: CalibrationSection
) -> tuple[list[Axis], dict[str, tuple[Case, pd.DataFrame]]]:
    """The parameters, and each period's case and observations; or every fault, before any run."""
    problems, axes, periods = Problems(), [], {}
    for parameter in plan.parameter:
        with problems.collect():
            axes.append(Axis.of(parameter, case))
    with problems.collect():
        observed = read_entries(case, plan.observations)
        periods["fit"] = case, _observed_in(observed, plan.fit, case, "calibration.fit")
        if (later := plan.validation) is not None:
            place, other = "calibration.validation", case.with_settings(later.settings)
            (start, end), (first, last) = _span(later, case), _span(plan.fit, case)
            if start < last and first < end:
                raise InputError(
                    "it overlaps the fitting period, so it would prove nothing",
                    file=case.path,
                    place=place,
                    remedy="Keep the two periods apart",
                )
            if later.settings:
                with notices.silenced():
                    build_stages(other)
            unseen = observed.drop(index=periods["fit"][1].index)
            periods["validation"] = other, _observed_in(unseen, later, other, place)
    problems.raise_if_any()
    return axes, periods


def _span(period: Period, case: Case) -> tuple[float, float]:
    zone = case.site.time_zone
    return tables.moment(period.start, zone, "start"), tables.moment(period.end, zone, "end")


def _observed_in(observed: pd.DataFrame, period: Period, case: Case, place: str) -> pd.DataFrame:
    start, end = _span(period, case)
    first, last = max(start, case.start_seconds), min(end, case.end_seconds)
    run = f"{iso_time(case.start_seconds)} to {iso_time(case.end_seconds)}"
    if end <= start:
        cause, remedy = "its end is not after its start", "Correct one of them"
    elif last <= first:
        cause, remedy = f"it lies outside the run, {run}", "Change it, or [time]"
    elif (rows := tables.within(observed, first, last)).empty:
        cause, remedy = "no observation falls in it", "Check the dates and the time zone"
    else:
        if len(rows) < len(tables.within(observed, start, end)):
            notices.notify(f"observations in {place} but outside the run, {run}, are left out.")
        return rows
    raise InputError(cause, file=case.path, place=place, remedy=remedy)
