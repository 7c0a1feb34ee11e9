"""The `[particles]` table."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ch2d.case.fields import Duration, Mapped, Name, Point, Shape, quantity
from ch2d.case.time_value import Moment
from ch2d.section import Section


class ReleaseSection(Section):
    name: Name
    at: Point | None = None
    line: Shape | None = None
    polygon: Shape | None = None
    region: Name | None = None
    count: Annotated[int, Field(ge=1, le=10_000_000)] = 1000
    start: Moment | None = None
    end: Moment | None = None
    windage: Annotated[float, Field(ge=0, le=0.2), quantity("1")] = 0.0
    decay: Annotated[float, Field(ge=0, le=0.005), quantity("1/s")] = 0.0
    stranding: bool = False

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if [self.at, self.line, self.polygon, self.region].count(None) != 3:
            raise ValueError("a release needs one place. Give at, line, polygon or region")
        return self


class ParticlesSection(Section):
    release: Annotated[tuple[ReleaseSection, ...], Field(min_length=1)]
    dispersion: Mapped[Annotated[float, Field(ge=0, le=1e5), quantity("m2/s")]] | None = None
    backward: bool = False
    step: Annotated[float, Field(ge=0.1, le=86400), quantity("s")] = 120.0
    tracks: Duration = 3600.0
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
