import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ch2d.cli.options import Decimal, Encoding, Overwrite, Sheet, parse_units


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A record of daily discharge.")],
    duration: Annotated[int, Option(help="Days over which a low flow is averaged.")] = 7,
    flood_duration: Annotated[int, Option(help="Days over which a flood is averaged.")] = 1,
    return_period: Annotated[
        list[float] | None, Option(help="In years. Give it again for several.")
    ] = None,
    season: Annotated[str | None, Option(help="Such as jun-sep, or 06-15:09-30.")] = None,
    most_missing: Annotated[
        float, Option(help="Leave out a year that lacks more than this share of its days.")
    ] = 0.05,
    regional_skew: Annotated[
        float | None, Option(help="To weight with the skew of the floods.")
    ] = None,
    column: Annotated[str | None, Option(help="The column of discharges.")] = None,
    station: Annotated[str | None, Option(help="For a file with several.")] = None,
    unit: Annotated[
        list[str] | None, Option(help="For a file that states none: [COLUMN=]UNIT.")
    ] = None,
    time_zone: Annotated[str | None, Option(help="The zone whose days are meant.")] = None,
    date_order: Annotated[str | None, Option(help="dmy or mdy, if it is unclear.")] = None,
    missing: Annotated[list[str] | None, Option(help="A mark that means no value.")] = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    out: Annotated[Path | None, Option(help="A folder for the tables and a report.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Log-Pearson III floods and low flows, such as the 7Q10, as CSV in m3/s."""
    from ch2d.workflows.conditions.frequency import frequency

    result = frequency(
        file,
        out=out,
        duration=duration,
        flood_duration=flood_duration,
        return_periods=return_period,
        season=season,
        most_missing=most_missing,
        regional_skew=regional_skew,
        column=column,
        station=station,
        unit=parse_units(unit),
        time_zone=time_zone,
        overwrite=overwrite,
        date_order=date_order,
        missing=missing,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    result.estimates.to_csv(sys.stdout, index=False, float_format="%.6g", lineterminator="\n")
