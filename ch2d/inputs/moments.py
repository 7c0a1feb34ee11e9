"""Times within a case's run: when things happen, and the part that its flows cover."""

from datetime import datetime, timedelta

from ch2d.case.case import Case
from ch2d.zones import parse_zone


def elapsed(moment: datetime | float | None, case: Case, default: float = 0.0) -> float:
    """Seconds since the run's start. A date without a zone is in `site.time_zone`."""
    if not isinstance(moment, datetime):
        return default if moment is None else moment
    return instant(moment, case) - case.start_seconds


def instant(moment: datetime | float, case: Case, zone: str | None = None) -> float:
    """Seconds since 1970, of a date or of a duration from the run's start."""
    if not isinstance(moment, datetime):
        return case.start_seconds + moment
    clock = moment.tzinfo or parse_zone(zone or case.site.time_zone)
    return moment.replace(tzinfo=clock).timestamp()


def flow_period(case: Case) -> Case:
    """The case for as long as its currents are computed, which is less if they are repeated."""
    if case.time.repeat_flows is None:
        return case
    end = case.time.start + timedelta(seconds=min(case.time.repeat_flows, case.duration))
    time = case.time.model_copy(update={"end": end, "repeat_flows": None})
    return case.model_copy(update={"time": time})
