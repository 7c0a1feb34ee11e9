"""How much bed a stretch of water gained and lost."""

from grids.basics import DAY, Floats

_YEAR = 365.25 * DAY


def siltation(rise: Floats, area: Floats, seconds: float) -> dict[str, float]:
    """In m2, m3 and m, from each cell's rise over that time."""
    volumes = rise * area
    return {
        "area": area.sum(),
        "gained": volumes[volumes > 0].sum(),
        "lost": abs(volumes[volumes < 0].sum()),
        "net": volumes.sum(),
        "net_per_year": volumes.sum() * _YEAR / seconds,
        "mean_rise": volumes.sum() / area.sum(),
        "greatest_rise": rise.max(),
    }
