"""Dredges, dumps and a disposal facility's effluent, as loads on cells and mud put on the bed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ch2d.case.sediment import DredgeSection, DumpSection, EffluentSection, SedimentSection, Spoil
from ch2d.errors import Problems
from ch2d.inputs.moments import elapsed
from ch2d.inputs.places import Places
from ch2d.inputs.projection import distance_text
from ch2d.inputs.sediment.materials import require_known
from ch2d.inputs.sediment.strata import class_shares, content_of
from ch2d.inputs.series.curve import Series
from ch2d.inputs.series.resolving import resolve
from ch2d.notices import doubt, notify
from ch2d.zones import parse_zone
from grids.basics import Floats
from icm.mud.bed import Placement
from icm.mud.layers import Layers
from icm.mud.materials import Materials

_GREATEST_PRODUCTION = 10.0  # m3/s, beyond the largest dredges
_SHORTEST_STEP = 60.0
_DUG_DEPTH = 0.5  # m of the bed whose make-up a dredge takes, unless it is given another


class Feed(NamedTuple):
    """What one of the works gives to the water of one cell."""

    name: str
    cell: tuple[int, int]
    rate: Series
    grams: Floats
    """Of each class and contaminant, for each unit of `rate` and second."""


@dataclass(frozen=True)
class _Digging:
    """Spells of steady work, in seconds since the run began."""

    starts: Floats
    ends: Floats
    rates: Floats
    """m3/s of the bed as it lay."""
    grams: Floats
    """Of each class and contaminant in each m3, over the whole line."""


class Works:
    """`dug` is the m3 that each dredge digs within the run.

    Loads are averaged over each step, which smears a dredge unless it is at most `longest_step`.
    """

    def __init__(
        self, section: SedimentSection, places: Places, materials: Materials, layers: Layers
    ) -> None:
        self._section, self._places, self._materials = section, places, materials
        self._case, self._cells = places.case, np.argwhere(places.grid.water)
        self.feeds: list[Feed] = []
        self.placements: list[Placement] = []
        self.dug: dict[str, float] = {}
        self.longest_step = np.inf
        self._digging: dict[str, _Digging] = {}
        problems = Problems()
        for dredge in section.dredge:
            with problems.collect():
                self._add_dredge(dredge, _within_reach(layers, materials.bulk))
        for dump in section.dump:
            with problems.collect():
                self._add_dump(dump)
        for effluent in section.effluent:
            with problems.collect():
                self._add_effluent(effluent)
        problems.raise_if_any()

    def _add_dredge(self, dredge: DredgeSection, bed: Floats) -> None:
        """It moves along its line in proportion to what it has dug."""
        key = f"sediment.dredge.{dredge.name}"
        cells, lengths = _cells_along(dredge, self._places, key)
        starts, ends, rates = self._timetable(dredge, key)
        grams = self._make_up(dredge, bed[cells], key)
        dug = np.append(0.0, np.cumsum(rates * (ends - starts)))
        crossings = dug[-1] * np.append(0.0, np.cumsum(lengths)) / lengths.sum()
        for number, cell in enumerate(cells):
            first, last = (np.clip(at, dug[:-1], dug[1:]) for at in crossings[number : number + 2])
            comes, goes = (starts + (volume - dug[:-1]) / rates for volume in (first, last))
            self._feed(dredge.name, cell, comes, goes, dredge.spill * rates, grams[number])
        if cells.size > 1 and rates.size:
            in_a_cell = np.median(np.diff(crossings)) / rates.max()
            self.longest_step = min(self.longest_step, max(in_a_cell / 2, _SHORTEST_STEP))
        mean = np.average(grams, axis=0, weights=lengths)
        self._digging[dredge.name] = _Digging(starts, ends, rates, mean)
        within = np.clip([starts, ends], 0.0, self._case.duration)
        self.dug[dredge.name] = float(np.sum(rates * (within[1] - within[0])))
        if not self.dug[dredge.name]:
            doubt(f"{key} digs nothing within the run. Check its start, end and hours.")

    def _timetable(self, dredge: DredgeSection, key: str) -> tuple[Floats, Floats, Floats]:
        case, origin = self._case, self._case.start_seconds
        start, end = elapsed(dredge.start, case), elapsed(dredge.end, case, case.duration)
        if not 0 < end - start < 1e10:
            raise self._places.error("its end is not after its start", key, "Correct one of them")
        period = origin + start, origin + end
        production = resolve(dredge.production, "m3 s-1", case, f"{key}.production", period=period)
        if production.values.min() < 0:
            raise self._places.error("it is negative", f"{key}.production", "Give 0 or more")
        if production.values.max() > _GREATEST_PRODUCTION:
            doubt(
                f"{key}.production is {production.values.max() * 3600:,.0f} m3/h, more than any "
                'dredge digs. A bare number is per second: write "500 m3/h".'
            )
        shifts = np.fromiter(self._shifts(dredge, *period, key), np.float64)
        hourly = np.zeros(0) if production.is_constant else np.arange(*period, 3600.0)
        edges = np.unique(np.clip(np.concatenate([production.time, shifts, hourly]), *period))
        working = np.searchsorted(shifts, 0.5 * (edges[1:] + edges[:-1])) % 2 == 1
        rates = production.mean(edges[:-1], edges[1:])
        working &= rates > 0
        return edges[:-1][working] - origin, edges[1:][working] - origin, rates[working]

    def _shifts(self, dredge: DredgeSection, start: float, end: float, key: str) -> Iterator[float]:
        """The times at which work begins and stops, in turn, by the site's clock."""
        if dredge.hours is None:
            yield from (start, end)
            return
        begin, stop = dredge.hours
        if begin == stop:
            remedy = "Give the hours at which work begins and stops, such as [7, 19]"
            raise self._places.error("they are the same", f"{key}.hours", remedy)
        name = self._case.site.time_zone
        if name is None:
            notify(f"There is no site.time_zone, so {key}.hours are in UTC.")
        zone = parse_zone(name)
        first = datetime.combine(datetime.fromtimestamp(start, zone).date(), time(), zone)
        for day in range(-1, int((end - start) // 86400) + 2):
            for hour in (begin, stop + 24 * (stop < begin)):
                yield (first + timedelta(days=day, hours=hour)).timestamp()

    def _make_up(self, spoil: Spoil, bed: Floats, key: str) -> Floats:
        """`[place, entry]`: the grams in each m3. What is not given is as in `bed` there."""
        places, section, bulk = self._places, self._section, self._materials.bulk
        mass = bed[:, : bulk.size].sum(axis=1, keepdims=True)
        found = np.divide(bed, mass, out=np.zeros_like(bed), where=mass > 0)
        if spoil.shares or not mass.all():
            found[:, : bulk.size] = class_shares(spoil.shares, section, places, key)[0]
        names = [item.name for item in section.contaminant]
        require_known(spoil.content, names, self._case, f"{key}.content")
        for entry, name in enumerate(names, bulk.size):
            if name in spoil.content:
                found[:, entry] = content_of(spoil.content[name], places, f"{key}.content")[0]
            elif not mass.all():
                notify(f"{key} has no content.{name}, and counts as clean where it finds no bed.")
        density = 1 / (found[:, : bulk.size] * bulk).sum(axis=1, keepdims=True)
        grams: Floats = found * (density if spoil.dry_density is None else 1e3 * spoil.dry_density)
        return grams

    def _add_dump(self, dump: DumpSection) -> None:
        places, key = self._places, f"sediment.dump.{dump.name}"
        grid = places.grid
        if dump.polygon is None:
            cells, shares = np.array([self._cell_at(dump.at, key)]), np.ones(1)
        else:
            site = places.geometry(dump.polygon, polygon=True, what=key)
            cells = shapely.STRtree(grid.water_polygons).query(site, "intersects")
            shares = shapely.area(shapely.intersection(grid.water_polygons[cells], site))
            if not shares.sum() > 0:
                raise places.error("it covers no water", key, "Check its coordinates' order")
            cells, shares = cells[shares > 0], shares[shares > 0] / shares.sum()
        times = np.sort([elapsed(moment, self._case) for moment in dump.times])
        if (np.diff(times) < dump.duration).any():
            remedy = "Space them out, or shorten its duration"
            raise places.error("one begins before the last has ended", f"{key}.times", remedy)
        if outside := np.count_nonzero((times < 0) | (times >= self._case.duration)):
            notify(f"{outside} of the times of {key} lie outside the run.")
        entries = len(self._section.carried)
        grams = dump.volume * np.outer(shares, self._make_up(dump, np.zeros((1, entries)), key))
        rates = np.full(times.size, dump.spill / dump.duration)
        for cell, amounts in zip(cells, grams, strict=True):
            self._feed(dump.name, cell, times, times + dump.duration, rates, amounts)
        self.placements.append(Placement(dump.name, times, cells, (1 - dump.spill) * grams))

    def _add_effluent(self, effluent: EffluentSection) -> None:
        """The water that leaves is at equilibrium with the slurry that it was pumped in with."""
        key, section, materials = (
            f"sediment.effluent.{effluent.name}",
            self._section,
            self._materials,
        )
        known = (dredge.name for dredge in section.dredge)
        require_known([effluent.dredge], known, self._case, f"{key}.dredge")
        cell = self._cell_at(effluent.at, key)
        if (digging := self._digging.get(effluent.dredge)) is None:
            return  # The dredge's own fault is listed.
        dug, held = np.split(digging.grams, [materials.bulk.size])
        if effluent.shares:
            shares = class_shares(effluent.shares, section, self._places, key)[0]
        else:
            speeds = np.where(dug > 0, materials.classes["settling"], np.inf)
            shares = np.eye(dug.size)[speeds.argmin()]
        water, solids = effluent.water, effluent.water * effluent.solids * shares
        if (solids > dug).any():
            remedy = "Lower its solids, or change its shares"
            raise self._places.error("it lets out more mud than the dredge digs", key, remedy)
        unsorbed = water * (1 + materials.contaminants["bound_in_water"])
        free = held / (unsorbed + (materials.partition * dug).sum(axis=1))
        grams = np.append(solids, free * (unsorbed + (materials.partition * solids).sum(axis=1)))
        spells = digging.starts + effluent.delay, digging.ends + effluent.delay
        self._feed(effluent.name, cell, *spells, digging.rates, grams)

    def _cell_at(self, point: tuple[float, float] | None, key: str) -> int:
        assert point is not None
        return int(np.flatnonzero((self._cells == self._places.cell(point, key)).all(axis=1))[0])

    def _feed(
        self, name: str, cell: int, starts: Floats, ends: Floats, rates: Floats, grams: Floats
    ) -> None:
        spells = ends > starts
        if not spells.any():
            return
        times = np.column_stack([starts, starts, ends, ends])[spells].ravel()
        values = np.column_stack([0 * rates, rates, rates, 0 * rates])[spells].ravel()
        rate = Series(np.maximum.accumulate(times) + self._case.start_seconds, values)
        j, i = self._cells[cell]
        self.feeds.append(Feed(name, (int(j), int(i)), rate, grams))


def _within_reach(layers: Layers, bulk: Floats) -> Floats:
    """[cell, entry]: what the bed holds down to the dredge's depth. A check compiles no kernel."""
    held = layers.held * (np.arange(layers.held.shape[1]) < layers.in_use[:, None])[..., None]
    thickness = held[..., : len(bulk)] @ bulk
    left = _DUG_DEPTH - (np.cumsum(thickness, axis=1) - thickness)
    share = np.clip(left / np.maximum(thickness, 1e-300), 0, 1)
    return np.einsum("cl,cle->ce", share, held[..., :-2])


def _cells_along(
    dredge: DredgeSection, places: Places, key: str
) -> tuple[NDArray[np.intp], Floats]:
    """The cells that its line passes, in order, and its length in each."""
    grid = places.grid
    line = shapely.line_merge(places.geometry(dredge.line, what=f"{key}.line"), directed=True)
    if line.is_empty and isinstance(dredge.line, tuple):  # It works at one place.
        line = shapely.LineString(places.project(dredge.line))
    if line.geom_type != "LineString":
        raise places.error("it is not one unbroken line", f"{key}.line", "Give a dredge for each")
    smallest = np.sqrt(grid.area[grid.water].min())
    count = int(np.clip(20 * line.length / smallest, 1, 20_000))
    points = shapely.line_interpolate_point(line, line.length * (np.arange(count) + 0.5) / count)
    (_, cells), distance = shapely.STRtree(grid.water_polygons).query_nearest(
        points, return_distance=True, all_matches=False
    )
    # A line may clip the corners of a stepped shore, and graze a true one.
    size = np.sqrt(grid.area[grid.water][cells]) * (0.5 if grid.relief is None else 0.1)
    allowed = size if places.case.site.snap_distance is None else places.case.site.snap_distance
    if (astray := distance > allowed).any():
        worst = int(np.argmax(distance * astray))
        where = places.describe(*shapely.get_coordinates(points[worst])[0])
        raise places.error(
            f"it runs over land or off the grid: at {where} it is "
            f"{distance_text(distance[worst])} from the water",
            f"{key}.line",
            "Correct its coordinates and their order, or give a dredge for each stretch of water",
        )
    firsts = np.flatnonzero(np.diff(cells, prepend=-1))
    return cells[firsts], np.diff(firsts, append=count).astype(np.float64)
