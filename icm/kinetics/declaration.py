"""How a set of reactions declares its variables, parameters and processes."""

import hashlib
import keyword
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from types import CodeType, FunctionType
from typing import Any

from grids.basics import DAY
from icm.variables import VARIABLES, Variable

# The reactor books these itself, or gives them to every set.
_RESERVED_PROCESSES = ("settling", "decay_of_tracer", "ageing", "surface_heat", "light_extinction")
_RESERVED_VARIABLES = ("temperature", "salinity", "light_extinction")

# A rate per day mistaken for one per second is 86,400 times too large.
_FAR_BEYOND_USUAL = 100.0


class KineticsError(ValueError):
    """A set of reactions that is declared wrongly, or whose function cannot be compiled."""


@dataclass(frozen=True)
class Constituent:
    """A substance that the water carries."""

    name: str
    initial: float = 0.0
    """Its value wherever a case gives none."""
    _: KW_ONLY
    long_name: str = ""
    units: str = "g m-3"
    settles: bool = False
    """The function gives its fall velocity as `out.settling.NAME`."""
    deposits: bool = True
    """What reaches the bed is lost. If false, it stays in the water above the bed."""
    mineral: bool = False
    """It counts as suspended solids in the density of the water."""
    when_off: float = 0.0
    """What the function sees when it is switched off."""
    only_with: Sequence[str] = ()
    """It is off unless the case names one of these variables or parameters."""
    follows: tuple[str, str] | None = None
    """A variable that holds it, and the parameter that gives their ratio if the case does not."""

    @property
    def variable(self) -> Variable:
        if self.name in VARIABLES and not self.long_name:
            return VARIABLES[self.name]
        return Variable(self.name, self.long_name or self.name, self.units)


@dataclass(frozen=True)
class Parameter:
    """A coefficient. Units that end in `d-1` are per day here, and per second in the function."""

    name: str
    default: float
    units: str = "1"
    description: str = ""
    _: KW_ONLY
    symbol: str = ""
    usual: tuple[float, float] | None = None
    """The range in the literature."""
    limits: tuple[float, float] | None = None
    """Values outside are refused. By default from 0 to a hundred times the largest usual one."""
    chosen: bool = False
    """The publication gives no value, so the default is ours."""
    group: str = ""
    """With a group, the name is `GROUP_REST` in a case and `p.GROUP.REST` in the function."""

    @property
    def scale(self) -> float:
        """What turns a declared value into the one that the function sees."""
        return 1 / DAY if "d-1" in self.units.split() else 1.0

    @property
    def si_units(self) -> str:
        return " ".join("s-1" if part == "d-1" else part for part in self.units.split())

    @property
    def allowed(self) -> tuple[float, float]:
        """The limits, in the declared units."""
        if self.limits:
            return self.limits
        largest = max(abs(self.default), self.usual[1] if self.usual else 0.0)
        highest = _FAR_BEYOND_USUAL * largest or math.inf
        return (-highest if self.default < 0 else 0.0, highest)


@dataclass(frozen=True)
class Process:
    """One reaction. When a cell runs short of what it takes, all its terms slow down alike."""

    name: str
    changes: Sequence[str] | Mapping[str, str]
    """The constituents it changes, or a name in the function for each."""
    description: str = ""
    _: KW_ONLY
    exchanges: Sequence[str] = ()
    """Elements that it brings into the water or takes out. It must conserve all others."""
    needs: Sequence[str] = ()
    """It stops when one of these constituents is switched off."""
    group: str = ""

    @property
    def terms(self) -> dict[str, str]:
        if isinstance(self.changes, Mapping):
            return dict(self.changes)
        return {name: name for name in self.changes}


@dataclass(frozen=True)
class Kinetics:
    """A set of reactions: its declarations, and the function `rates(c, p, cell, out)`."""

    name: str
    constituents: Sequence[Constituent]
    parameters: Sequence[Parameter]
    processes: Sequence[Process]
    rates: Callable[..., None]
    _: KW_ONLY
    description: str = ""
    derived: Sequence[Variable] = ()
    """Results that are not transported, which the function gives as `out.NAME`."""
    elements: Mapping[str, Mapping[str, float | str]] = field(default_factory=dict)
    """For each element, how much of it a unit of each constituent holds: a number or parameter."""
    presets: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """Named groups of parameter values, in the declared units."""
    shades: bool = False
    """Its light extinction heats a lake's layers, unless the case says otherwise."""

    def __post_init__(self) -> None:
        constituents = [item.name for item in self.constituents]
        parameters = [item.name for item in self.parameters]
        processes = [item.name for item in self.processes]
        derived = [item.name for item in self.derived]
        self._check_names("variable", constituents + derived, _RESERVED_VARIABLES)
        taken = [*constituents, *_RESERVED_VARIABLES, "wind_factor"]
        self._check_names("parameter", parameters, taken)
        self._check_names("process or derived variable", processes + derived, _RESERVED_PROCESSES)
        for process in self.processes:
            named = [*process.terms.values(), *process.needs]
            self._check_known(f"process '{process.name}'", named, constituents)
            self._check_known(f"process '{process.name}'", process.exchanges, self.elements)
        for element, holders in self.elements.items():
            shares = [share for share in holders.values() if isinstance(share, str)]
            self._check_known(f"element '{element}'", holders, constituents)
            self._check_known(f"element '{element}'", shares, parameters)
        for preset, values in self.presets.items():
            self._check_known(f"preset '{preset}'", values, parameters)
        for item in self.constituents:
            owner = f"constituent '{item.name}'"
            self._check_known(owner, item.only_with, constituents + parameters)
            if item.follows:
                self._check_known(owner, item.follows[:1], constituents)
                self._check_known(owner, item.follows[1:], parameters)

    def fingerprint(self) -> str:
        """A checksum of the declarations, the function, and what the function reads."""
        declared = [getattr(self, item.name) for item in fields(self) if item.name != "rates"]
        return hashlib.sha256(repr([declared, *_meaning(self.rates, set())]).encode()).hexdigest()

    def _check_names(self, kind: str, names: list[str], reserved: Sequence[str]) -> None:
        for name, count in Counter(names).items():
            if not name.isidentifier() or keyword.iskeyword(name):
                fault = "must be usable as a Python name"
            elif name in reserved:
                fault = "is already taken, by ch2d or by a constituent"
            elif count > 1:
                fault = "is declared twice"
            else:
                continue
            raise KineticsError(f"kinetics '{self.name}': the {kind} name '{name}' {fault}")

    def _check_known(self, owner: str, names: Iterable[str], declared: Iterable[str]) -> None:
        known = list(declared)
        for name in names:
            if name not in known:
                raise KineticsError(
                    f"kinetics '{self.name}': {owner} names '{name}', which is not declared. "
                    f"Choose from: {', '.join(known)}"
                )


def _meaning(value: Any, seen: set[int]) -> Iterator[Any]:
    """A function's code, and the numbers and functions it names."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType) and id(value) not in seen:
        seen.add(id(value))
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        named = [value.__globals__.get(name) for name in value.__code__.co_names]
        for item in (value.__code__, *enclosed, *named):
            yield from _meaning(item, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        for constant in value.co_consts:
            yield from _meaning(constant, seen)
    elif isinstance(value, int | float | tuple):
        yield value
    elif hasattr(value, "__array__"):
        yield value.tolist()
