"""The wind as a velocity on the grid, which raises waves and pushes what floats."""

import numpy as np

from ch2d.inputs.moments import flow_period
from ch2d.inputs.places import Places
from ch2d.inputs.series.curve import Series
from ch2d.inputs.weather.wind import load_wind
from ch2d.notices import notify
from grids.basics import Floats

_STRESS_PER_SPEED_SQUARED = 1.2 * 1.3e-3  # the density of air times a usual drag coefficient


class SurfaceWind:
    """The wind at 10 m. `factor` is each water cell's `weather.wind_factor`."""

    def __init__(self, places: Places) -> None:
        case = flow_period(places.placed_case)
        wind = load_wind(case)
        vector = (wind.eastward + 1j * wind.northward) * places.east
        if wind.is_stress and vector.any():
            notify("Waves and drift take the wind speed that would give weather.wind_stress.")
            vector /= np.sqrt(_STRESS_PER_SPEED_SQUARED * np.maximum(np.abs(vector), 1e-30))
        time = wind.time - case.start_seconds
        self._parts = [Series(time, part) for part in (vector.real, vector.imag, np.abs(vector))]
        self.is_calm = not vector.any()
        self.factor: Floats = places.spread(case.weather.wind_factor)[places.grid.water]

    def means(self, starts: Floats, ends: Floats) -> Floats:
        """`[part, span]`: along the grid's x and y, and the speed. Times are since the start."""
        return np.array([part.mean(starts, ends) for part in self._parts])
