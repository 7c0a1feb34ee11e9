"""The `[flow]` table."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ch2d.case.fields import InputFile, Length, Mapped, PositiveLength, either, quantity
from ch2d.hydro.inputs import FlowSettings, Solver
from ch2d.section import Section

DEFAULT_MANNING = 0.025

Manning = Annotated[float, Field(ge=0, le=1), quantity("1")]
Chezy = Annotated[float, Field(ge=1), quantity("1")]


def _level_form(value: Any) -> str:
    return "file" if isinstance(value, Path) or str(value).lower().endswith(".nc") else "level"


if TYPE_CHECKING:
    InitialLevel = float | Path
else:
    InitialLevel = either(_level_form, level=Length, file=InputFile)


class FlowSection(Section):
    manning: Mapped[Manning] = DEFAULT_MANNING
    chezy: Mapped[Chezy] | None = None
    viscosity: Annotated[float, Field(ge=0), quantity("m2/s")] | None = None
    advection: bool = True
    initial_level: InitialLevel | None = None
    theta: Annotated[float, Field(ge=0.5, le=1), quantity("1")] = FlowSettings.theta
    dry_depth: PositiveLength = FlowSettings.dry_depth
    solver: Solver = "auto"
    linkage: Literal["intratidal", "intertidal"] = "intratidal"

    @model_validator(mode="after")
    def _one_friction_law(self) -> Self:
        if self.chezy is not None and "manning" in self.model_fields_set:
            raise ValueError("both manning and chezy are given. Keep one")
        return self
