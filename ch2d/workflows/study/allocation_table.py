"""The `[allocation]` table of a study file. `ch2d study` ignores it."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ch2d.case.calibration import Amount, Names
from ch2d.case.fields import Name, Number, quantity
from ch2d.section import Section

Factor = Annotated[float, Field(ge=0, le=1000), quantity("1")]
EVERY_STANDARD = "*"


def _by_standard(given: Any) -> Any:
    return given if isinstance(given, dict) else {EVERY_STANDARD: given}


def _weighted(given: Any) -> Any:
    names = [given] if isinstance(given, str) else given
    plain = isinstance(names, list) and all(isinstance(name, str) for name in names)
    return dict.fromkeys(names, 1.0) if plain else given


ByStandard = Annotated[dict[str, Amount], BeforeValidator(_by_standard)]


class SourceTable(Section):
    """Bounds are factors on the present loads, and `cost` is that of cutting one unit of load."""

    least: Factor | None = None
    most: Factor | None = None
    cost: Annotated[Number, Field(gt=0)] | None = None


class AllocationTable(Section):
    sources: Names = ()
    rule: Literal["equal", "largest-load", "least-cost"] = "equal"
    scenarios: Names = ()
    alternative: Name | None = None
    least: Factor = 0.0
    most: Factor = 1.0
    source: dict[Name, SourceTable] = Field(default_factory=dict)
    load: Annotated[dict[Name, Annotated[Number, Field(gt=0)]], BeforeValidator(_weighted)] = Field(
        default_factory=dict
    )
    margin: ByStandard = Field(default_factory=dict)
    reserve: Annotated[float, Field(ge=0, le=0.9), quantity("1")] = 0.0
    tolerance: ByStandard = Field(default_factory=dict)

    def bounds(self, source: str) -> tuple[float, float]:
        own = self.source.get(source, SourceTable())
        return (
            self.least if own.least is None else own.least,
            self.most if own.most is None else own.most,
        )

    @model_validator(mode="after")
    def _bounds_rise(self) -> Self:
        for source in ("", *self.source):
            least, most = self.bounds(source)
            if least > most:
                whose = f" for '{source}'" if source else ""
                raise ValueError(f"least, {least:g}, is above most, {most:g}{whose}. Change one")
        return self
