"""The bed of a bay or a lake: its patches, its budget, and the search for its lasting state."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grids.basics import DAY, Floats
from icm.budget import Budget, Term
from icm.compiler.lanes import BATCH
from icm.kinetics.diagenesis import records as of
from icm.kinetics.diagenesis.exchange import solve
from icm.kinetics.diagenesis.parameters import OXYGEN_PER_CARBON, REDUCED
from icm.kinetics.diagenesis.records import BedTables
from icm.kinetics.diagenesis.two_layers import advance_patch
from icm.kinetics.layout import Integers
from icm.kinetics.linking import compile_batch
from icm.variables import Variable

EXCHANGED = ("dissolved_oxygen", "ammonium", "nitrate", "phosphate", REDUCED)
_FLUX = "g m-2 s-1"
_SHOWN = {
    Variable("bed_oxygen_demand", "oxygen demand of the bed", _FLUX): ("oxygen_flux", -1),
    Variable("bed_ammonium_flux", "ammonium from the bed, as N", _FLUX): ("ammonium_flux", 1),
    Variable("bed_nitrate_flux", "nitrate from the bed, as N", _FLUX): ("nitrate_flux", 1),
    Variable("bed_phosphate_flux", "phosphate from the bed, as P", _FLUX): ("phosphate_flux", 1),
    Variable("bed_reduced_flux", "dissolved methane and sulfide from the bed, as O2", _FLUX): (
        "reduced_flux",
        1,
    ),
    Variable("bed_gas_flux", "methane bubbles from the bed, as O2", _FLUX): ("gas_flux", 1),
}
_DISSOLVED = {
    "carbon": {"sulfide": 1 / OXYGEN_PER_CARBON},
    "nitrogen": {"ammonium": 1.0, "nitrate": 1.0},
    "phosphorus": {"phosphate": 1.0},
}
_BETWEEN = ("settling", "settled", "released", of.PROCESSES[0])
_FIRST_TOTAL = of.STATE_FIELDS.index("labile_turnover")
_FOR_EVER = 1e12 * DAY


class Bed:
    """It has no patches until one of the `lay_under` methods is called."""

    def __init__(
        self,
        names: Sequence[str],
        holds: Floats,
        given: Sequence[int],
        airing: Sequence[int],
        first_setting: int,
        thickness: Floats,
        rates: Collection[str],
    ) -> None:
        """`names` are the carried rows, and `thickness` is the bed's in each zone."""
        self._names, self._thickness = names, thickness
        rows = [names.index(name) if name in names else -1 for name in EXCHANGED]
        self._tables = BedTables.none()._replace(
            first_setting=first_setting,
            rows=np.array(rows, np.int64),
            given=np.array(given, np.int64),
            airing=np.array(airing, np.int64),
            holds=holds,
            clock=np.zeros(2),
        )
        self._shown = {
            variable: (of.STATE_FIELDS.index(field), of.AS_IT_IS, sign)
            for variable, (field, sign) in _SHOWN.items()
        }
        for field, name in enumerate(EXCHANGED):
            kinds = (of.AS_RATE, of.BY_OXIDATION)[: 1 + (name in (EXCHANGED[0], REDUCED))]
            for process, kind in zip(of.PROCESSES, kinds, strict=False):
                if name in rates and name in names:
                    title = f"change of {name} by {process}".replace("_", " ")
                    variable = Variable(f"{name}_by_{process}", title, "g m-3 s-1")
                    self._shown[variable] = (field, kind, 1)
        self.derived = tuple(self._shown)
        self._initial = np.zeros(len(of.ELEMENTS))
        self.spin_up = np.full(1 + len(of.ELEMENTS), np.nan)
        """How many repeats there were, and each element's `imbalance` in the last."""

    def lay_under_cells(self, areas: Floats, zones: Integers) -> None:
        self._lay(areas, zones if zones.size else np.zeros(areas.size, np.int64), areas * 0)

    def lay_under_column(self, areas: Floats, zones: Integers) -> None:
        """`areas` are the lake's at the top of each band, from the shore down."""
        floors = np.append(areas[1:], 0.0)
        kept = areas > floors
        self._lay((areas - floors)[kept], zones[kept], floors[kept])

    def tables(self, first_derived: int) -> BedTables:
        """The first call compiles the bed's function. The arrays are the bed's own."""
        shown = [(row, *entry) for row, entry in enumerate(self._shown.values(), first_derived)]
        dtypes = (of.STATE, of.SETTINGS, of.ABOVE, of.STATE)
        function = compile_batch(advance_patch, dtypes).address
        self._tables = self._tables._replace(function=function, shown=np.array(shown, np.int64))
        return self._tables

    def part(self, cells: Integers) -> BedTables:
        """A copy of some cells of a bay, to be shown and not solved."""
        tables, patch = self._tables, self._patch_of[cells]
        padded = np.resize(patch, -(-patch.size // BATCH) * BATCH)
        state = tables.state[padded // BATCH, :, padded % BATCH].reshape(
            -1, BATCH, len(of.STATE_FIELDS)
        )
        return tables._replace(
            cells=np.arange(patch.size),
            areas=tables.areas[patch],
            state=np.ascontiguousarray(state.transpose(0, 2, 1)),
        )

    def field(self, name: str) -> Floats:
        """A view `[batch, patch]` of one of `records.STATE_FIELDS`."""
        return self._tables.state[:, of.STATE_FIELDS.index(name)]

    def budget(self) -> Budget:
        """What has settled and waits for the next solution counts as the bed's."""
        terms = list(dict.fromkeys(term for terms in of.LEDGER.values() for term in terms))
        names = [f"bed_{element}" for element in of.ELEMENTS]
        budget = Budget(names, [Term("process", term) for term in terms], self._initial)
        for column, element in enumerate(of.ELEMENTS):
            for term in of.LEDGER[element]:
                amount = self._total(self.field(f"{element}_{term}"))
                budget.amounts[terms.index(term), column] = amount
            waiting = self._total(self._tables.above[:, of.ARRIVED + column])
            budget.amounts[terms.index("settled"), column] += waiting
            budget.final[column] = self._total(self._stock(element, self._tables.state)) + waiting
        return budget

    def joint_error(self, water: Budget, element: str, conserving: Collection[str]) -> float:
        """How far an element is from closing over water and bed, whose trade does not count.

        Nor do the water's `conserving` processes.
        """
        column, inner = of.ELEMENTS.index(element), {*_BETWEEN, *conserving}
        weight = np.zeros(len(water.variables))
        weight[[water.variables.index(name) for name in self._names]] = self._tables.holds[
            :, column
        ]
        changes, held = [], np.zeros(2)
        for part, weights in ((water, weight), (self.budget(), np.eye(len(of.ELEMENTS))[column])):
            counted = [term.kind != "process" or term.name not in inner for term in part.terms]
            changes += list((part.amounts[counted] * weights).sum(axis=1))
            held += (part.initial * weights).sum(), (part.final * weights).sum()
        scale = max(*np.abs(held), np.abs(changes).sum())
        return float(abs(held[1] - held[0] - sum(changes)) / scale) if scale else 0.0

    def state(self) -> dict[str, NDArray[Any]]:
        return {name: array.copy() for name, array in self._arrays().items()}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        for name, array in self._arrays().items():
            array[...] = state[name]

    def begin(self) -> None:
        """Start the accounts from what the bed holds now."""
        tables = self._tables
        tables.state[:, _FIRST_TOTAL:] = tables.above[:, of.STEP :] = tables.clock[:] = 0.0
        self.field("worst_stress")[:] = self.field("stress")
        self._initial[:] = [self._total(self._stock(name, tables.state)) for name in of.ELEMENTS]
        self._at_start = tables.state.copy()

    def make_steady(self, settings: Floats) -> None:
        """Go to where the latest water, and the mean settling so far, would lead in the end."""
        tables, first = self._tables, self._tables.first_setting
        burial = settings[tables.zones, first + (of.SETTINGS.names or ()).index("burial"), None]
        wet_for = self.field("inert_turnover") * self._thickness[tables.zones, None] / burial
        tables.above[:, of.CROWDING : of.STEP], tables.above[:, of.STEP] = 0.0, _FOR_EVER
        for number, element in enumerate(of.ELEMENTS):
            mean = _ratio(self.field(f"{element}_settled"), wet_for)
            tables.above[:, of.ARRIVED + number] = mean * _FOR_EVER
        self.field("worst_stress")[:] = 0.0
        solve(tables, settings, wet_for, 1e-9, 60)
        self.begin()

    def imbalance(self) -> Floats:
        """What the patches gained or lost of each element since `begin`, over what reached them."""
        shares = []
        for element in of.ELEMENTS:
            change = self._stock(element, self._tables.state - self._at_start)
            arrived = self.field(f"{element}_settled") + self.field(f"{element}_supplied")
            arrived += np.maximum(self.field(f"{element}_released"), 0.0)
            shares.append(_ratio(self._total(np.abs(change)), self._total(arrived)))
        return np.array(shares)

    def leap(self) -> None:
        """Go to where repeating the time since `begin` for ever would lead, by Newton's method.

        Each store loses a known share in each repeat, so its limit is the sum of a geometric
        series. What organic matter then no longer gains is freed into the pore water.
        """
        gains = dict(
            zip(of.STATE_FIELDS, (self._tables.state - self._at_start).swapaxes(0, 1), strict=True)
        )
        freed = dict.fromkeys(of.ELEMENTS, np.zeros(1))
        for kind in of.CLASSES:
            turnover = self.field(f"{kind}_turnover")
            decaying = _ratio(turnover - self.field("inert_turnover"), turnover)
            for element in of.ELEMENTS:
                name = f"{kind}_{element}"
                freed[element] = freed[element] + decaying * gains[name]
                self._extend(name, gains[name], turnover, 0.0)
        makes_sulfide = self.field("sulfide") > 0
        for name, source in (
            ("ammonium", freed["nitrogen"]),
            ("phosphate", freed["phosphorus"]),
            ("sulfide", freed["carbon"] * OXYGEN_PER_CARBON * makes_sulfide),
            ("stress", 0.0),
        ):
            self._extend(name, gains[name], self.field(f"{name}_turnover"), source)
        np.minimum(self.field("stress"), 1.0, out=self.field("stress"))
        self.begin()

    def _extend(self, name: str, gain: Floats, turnover: Floats, source: Floats | float) -> None:
        further = _ratio(gain * np.exp(-turnover), -np.expm1(-turnover)) + _ratio(source, turnover)
        now = self.field(name)
        now[:] = np.maximum(now + further, 0.05 * now)

    def _lay(self, areas: Floats, zones: Integers, floors: Floats) -> None:
        members = [np.flatnonzero(zones == zone) for zone in np.unique(zones)]
        padded = [np.pad(each, (0, -each.size % BATCH), constant_values=-1) for each in members]
        cells = np.concatenate(padded)
        self._patch_of = np.empty(areas.size, np.int64)
        self._patch_of[cells[cells >= 0]] = np.flatnonzero(cells >= 0)
        batches = cells.size // BATCH
        self._tables = self._tables._replace(
            zones=zones[cells[::BATCH]].astype(np.int64),
            cells=cells,
            areas=np.where(cells >= 0, areas[cells], 0.0),
            floors=floors[cells],
            state=np.zeros((batches, len(of.STATE_FIELDS), BATCH)),
            above=np.zeros((batches, len(of.ABOVE_FIELDS), BATCH)),
        )
        self.begin()

    def _arrays(self) -> dict[str, Floats]:
        return {
            "diagenesis_state": self._tables.state,
            "diagenesis_above": self._tables.above,
            "diagenesis_clock": self._tables.clock,
            "diagenesis_initial": self._initial,
            "diagenesis_spin_up": self.spin_up,
        }

    def _stock(self, element: str, state: Floats) -> Floats:
        """g/m2 in each patch."""
        weights = {f"{kind}_{element}": 1.0 for kind in of.CLASSES} | _DISSOLVED[element]
        held = sum(state[:, of.STATE_FIELDS.index(name)] * each for name, each in weights.items())
        return np.asarray(held * self._thickness[self._tables.zones, None])

    def _total(self, per_area: Floats) -> float:
        return float(np.sum(per_area.ravel() * self._tables.areas))


def _ratio(amount: Floats | float, over: Floats | float) -> Floats:
    """0 where there is nothing to divide by."""
    return np.where(over > 0, amount / np.where(over > 0, over, 1.0), 0.0)
