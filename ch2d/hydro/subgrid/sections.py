"""Each face as the rectangle that has its true section and conveyance under the present level."""

from ch2d.hydro.arrays import RIVER, Cells, Drivers, Edges, Faces, Physics
from ch2d.hydro.edges import among
from ch2d.hydro.loops import Band, Numbers, inlined, inner, inverse_cube_root
from ch2d.hydro.subgrid.arrays import UNBOUNDED, Sections, Subgrid
from ch2d.hydro.subgrid.storage import terrace_of
from ch2d.hydro.velocities import half_step_ahead, upstream_of
from icm.compiler.blocks import beside, blocks, list_where
from icm.compiler.lanes import greater, lesser, square_root, where

_THINNEST = 1e-9  # m


@inlined
def _look_up(k: int, sections: Sections, level: float) -> None:
    table, row = sections.table, sections.row[k]
    at = terrace_of(table.level, row, table.terraces, 0.0, level)
    # Above the highest terrace the opening goes on as below it, and the radius with the level.
    above = min(at + 1, table.terraces - 1)
    base, radius = table.level[row, at], table.radius[row, at]
    per_height = 1 / (table.level[row, above] - table.level[row, above - 1])
    cover = (table.opening[row, above] - table.opening[row, above - 1]) * per_height
    slope = where(above > at, (table.radius[row, above] - radius) * per_height, 1.0)
    sections.lowest[k] = base
    sections.highest[k] = where(above > at, table.level[row, above], UNBOUNDED)
    sections.intercept[k], sections.cover[k] = table.opening[row, at] - cover * base, cover
    sections.radius_intercept[k], sections.radius_slope[k] = radius - slope * base, slope


@inlined
def _pace(radius: Numbers, manning: bool) -> Numbers:
    """The speed of a strip this deep, for a unit of drift: its depth to the power 2/3 or 1/2."""
    return radius * inverse_cube_root(radius) if manning else square_root(radius)


@inlined
def _level_over(
    upstream: Numbers, mean: Numbers, floor: Numbers, sill: Numbers, dry_depth: float
) -> Numbers:
    """The mean level, but at most twice as deep as the water over the sill. The floor if dry."""
    over_sill = upstream - sill
    return where(over_sill > dry_depth, lesser(mean, floor + 2 * over_sill), floor)


@inner
def wet_faces(band: Band, faces: Faces, sections: Sections, cells: Cells, physics: Physics) -> None:
    """Set each face's depth and width, stop the dry ones, and start the flux."""
    levels, end = faces.depth, band[0]
    for k in blocks(band):
        low, floor = beside(faces.to.low, k), sections.floor[k]
        on_low, on_high = cells.level[low], cells.level[k]
        upstream = upstream_of(on_low, on_high, faces.velocity[k])
        mean = 0.5 * (greater(on_low, floor) + greater(on_high, floor))
        level = _level_over(upstream, mean, floor, sections.sill[k], physics.dry_depth)
        level += half_step_ahead(level - floor, cells.rise[low], cells.rise[k])
        levels[k] = level
        sections.per_water[k] = 1 / greater(cells.depth[low] + cells.depth[k], 1e-6)
        strayed = (level < sections.lowest[k]) | (level >= sections.highest[k])
        end = list_where(strayed, k, cells.listed, end)
    for place in range(band[0], end):
        face = cells.listed[place]
        if sections.span[face]:
            _look_up(face, sections, levels[face])
    for k in blocks(band):
        level = levels[k]
        wet = (level - sections.floor[k]) * sections.span[k] > 0
        opening = where(wet, sections.intercept[k] + sections.cover[k] * level, 0.0)
        radius = greater(sections.radius_intercept[k] + sections.radius_slope[k] * level, _THINNEST)
        velocity, width = where(wet, faces.velocity[k], 0.0), sections.span[k] * opening / radius
        sections.opening[k], sections.pace[k] = opening, _pace(radius, physics.manning)
        faces.depth[k], faces.width[k] = where(wet, radius, 0.0), width
        faces.velocity[k], faces.flux[k] = velocity, width * velocity


@inner
def shape_edges(
    edges: Edges,
    faces: Faces,
    sections: Sections,
    subgrid: Subgrid,
    drivers: Drivers,
    cells: Cells,
    physics: Physics,
) -> None:
    """Give each open face the bed and the length of its rectangle."""
    for edge in range(faces.first_edge, faces.end_edge):
        face, boundary, level = (
            edges.face[edge],
            edges.boundary[edge],
            cells.level[edges.cell[edge]],
        )
        floor, sill = sections.floor[face], sections.sill[face]
        upstream = level
        if drivers.kind[boundary] != RIVER:
            outside = edges.next[edge]
            upstream = upstream_of(outside, level, edges.inward[edge] * edges.velocity[edge])
            level = 0.5 * (greater(outside, floor) + greater(level, floor))
        level = _level_over(upstream, level, floor, sill, physics.dry_depth)
        _look_up(face, sections, level)
        radius = sections.radius_intercept[face] + sections.radius_slope[face] * level
        share, bed = sections.cover[face], sill
        if level > floor:
            share = (sections.intercept[face] + sections.cover[face] * level) / radius
            bed = level - radius if upstream - sill > radius else greater(level - radius, sill)
        edges.bed[edge] = bed
        edges.length[edge] = share * subgrid.edge_length[edge]
        edges.width[edge] = share * subgrid.edge_width[edge]
        sections.lowest[face], sections.highest[face] = -UNBOUNDED, UNBOUNDED


@inner
def open_edges(
    band: Band,
    edges: Edges,
    faces: Faces,
    sections: Sections,
    subgrid: Subgrid,
    drivers: Drivers,
    manning: bool,
) -> None:
    """Note each open face's opening, now that its depth is known."""
    for edge in among(band, edges, faces):
        face = edges.face[edge]
        faces.width[face] = (
            0.0 if drivers.kind[edges.boundary[edge]] == RIVER else edges.width[edge]
        )
        sections.opening[face] = faces.depth[face] * edges.width[edge] / subgrid.edge_width[edge]
        sections.per_water[face] *= 0.5  # as if there were as much water outside
        sections.pace[face] = _pace(greater(faces.depth[face], _THINNEST), manning)
