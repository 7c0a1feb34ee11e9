"""The one reactor, which runs any set of kinetics on the cells of a bay or the layers of a lake."""

import numpy as np

from grids.basics import Floats
from grids.column import ColumnGrid
from icm.budget import Budget
from icm.kinetics import layout as at
from icm.kinetics.diagenesis.exchange import meet_bed, show_bed
from icm.kinetics.diagenesis.records import ELEMENTS
from icm.kinetics.layout import Integers, Tables
from icm.kinetics.scheme import Scheme
from icm.kinetics.stepping import react
from icm.kinetics.surface import ALBEDO
from icm.volumes import ControlVolumes

_BANDS = 32


class Reactor(Scheme):
    """Runs a scheme. Only its `bed`, if any, keeps state between steps."""

    _water: Floats
    """What the last reactions tell the bed of each cell."""

    def react(
        self,
        concentration: Floats,
        volumes: ControlVolumes,
        time: float,
        step: float,
        booked: Floats,
        cells: slice | None = None,
    ) -> None:
        """Advance the cells of a bay in place, and add to `booked[process, row]`.

        If the arrays hold only some of the bay's cells, `cells` says which. Threads may each
        take their own.
        """
        water, _ = self._step(self._tables_of(cells), concentration, volumes, time, step, booked)
        if self.bed:
            self._water[:, cells or slice(None)] = water

    def lay_bed_under_cells(self, areas: Floats) -> None:
        assert self.bed is not None
        self.bed.lay_under_cells(areas, self._zone)
        self._water = np.zeros((at.WATER_ROWS, areas.size))

    def lay_bed_under_column(self, grid: ColumnGrid) -> None:
        """The bed's zones go by the depth below the top of the hypsograph."""
        assert self.bed is not None
        even = np.linspace(0, grid.depth, _BANDS, endpoint=False)
        depths = np.union1d(even, self._zone_depths[self._zone_depths < grid.depth])
        zones = np.searchsorted(self._zone_depths, depths, side="right")
        self.bed.lay_under_column(grid.area(grid.depth - depths), zones)

    def meet_bed(self, concentration: Floats, time: float, step: float, booked: Floats) -> None:
        """Trade with a bay's bed, once all its cells have reacted."""
        count = concentration.shape[1]
        meet_bed(self.tables(), concentration, self._water, count, float(time), float(step), booked)

    def derive(
        self,
        concentration: Floats,
        volumes: ControlVolumes,
        time: float,
        cells: Integers | None = None,
    ) -> Floats:
        """The derived variables of a bay's cells, or of some of them, as `[variable, cell]`."""
        chosen = slice(None) if cells is None else cells
        trial = np.array(concentration[:, chosen], order="C")
        if not self.derived:
            return np.zeros((0, trial.shape[1]))
        tables = self._tables_of(cells)
        part = ControlVolumes.of_bay(volumes.volume[chosen], volumes.top_area[chosen])
        # Rates are those of a short trial step, and so include the limits on each process.
        step = 60.0 if (tables.derived[:, 0] < 0).any() else 0.0
        booked = np.zeros((len(self.processes), len(self.names)))
        if self.bed is None:
            return self._step(tables, trial, part, time, step, booked)[1]
        before = trial.copy()
        water, derived = self._step(tables, trial, part, time, step, booked)
        tables = tables if cells is None else tables._replace(bed=self.bed.part(cells))
        show_bed(tables, before, water, before.shape[1], derived)
        return derived

    def element_errors(self, budget: Budget) -> dict[str, float]:
        """How far each element is from closing when only declared exchanges count.

        An element is left out if something that holds it is not carried, or holds a share that
        varies, since it is then not conserved by design.
        """
        errors = {}
        for element in self.kinetics.elements:
            shares = self._shares(element)
            if not shares:
                continue
            weight = np.array([shares.get(name, 0.0) for name in budget.variables])
            inner = {item.name for item in self.kinetics.processes if element not in item.exchanges}
            counted = [term.kind != "process" or term.name not in inner for term in budget.terms]
            changes = (budget.amounts[counted] * weight).sum(axis=1)
            initial, final = (budget.initial * weight).sum(), (budget.final * weight).sum()
            scale = max(abs(initial), abs(final), np.abs(changes).sum())
            errors[element] = float(abs(final - initial - changes.sum()) / scale) if scale else 0.0
            if self.bed and element in ELEMENTS:
                errors[element] = self.bed.joint_error(budget, element, inner)
        if self.bed:  # Nearly every process in the water trades carbon with the air.
            errors["carbon"] = self.bed.joint_error(budget, "carbon", ())
        return errors

    def trap_efficiency(self, budget: Budget) -> dict[str, float]:
        """The share of the solids that came in which did not leave, and the share that settled."""
        weight = np.zeros(len(budget.variables))
        weight[[budget.variables.index(name) for name in self.names]] = self.solids
        carried = [term.kind != "process" for term in budget.terms]
        flows = (budget.amounts[carried] * weight).sum(axis=1)
        entered = flows[flows > 0].sum()
        if entered == 0:
            return {}
        stored = ((budget.final - budget.initial) * weight).sum()
        return {
            "apparent": float(flows.sum() / entered),
            "real": float((flows.sum() - stored) / entered),
        }

    def _tables_of(self, cells: slice | Integers | None) -> Tables:
        tables = self.tables()
        whole = cells is None or not tables.zone.size
        zone = tables.zone if whole else np.ascontiguousarray(tables.zone[cells])
        return tables._replace(zone=zone, settings=tables.settings.copy())

    def _step(
        self,
        tables: Tables,
        concentration: Floats,
        volumes: ControlVolumes,
        time: float,
        step: float,
        booked: Floats,
    ) -> tuple[Floats, Floats]:
        """Returns the rows of `water`, and the derived variables."""
        count = volumes.volume.size
        water = np.zeros((at.WATER_ROWS, count))
        water[at.VOLUME], water[at.THICKNESS] = volumes.volume, volumes.mean_thickness
        water[at.TOP_AREA], water[at.BED_AREA] = volumes.top_area, volumes.bed_area
        derived = np.zeros((max(len(self.derived), 1), count))
        time, step = float(time), float(step)
        react(tables, concentration, water, count, time, step, 1 - ALBEDO, 0.0, derived, booked)
        return water, derived

    def _shares(self, element: str) -> dict[str, float]:
        """The element in a unit of each carried constituent; empty if it is not conserved."""
        shares = {}
        for name, share in self._holders(element).items():
            value = self.uniform_setting(share) if isinstance(share, str) else share
            if value is None or name not in self.names:
                return {}
            shares[name] = value
        return shares
