"""The `[weather]` table."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ch2d.case.fields import Duration, InputFile, Mapped, Point, quantity
from ch2d.case.time_value import Label, TimeValue
from ch2d.readers.options import ReadOptions

WeatherVariable = Literal[
    "wind_speed",
    "wind_from_direction",
    "eastward_wind",
    "northward_wind",
    "air_temperature",
    "dew_point",
    "relative_humidity",
    "air_pressure",
    "cloud_cover",
    "shortwave",
    "longwave",
    "precipitation",
    "snowfall",
    "evaporation",
]
WindFactor = Annotated[float, Field(ge=0, le=10), quantity("1")]
DragLaw = Literal["garratt", "wu", "deacon", "powell", "wang-connor"]


class WeatherPoint(ReadOptions):
    """One of several stations. Its wind and pressure come from their keys, or else from `file`."""

    at: Point
    file: InputFile | None = None
    station: Label | None = None
    max_gap: Duration | None = None
    ignore: tuple[WeatherVariable, ...] = ()
    wind_height: Annotated[float, Field(ge=0.5, le=200), quantity("m")] = 10.0
    wind_speed: TimeValue | None = None
    wind_from_direction: TimeValue | None = None
    eastward_wind: TimeValue | None = None
    northward_wind: TimeValue | None = None
    air_pressure: TimeValue | None = None


class WeatherSection(ReadOptions):
    """Each variable comes from its own key, or else from `file`."""

    file: InputFile | None = None
    station: Label | None = None
    max_gap: Duration | None = None
    ignore: tuple[WeatherVariable, ...] = ()

    wind_stress: tuple[TimeValue, TimeValue] | None = None
    drag: Annotated[DragLaw, BeforeValidator(lambda name: str(name).lower())] = "garratt"
    wind_factor: Mapped[WindFactor] = 1.0
    wind_height: Annotated[float, Field(ge=0.5, le=200), quantity("m")] = 10.0

    wind_speed: TimeValue | None = None
    wind_from_direction: TimeValue | None = None
    eastward_wind: TimeValue | None = None
    northward_wind: TimeValue | None = None
    air_temperature: TimeValue | None = None
    dew_point: TimeValue | None = None
    relative_humidity: TimeValue | None = None
    air_pressure: TimeValue | None = None
    cloud_cover: TimeValue | None = None
    shortwave: TimeValue | None = None
    longwave: TimeValue | None = None
    precipitation: TimeValue | None = None
    snowfall: TimeValue | None = None
    evaporation: TimeValue | None = None

    points: tuple[WeatherPoint, ...] = ()
    rain_on_bay: bool = True

    @model_validator(mode="after")
    def _one_kind_of_wind(self) -> Self:
        components = (self.eastward_wind, self.northward_wind)
        if any(components) and (self.wind_speed or self.wind_from_direction):
            raise ValueError("the wind is given both by components and by speed. Remove one form")
        if any(components) and not all(components) and self.file is None:
            raise ValueError("eastward_wind and northward_wind go together. Give both")
        return self
