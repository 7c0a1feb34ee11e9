"""The forcing that only some bays have: tides by name, fields of air, rain and structures."""

import numpy as np

from ch2d.errors import Problems
from ch2d.hydro.estuary.inputs import EstuaryForcing, Pipe, RadiatingRiver
from ch2d.hydro.inputs import TimeSeries
from ch2d.inputs.bay import Bay
from ch2d.inputs.levels.faces import BoundaryLevels
from ch2d.inputs.series.curve import Series
from ch2d.inputs.series.resolving import resolve
from ch2d.inputs.structures import culvert_of, weir_of
from ch2d.inputs.weather.air import Air
from grids.basics import Floats


def estuary_forcing(bay: Bay, air: Air, origin: float) -> EstuaryForcing | None:
    """Times count from `origin`. It is None for a case that has none of this."""
    case, problems = bay.case, Problems()

    def timed(series: Series) -> TimeSeries:
        return TimeSeries(series.time - origin, series.values)

    along, rivers, weirs = [], [], []
    for number, boundary in enumerate(case.boundary):
        with problems.collect():
            if boundary.sets_level:
                along.append(BoundaryLevels(bay, number, origin))
            elif boundary.radiating and boundary.discharge is not None:
                key = f"boundary.{boundary.name}.discharge"
                discharge = resolve(boundary.discharge, "discharge", case, key)
                rivers.append(RadiatingRiver(number, timed(discharge)))
    for structure in case.structure:
        if structure.line is not None:
            with problems.collect():
                weirs.append(weir_of(structure, bay.crests[structure.name], bay.places, origin))
    with problems.collect():
        fields = air.on(bay.places, origin)
    with problems.collect():
        rain, evaporation = (timed(series) if series else None for series in air.rain(bay.places))
    problems.raise_if_any()
    forcing = EstuaryForcing(
        levels=tuple(level for boundary in along for level in boundary.levels),
        tides=tuple(tide for boundary in along for tide in boundary.tides),
        rivers=tuple(rivers),
        inverse_barometer=tuple(n for n, b in enumerate(case.boundary) if b.inverse_barometer),
        ramp=case.time.ramp or 0.0,
        latitude=_latitudes(bay),
        air=fields,
        rain=rain,
        evaporation=evaporation,
        weirs=tuple(weirs),
        pipes=_pipes(bay),
    )
    return forcing or None


def _latitudes(bay: Bay) -> Floats | None:
    """Each cell's, on a grid so large that the Coriolis force varies over it."""
    case = bay.case
    follows = case.site.latitude is None and case.format_version > 1 and bay.places.is_wide
    return bay.places.degrees_at_cells[1] if follows else None


def _pipes(bay: Bay) -> tuple[Pipe, ...]:
    """Their ends are numbered among the openings that have a discharge."""
    position = np.cumsum([opening.discharges for opening in bay.openings]) - 1
    culverts = {item.name: item for item in bay.case.structure if item.kind == "culvert"}
    pipes = []
    for outfall, intake in bay.pipes.items():
        structure = culverts.get(bay.openings[outfall].name)
        culvert = culvert_of(structure, bay.places) if structure else None
        pipes.append(Pipe(int(position[intake]), int(position[outfall]), culvert))
    return tuple(pipes)
