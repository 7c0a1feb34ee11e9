"""Making an outline ready for a grid: one body of water that ends at its open boundaries."""

from collections.abc import Sequence

import numpy as np
import shapely

from grids.errors import GridError
from grids.generation.curves import as_points, lines_of, polygons_of
from grids.generation.plan import GridPlan

_THIN = 0.35
# As a share of a cell. No dike is drawn so thin, and no cell could hold one.
_HAIRLINE = 1e-3
_CRACK = 0.005  # m
_SHORTEST_SEAM = 100
# A creek takes cells wider than itself. Dead ends may add, or lose, this share of the area.
_CREEK_ALLOWANCE = 0.01


def _listed(plan: GridPlan, parts: Sequence[shapely.Geometry], what: str) -> str:
    area = sum(part.area for part in parts)
    largest = max(parts, key=lambda part: part.area)
    where = plan.describe(*largest.representative_point().coords[0])
    if len(parts) == 1:
        return f"1 {what} of {area:,.0f} m2 near {where}"
    return f"{len(parts)} {what}s of {area:,.0f} m2 in all (the largest near {where})"


def _without_hairlines(parts: list[shapely.Polygon], gap: float) -> list[shapely.Polygon]:
    """The bodies of water, with those joined that only rounding has set apart."""
    bodies = polygons_of(shapely.union_all(parts))
    first, second = shapely.STRtree(bodies).query(bodies, "dwithin", gap) if bodies else ((), ())
    seams = []
    for one, other in ((bodies[i], bodies[j]) for i, j in zip(first, second, strict=True) if i < j):
        near = shapely.intersection(
            *(body.buffer(gap, join_style="mitre") for body in (one, other))
        )
        hull = shapely.union(one, other).convex_hull
        # Bodies that only meet at a corner have no seam.
        seams += [seam & hull for seam in polygons_of(near) if seam.length > _SHORTEST_SEAM * gap]
    # Within one body a thin wall may be meant, so only far thinner cracks are closed.
    crack = min(gap, _CRACK)
    for body in (body for body in bodies if body.minimum_clearance < crack):
        closed = body.buffer(crack, join_style="mitre").buffer(-crack, join_style="mitre")
        cracks = (part for part in polygons_of(closed - body) if part.length > _SHORTEST_SEAM * gap)
        seams += [
            part.buffer(crack / 10) & closed for part in cracks if part.area > 1e-6 * part.length
        ]
    return polygons_of(shapely.union_all([*bodies, *seams])) if seams else bodies


def main_water(
    plan: GridPlan, places: Sequence[shapely.Geometry] = ()
) -> tuple[shapely.Polygon, list[str]]:
    """The body of water to model, and notices of what was left out.

    It is the one that most open boundaries touch; failing that, the one that holds most of
    `places`; failing that, the largest.
    """
    valid = shapely.make_valid(plan.water, method="structure", keep_collapsed=False)
    bodies = _without_hairlines(polygons_of(valid), _HAIRLINE * plan.smallest_size)
    if not bodies:
        raise GridError("the outline encloses no water. Give a closed polygon")
    notices = []

    def choose(parts: list[shapely.Polygon], ties: Sequence[shapely.Geometry]) -> shapely.Polygon:
        def rank(part: shapely.Polygon) -> tuple[int, int, float]:
            reach = 0.5 * plan.smallest_size
            touching = sum(part.dwithin(line, reach) for line in plan.open_lines)
            return touching, sum(part.intersects(place) for place in ties), part.area

        return max((part for part in parts if part.area >= 0.02 * parts[0].area), key=rank)

    water = choose(bodies, places)
    if ponds := [body for body in bodies if body is not water]:
        notices.append(f"Left out {_listed(plan, ponds, 'pond')}, not joined to the main water.")

    if cuts := _cuts(water, plan):
        network = shapely.union_all([water.boundary, *cuts])
        faces = polygons_of(shapely.polygonize(shapely.get_parts(network)))
        parts = [face for face in faces if water.contains(face.representative_point())]
        water = choose(parts, places)
        beyond = [part for part in parts if part is not water and part.area > plan.cell_size**2]
        if beyond:
            notices.append(f"Left out {_listed(plan, beyond, 'part')}, beyond the open boundaries.")
    return water, notices


def _cuts(water: shapely.Polygon, plan: GridPlan) -> list[shapely.Geometry]:
    """The open boundaries that cross the water, made a little longer so that they reach land."""
    cuts, shore = [], water.boundary
    shapely.prepare([water, shore])
    for line in (line for lines in plan.open_lines for line in lines_of(lines)):
        points = as_points(shapely.remove_repeated_points(line))
        probes = shapely.line_interpolate_point(line, np.linspace(0, 1, 201), normalized=True)
        on_shore = shapely.dwithin(shore, probes, min(plan.smallest_size / 4, 0.02 * line.length))
        if shapely.contains(water, probes[~on_shore]).any():
            for end, inner in ((0, 1), (-1, -2)):
                heading = points[end] - points[inner]
                points[end] += heading / abs(heading) * min(plan.cell_size, 0.5 * line.length)
            cuts.append(shapely.linestrings(points.real, points.imag))
    return cuts


def without_creeks(plan: GridPlan) -> tuple[shapely.Polygon, list[str]]:
    """Leave out dead ends so thin that their cells would add much water that is not there."""
    water, size = plan.water, plan.cell_size / (1 if plan.refine_region else plan.refine)
    radius = _THIN * size / 2
    wide = water.buffer(-radius, quad_segs=3).buffer(2 * radius, quad_segs=3)
    if wide.is_empty:
        return water, []
    needed = [*plan.open_lines, *plan.guides, *(region for region, _ in plan.finer)]
    body = polygons_of(wide)
    # A widening no larger than a few cells is part of its creek.
    core = shapely.union_all([part for part in body if part is body[0] or part.area > 20 * size**2])
    creeks = [
        part
        for part in polygons_of(water.difference(core))
        if part.length > 4 * size
        and len(polygons_of(part.buffer(0.01 * radius).intersection(core))) == 1
        and not any(part.dwithin(place, size) for place in needed)
    ]
    creeks.sort(key=lambda creek: -creek.area / creek.length)
    added = np.cumsum([max(0, 0.6 * creek.length * size - creek.area) for creek in creeks])
    lost = np.cumsum([creek.area for creek in creeks[::-1]])[::-1]
    allowance = _CREEK_ALLOWANCE * water.area
    dropped = creeks[int(((added <= allowance) | (lost > allowance)).sum()) :]
    if not dropped:
        return water, []
    gone = shapely.union_all(dropped).buffer(0.01 * radius)
    notice = (
        f"Left out {_listed(plan, dropped, 'dead-end creek')}, much narrower than a cell. "
        "A boundary at a creek's head, a guide line or smaller cells will keep it."
    )
    return polygons_of(water.difference(gone))[0], [notice]
