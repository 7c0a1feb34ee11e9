"""Substances that any case may carry beside its kinetics."""

from dataclasses import dataclass

from icm.kinetics import bacteria
from icm.kinetics.declaration import Parameter
from icm.kinetics.sorption import Sorption
from icm.variables import COUNT, VARIABLES, Variable

_OF_ANY = (
    Parameter("decay", 0.0, "d-1", limits=(0, 500)),
    Parameter("settling", 0.0, "m d-1", limits=(0, 4000)),
    Parameter("extinction", 0.0, "m2 g-1", limits=(0, 100)),
)


@dataclass(frozen=True)
class Tracer:
    """A user's own substance. Each of its `parameters` is a setting such as `NAME.decay`."""

    name: str
    age: bool = False
    bacteria: bool = False
    extinction: float = 0.0
    """How much it dims the light, m2/g, where no setting says otherwise."""
    mineral: bool = False
    """It counts as suspended solids in the density of the water."""
    decay: float = 0.0
    settling: float = 0.0
    """These too hold where no setting says otherwise, unless they are 0."""
    sorption: Sorption | None = None
    """In a lake, how it follows the mud."""

    @property
    def variable(self) -> Variable:
        if self.age:
            return Variable(self.name, f"{self.name} (age of the water)", "s")
        if self.bacteria:
            return Variable(self.name, f"{self.name} (bacteria)", COUNT)
        known = VARIABLES.get(self.name)
        return known or Variable(self.name, self.name)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return bacteria.PARAMETERS if self.bacteria else _OF_ANY

    @property
    def defaults(self) -> dict[str, float]:
        values = {item.name: item.default * item.scale for item in self.parameters}
        values |= {"extinction": self.extinction}
        values |= {key: own for key in ("decay", "settling") if (own := getattr(self, key))}
        return {f"{self.name}.{key}": value for key, value in values.items()}
