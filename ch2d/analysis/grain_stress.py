"""The peak stress that wind waves and a current put on the grains of the bed.

This is what erodes mud. `waves.bed_stress` is another quantity: a mean over the wave's period, on
ripples, and several times as large. Each function keeps the precision of its arrays, because
single precision is ample here and much faster.
"""

from typing import Any

import numpy as np

from ch2d.analysis.waves import WATER_DENSITY
from grids.basics import GRAVITY

BREAKING_RATIO = 0.55
"""The highest significant height that a depth carries, as a share of that depth."""
_VISCOSITY, _KARMAN = 1e-6, 0.4
_TURBULENT_REYNOLDS = 5e5
_TINY = 1e-12


def _power(base: Any, exponent: float) -> Any:
    """As `**`, from functions that numpy has in vector form."""
    return np.exp(exponent * np.log(np.maximum(base, _TINY)))


def wind_wave(wind: Any, fetch: Any, depth: Any) -> tuple[Any, Any]:
    """Significant height and peak period, by Young and Verhagen (1996).

    `wind` is at 10 m, and `depth` is the mean along the fetch.
    """
    wind = np.maximum(wind, 0.01)
    length = wind * wind / GRAVITY
    far, deep = np.log(np.maximum(fetch, 1.0) / length), np.log(np.maximum(depth, 0.01) / length)
    a, b = np.tanh(0.493 * np.exp(0.75 * deep)), np.tanh(0.331 * np.exp(1.01 * deep))
    height = _power(a * np.tanh(3.13e-3 * np.exp(0.57 * far) / a), 0.87)
    period = _power(b * np.tanh(5.215e-4 * np.exp(0.73 * far) / b), 0.37)
    return 4 * 3.64e-3**0.5 * length * height, wind * period / (0.133 * GRAVITY)


def orbital_velocity(height: Any, period: Any, depth: Any) -> Any:
    """The amplitude at the bed of the one wave that has the sea's energy."""
    frequency = 2 * np.pi / period
    deep = frequency * frequency * depth / GRAVITY
    # Fenton and McKee's estimate of k h is within 2%, and one step of Newton's method follows.
    kh = deep / _power(np.tanh(_power(deep, 0.75)), 2 / 3)
    tanh = np.tanh(kh)
    kh = np.minimum(kh - (kh * tanh - deep) / (tanh + kh * (1 - tanh * tanh)), 12.0)
    growth = np.exp(kh)
    return frequency * height * 0.5**0.5 / np.maximum(growth - 1 / growth, _TINY)


def wave_stress(velocity: Any, period: Any, roughness: Any) -> Any:
    """The peak in each period, on a rough or a smooth bed, whichever gives more (Soulsby 1997)."""
    excursion = velocity * period / (2 * np.pi)
    reynolds = np.maximum(velocity * excursion / _VISCOSITY, _TINY)
    smooth = np.where(
        reynolds <= _TURBULENT_REYNOLDS, 2 / np.sqrt(reynolds), 0.0521 * _power(reynolds, -0.187)
    )
    rough = 1.39 * _power(excursion * 30 / roughness, -0.52)
    return 0.5 * WATER_DENSITY * np.maximum(rough, smooth) * velocity * velocity


def current_stress(speed: Any, depth: Any, roughness: Any) -> Any:
    """Under a logarithmic profile with this mean speed. `roughness` is Nikuradse's, 30 z0."""
    friction = _KARMAN * speed / (np.log(np.maximum(depth * 30 / roughness, 30.0)) - 1)
    return WATER_DENSITY * friction * friction


def peak_stress(of_current: Any, of_waves: Any, cosine: Any) -> Any:
    """Both together, by Soulsby (1997). `cosine` is that of the angle between them."""
    wave_share = np.maximum(of_waves / (of_current + of_waves + _TINY), 1e-4)
    mean = of_current * (1 + 1.2 * _power(wave_share, 3.2))
    return np.sqrt(mean * mean + of_waves * (of_waves + 2 * mean * np.abs(cosine)))
