"""A bay's dispersion: the case's own numbers, or else one that follows the flow."""

from collections.abc import Sequence
from typing import NamedTuple

from ch2d.case.quality import QualitySection
from ch2d.inputs.places import Places
from ch2d.notices import doubt, notify
from grids.basics import Floats
from icm.transport.dispersion import FlowDispersion
from icm.transport.mesh import Mesh


class Mixing(NamedTuple):
    """Each has a value for every water cell."""

    given: Floats | None
    shear_factor: Floats
    exchange_factor: Floats

    def on(self, mesh: Mesh, constituents: Sequence[str]) -> Floats | FlowDispersion:
        if self.given is not None:
            return self.given
        salinity = constituents.index("salinity") if "salinity" in constituents else None
        return FlowDispersion(mesh, salinity, self.shear_factor, self.exchange_factor)


def read_mixing(section: QualitySection, places: Places) -> Mixing:
    water, given = places.grid.water, None
    if section.dispersion is not None:
        given = places.spread(section.dispersion)[water]
        if (section.shear_factor, section.exchange_factor) != (1.0, 1.0):
            notify("quality.dispersion is given, so shear_factor and exchange_factor are not used.")
    elif places.case.flow.linkage == "intertidal":
        doubt(
            "Means over whole tides hold no tidal current for dispersion to follow. Give "
            "quality.dispersion, to stand for the tide's mixing."
        )
    factors = section.shear_factor, section.exchange_factor
    return Mixing(given, *(places.spread(factor)[water] for factor in factors))
