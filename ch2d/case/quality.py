"""The `[quality]` table. Names in it are checked against the kinetics by `inputs.quality`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ch2d.case.column import ProfileFile, ProfileTable
from ch2d.case.fields import Duration, InputFile, Map, Mapped, either, quantity
from ch2d.case.time_value import TimeValue
from ch2d.section import Section


def plain_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name):
        raise ValueError(
            f"{name!r} cannot name a variable in a netCDF file. Use up to 64 letters, digits and "
            "underscores, starting with a letter"
        )
    return name


class TracerSection(Section):
    """A user's own substance, bacteria, or the age of the water."""

    name: Annotated[str, AfterValidator(plain_name)]
    decay: Mapped[TimeValue] | None = None
    settling: Mapped[TimeValue] | None = None
    extinction: Mapped[TimeValue] | None = None
    age: bool = False
    bacteria: bool = False
    salt_decay: Mapped[TimeValue] | None = None
    theta: Mapped[TimeValue] | None = None
    light_decay: Mapped[TimeValue] | None = None
    attached: Mapped[TimeValue] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, raw: Any) -> Any:
        return {"name": raw} if isinstance(raw, str) else raw

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if self.age and (self.decay is not None or self.settling is not None):
            raise ValueError("an age neither decays nor settles. Remove those keys, or `age`")
        if ((self.age or self.bacteria) and self.extinction) or (self.age and self.bacteria):
            raise ValueError("it can be only one of: an age, bacteria, or a solid with extinction")
        for key in ("salt_decay", "theta", "light_decay", "attached"):
            if getattr(self, key) is not None and not self.bacteria:
                raise ValueError(f"{key} is for bacteria. Remove it, or add bacteria = true")
        return self


class InitialFile(ProfileFile):
    """A netCDF field, an earlier run's results, or a table of samples or a lake's profiles."""

    column: str | None = None


class InitialProfile(ProfileTable):
    unit: str | None = None


def _initial_form(value: Any) -> str:
    if isinstance(value, Mapping):
        if value.keys() & Map.model_fields.keys():
            return "values"
        return "file" if "file" in value else "profile" if "depths" in value else "values"
    if isinstance(value, str):
        return "file" if Path(value).suffix[1:].isalpha() else "values"
    if isinstance(value, InitialProfile):
        return "profile"
    return "file" if isinstance(value, Path | InitialFile) else "values"


def _as_table(raw: Any) -> Any:
    return {"file": raw} if isinstance(raw, str | Path) else raw


if TYPE_CHECKING:
    Initial = TimeValue | Map[TimeValue] | InitialProfile | InitialFile
else:
    Initial = either(
        _initial_form,
        values=Mapped[TimeValue],
        profile=InitialProfile,
        file=Annotated[InitialFile, BeforeValidator(_as_table)],
    )

Dispersion = Annotated[float, Field(ge=0, le=1e5), quantity("m2/s")]
MixingFactor = Annotated[float, Field(ge=0, le=100), quantity("1")]


class BedSpinUp(Section):
    """The period is the run's first year unless given, or all of a shorter run."""

    period: Annotated[float, Field(ge=86400), quantity("s")] | None = None
    repeats: Annotated[int, Field(ge=0, le=1000)] = 10
    tolerance: Annotated[float, Field(ge=0, le=1), quantity("1")] = 0.02


class QualitySection(Section):
    kinetics: Literal["none", "icm", "resqual", "minlake", "jewell", "dyresm-wq"] = "none"
    preset: str | None = None
    parameters: dict[str, Mapped[TimeValue]] = Field(default_factory=dict)
    bed: Literal["fixed", "diagenesis"] = "fixed"
    bed_spin_up: BedSpinUp = BedSpinUp()
    bottle_rate: Annotated[float, Field(ge=1e-8, le=1e-4), quantity("1/s")] | None = None
    tracers: tuple[TracerSection, ...] = ()
    off: tuple[str, ...] = ()
    given: dict[str, Mapped[TimeValue]] = Field(default_factory=dict)
    initial: dict[str, Initial] = Field(default_factory=dict)
    initial_from: InputFile | None = None
    rates: tuple[str, ...] = ()
    shading: bool | None = None
    dispersion: Mapped[Dispersion] | None = None
    shear_factor: Mapped[MixingFactor] = 1.0
    exchange_factor: Mapped[MixingFactor] = 1.0
    limiter: bool = True
    step: Duration | None = None
    reaction_step: Annotated[float, Field(ge=1, le=86400), quantity("s")] = 900.0
