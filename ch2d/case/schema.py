"""The case file's tables."""

from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    model_validator,
)

from ch2d.case.boundary import BoundaryPoint, Harmonics, LargerRun
from ch2d.case.calibration import CalibrationSection
from ch2d.case.column import ColumnSection, LakeBoundaryKeys, LakeSourceKeys
from ch2d.case.fields import Duration, InputFile, Name, Point, Shape, quantity
from ch2d.case.flow import FlowSection
from ch2d.case.grid import Edit, GridSection
from ch2d.case.particles import ParticlesSection
from ch2d.case.quality import QualitySection
from ch2d.case.sediment import SedimentSection
from ch2d.case.structures import Structure
from ch2d.case.time_value import Amount, TimeValue
from ch2d.case.versions import FORMAT_VERSION
from ch2d.case.weather import WeatherSection
from ch2d.errors import InputError, suggest
from ch2d.section import Section
from ch2d.zones import parse_zone

HOUR, DAY = 3600.0, 86400.0
STATE_FILE = "state.npz"


def _to_utc(value: Any, info: ValidationInfo) -> datetime:
    """A stamp in UTC. One without a zone is in `site.time_zone`."""
    example = "Write a time such as 2022-06-01T00:00:00Z"
    if isinstance(value, str | np.datetime64):
        try:
            value = datetime.fromisoformat(str(value).strip().upper())
        except ValueError:
            raise ValueError(f"'{value}' is not an ISO time. {example}") from None
    if not isinstance(value, date):
        raise ValueError(f"{value!r} is not a time. {example}")
    stamp = value if isinstance(value, datetime) else datetime.combine(value, time())
    if not 1700 <= stamp.year <= 2250:
        raise ValueError(
            f"the year {stamp.year} is outside 1700 to 2250. Shift the "
            "run and its series by a whole number of 400 years, which keeps the calendar"
        )
    if stamp.tzinfo is None:
        stamp = stamp.replace(tzinfo=(info.context or {}).get("zone") or UTC)
        if stamp.utcoffset() != stamp.replace(fold=1).utcoffset():
            raise ValueError(
                f"{stamp:%Y-%m-%d %H:%M} falls in a clock change. Add its offset, such as -05:00"
            )
    return stamp.astimezone(UTC)


def _known_zone(text: str) -> str:
    parse_zone(text)
    return text


def _metric_projection(text: str) -> str:
    import pyproj

    remedy = 'Name a projection in metres, such as the UTM zone "EPSG:32616"'
    try:
        crs = pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        raise ValueError(f"'{text}' is not a known coordinate system. {remedy}") from None
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        raise ValueError(f"{crs.name} measures in {crs.axis_info[0].unit_name}. {remedy}")
    return text


def _state_file(run: Any) -> Any:
    path = Path(run) if isinstance(run, str | Path) else None
    return run if path is None or path.name == STATE_FILE else path / STATE_FILE


Stamp = Annotated[datetime, BeforeValidator(_to_utc)]


class TimeSection(Section):
    start: Stamp
    end: Stamp
    step: Duration | None = None
    ramp: Duration | None = None
    repeat_flows: Duration | None = None
    start_from: Annotated[InputFile, BeforeValidator(_state_file)] | None = None

    @model_validator(mode="after")
    def _forward(self) -> Self:
        if self.end <= self.start:
            raise ValueError("end is not after start. Correct one of them")
        return self


class SiteSection(Section):
    latitude: Annotated[float, Field(ge=-90, le=90), quantity("degree")] | None = None
    longitude: Annotated[float, Field(ge=-180, le=360), quantity("degree")] | None = None
    elevation: Annotated[float, Field(ge=-500, le=7000), quantity("m")] = 0.0
    crs: Annotated[str, AfterValidator(_metric_projection)] | None = None
    time_zone: Annotated[str, AfterValidator(_known_zone)] | None = None
    snap_distance: Annotated[float, Field(ge=0), quantity("m")] | None = None


class Region(Section):
    name: Name
    polygon: Shape


class Boundary(LakeBoundaryKeys):
    name: Name
    line: Shape | None = None
    water_level: TimeValue | None = None
    harmonics: Harmonics = ()
    points: tuple[BoundaryPoint, ...] = ()
    nest: LargerRun | None = None
    inverse_barometer: bool = False
    radiating: bool = False
    discharge: TimeValue | None = None
    concentration: dict[str, TimeValue] = Field(default_factory=dict)
    return_time: Duration | None = None

    @property
    def sets_level(self) -> bool:
        return self.water_level is not None or bool(self.harmonics or self.points or self.nest)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.discharge is not None and (self.sets_level or self.inverse_barometer):
            raise ValueError("a boundary sets either a level or a discharge. Keep one")
        return self


class Source(LakeSourceKeys):
    name: Name
    at: Point | None = None
    discharge: TimeValue | None = None
    concentration: dict[str, TimeValue] = Field(default_factory=dict)
    load: dict[str, TimeValue] = Field(default_factory=dict)
    permit_flow: TimeValue | None = None
    intake: Point | None = None
    rise: dict[str, Amount] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_one_flow(self) -> Self:
        if self.permit_flow is not None and self.discharge is not None:
            raise ValueError(
                "it has two flows. Keep discharge if its water matters, or else permit_flow"
            )
        if self.permit_flow is not None and not self.concentration:
            raise ValueError("a permit_flow carries nothing by itself. Give its concentration")
        return self

    @model_validator(mode="after")
    def _carries_what_it_took(self) -> Self:
        if self.intake is None and self.rise:
            raise ValueError("a rise is over the water of an intake. Give intake = [x, y]")
        if self.intake is not None and self.discharge is None:
            raise ValueError("an intake needs a flow. Give discharge")
        if self.intake is not None and self.concentration:
            raise ValueError(
                "its water has the intake's concentration. Give a rise or a load in its place"
            )
        return self


class Station(Section):
    name: Name
    at: Point | None = None


class OutputSection(Section):
    flows: Duration = HOUR
    stations: Duration = HOUR
    maps: Duration = 3 * HOUR
    means: Duration | None = None
    depths: tuple[Annotated[float, Field(ge=0), quantity("m")], ...] = ()
    variables: tuple[str, ...] | None = None
    checkpoints: Duration | None = None


class CaseTables(Section):
    """Every table of a case file."""

    format_version: int = FORMAT_VERSION
    title: str = ""
    description: str = ""
    time: TimeSection
    site: SiteSection = SiteSection()
    grid: GridSection
    region: tuple[Region, ...] = ()
    edit: tuple[Edit, ...] = ()
    flow: FlowSection = FlowSection()
    weather: WeatherSection = Field(default_factory=WeatherSection)
    column: ColumnSection = Field(default_factory=ColumnSection)
    boundary: tuple[Boundary, ...] = ()
    source: tuple[Source, ...] = ()
    structure: tuple[Structure, ...] = ()
    quality: QualitySection | None = None
    sediment: SedimentSection | None = None
    particles: ParticlesSection | None = None
    station: tuple[Station, ...] = ()
    output: OutputSection = OutputSection()
    calibration: CalibrationSection | None = None

    _path: Path = PrivateAttr(Path("case.toml"))

    @model_validator(mode="before")
    @classmethod
    def _daily_output_for_lakes(cls, tables: Any) -> Any:
        grid, output = tables.get("grid"), tables.get("output", {})
        if isinstance(grid, dict) and "hypsograph" in grid and isinstance(output, dict):
            return tables | {"output": {"stations": DAY, "maps": DAY} | output}
        return tables

    @model_validator(mode="before")
    @classmethod
    def _mud_is_part_of_quality(cls, tables: Any) -> Any:
        return (
            tables | {"quality": tables.get("quality") or {}} if tables.get("sediment") else tables
        )

    @property
    def path(self) -> Path:
        """The file that the case came from."""
        return self._path

    @property
    def is_lake(self) -> bool:
        return self.grid.hypsograph is not None

    @property
    def start_seconds(self) -> float:
        return self.time.start.timestamp()

    @property
    def end_seconds(self) -> float:
        return self.time.end.timestamp()

    @property
    def duration(self) -> float:
        return (self.time.end - self.time.start).total_seconds()

    def region_named(self, name: str) -> Region:
        for region in self.region:
            if region.name == name:
                return region
        raise InputError(
            f"there is no [[region]] named '{name}'",
            file=self.path,
            remedy=suggest(name, [region.name for region in self.region]),
        )
