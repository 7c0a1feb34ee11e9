from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ch2d.cli.options import Overwrite
from ch2d.cli.reading import reading_options
from ch2d.text import print_csv


@reading_options()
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
    out: Annotated[Path | None, Option(help="A folder for the tables and a report.")] = None,
    overwrite: Overwrite = False,
    **reading: Any,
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
        overwrite=overwrite,
        **reading,
    )
    print_csv(result.estimates, 6)
