"""`Result.plot`: a run drawn on matplotlib axes, which are the user's to restyle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from numpy.typing import ArrayLike

from ch2d.case.case import Case
from ch2d.errors import InputError
from ch2d.inputs.places import Places
from ch2d.report import maps, picking, sampling, shore, style
from ch2d.report.fields import VELOCITY, Field, Moment, RunFields, time_text
from ch2d.report.maps import Panel, Scale
from ch2d.report.marks import case_marks
from grids.basics import Floats

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation


class Run(Protocol):
    folder: Path

    @property
    def case(self) -> Case: ...


class Plots:
    """Each method draws on `ax`, or else on a new pyplot figure. See docs/viewer.md.

    Places are given as in the case file. Further keywords go to the matplotlib artist.
    """

    def __init__(self, run: Run) -> None:
        self._run = run

    def _open(self, run: Run | None = None) -> RunFields:
        run = run or self._run
        return RunFields(run.folder, run.case)

    def map(
        self,
        variable: str,
        time: Moment | None = None,
        *,
        statistic: str | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        arrows: bool = False,
        contours: Sequence[float] | float = (),
        places: bool = False,
        colorbar: bool = True,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """A variable at a time, by default the last, or its "mean", "min" or "max" over a period.

        A lake is drawn as depth against time.
        """
        with self._open() as run:
            field, levels = run[variable], np.atleast_1d(contours).astype(float)
            if run.case.is_lake:
                _refuse_for_a_lake(time=time, statistic=statistic, arrows=arrows, places=places)
                times, values = picking.whole_period(
                    picking.profiles(run, variable), run.period(start, end)
                )
                ax = _draw_lake(ax, times, run.depths, values, _scale(field, values), options)
                if levels.size:
                    ax.contour(_dates(times), run.depths, values.T, np.sort(levels), **_CONTOUR)
                return _with_bar(ax, _label(field), colorbar)
            if arrows and statistic not in (None, "mean"):
                cause = f"the {statistic} of a variable has no one current"
                raise InputError(cause, remedy="Leave out the arrows")
            picked = run.pick(variable, time, statistic, start, end)
            edge = run.edge_level(variable, picked.time, start, end)
            ax = _draw_bay(ax, run, picked.values, edge, _scale(field, picked.values), options)
            style.set_title(ax, picked.words[:1].upper() + picked.words[1:])
            for level in levels:
                line = shore.broken_line(sampling.contour(run.grid, picked.values, level))
                maps.clip_to_water(ax, run.grid, *ax.plot(*line.T, color="black", linewidth=1.2))
            if arrows:
                east, north = (run.pick(v, time, statistic, start, end).values for v in VELOCITY)
                velocity = run.on_grid(east) + 1j * run.on_grid(north)
                velocity *= Places(run.case, run.grid).east_at_cells
                maps.draw_vectors(ax, run.grid, velocity.real, velocity.imag, key_below=True)
            if places:
                maps.draw_marks(ax, case_marks(Places(run.case, run.grid)))
            return _with_bar(ax, _label(field), colorbar)

    def difference(
        self,
        other: Run,
        variable: str,
        time: Moment | None = None,
        *,
        statistic: str | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        colorbar: bool = True,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """This run minus another result, as `map` draws it. Their grids may differ."""
        if not hasattr(other, "folder") or other.case.is_lake != self._run.case.is_lake:
            cause = "a difference needs two results, both of bays or both of lakes"
            raise InputError(cause, remedy="Open the other with ch2d.open_result")
        with self._open() as ours, self._open(other) as theirs:
            field = ours[variable]
            if ours.case.is_lake:
                _refuse_for_a_lake(time=time, statistic=statistic)
                times, change = picking.lake_difference(
                    ours, theirs, variable, ours.period(start, end)
                )
                ax = _draw_lake(
                    ax, times, ours.depths, change, _change_scale(field, change), options
                )
            else:
                picked, change = picking.bay_difference(
                    ours, theirs, variable, time, statistic, start, end
                )
                edge = ours.edge_level(variable, picked.time, start, end)
                ax = _draw_bay(ax, ours, change, edge, _change_scale(field, change), options)
                style.set_title(ax, picked.words[:1].upper() + picked.words[1:])
        return _with_bar(
            ax, style.axis_label(f"change in {field.long_name}", field.units), colorbar
        )

    def series(
        self,
        variable: str,
        at: str | Sequence[float] | float | None = None,
        *,
        start: Moment | None = None,
        end: Moment | None = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Against time, in the cell of a station's name or of a place, or at a lake's depth."""
        with self._open() as run:
            field = run[variable]
            if not field.times.size:
                raise InputError(f"{variable} does not change", remedy="Draw its map instead")
            cell, name = (
                picking.level_at(run, field, at) if run.case.is_lake else picking.cell_at(run, at)
            )
            records = field.records(*run.period(start, end))
            values = np.concatenate([block[:, cell] for _, block in field.blocks(records)])
        ax = ax or _new_axes(8, 3.2)
        options.setdefault("label", style.plain(name))
        ax.plot(_dates(field.times[records]), values, **options)
        ax.set_ylabel(_label(field))
        style.time_axis(ax)
        return ax

    def section(
        self,
        variable: str,
        line: ArrayLike | None = None,
        time: Moment | None = None,
        *,
        statistic: str | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Along a line of places, cell by cell. A lake has no line, and gives its profile."""
        with self._open() as run:
            values, words, _ = run.pick(variable, time, statistic, start, end)
            options = {"label": words} | options
            if run.case.is_lake:
                _refuse_for_a_lake(line=line)
                label = _label(picking.profiles(run, variable))
                ax = ax or _new_axes(4, 5)
                ax.plot(values, run.depths, **options)
                ax.set(xlabel=label, ylabel="Depth (m)")
                ax.yaxis.set_inverted(True)
                return ax
            points = Places(run.case, run.grid).project(picking.as_places(line, 2))
            breaks, cells = sampling.along(run.grid, points)
            if not (cells >= 0).any():
                remedy = "Check its coordinates and their order"
                raise InputError("the line crosses no water", remedy=remedy)
            ax = ax or _new_axes(8, 3.2)
            steps = np.where(cells >= 0, values[cells], np.nan)
            ax.plot(np.repeat(breaks, 2)[1:-1], np.repeat(steps, 2), **options)
            ax.set(xlabel="Distance along the line (m)", ylabel=_label(run[variable]))
            return ax

    def animation(
        self,
        variable: str,
        *,
        start: Moment | None = None,
        end: Moment | None = None,
        every: int = 1,
        colorbar: bool = True,
        ax: Axes | None = None,
        **options: Any,
    ) -> FuncAnimation:
        """A bay's map or a lake's profile at every nth record, to `save` or show `to_jshtml`."""
        from matplotlib.animation import FuncAnimation

        with self._open() as run:
            field = picking.profiles(run, variable) if run.case.is_lake else run[variable]
            if not field.times.size or every < 1:
                remedy = "Give a variable that changes, and every = 1 or more"
                raise InputError("there is nothing to animate", remedy=remedy)
            records = field.records(*run.period(start, end))[::every]
            frames, times = np.array([field.at(k) for k in records]), field.times[records]
            if run.case.is_lake:
                axes = self.section(variable, ax=ax, **options)
                line, span = axes.lines[-1], Scale.of([frames], "")
                axes.set_xlim(span.low, span.high)
            else:
                scale = _scale(field, frames, clip=0.2)
                axes = _draw_bay(ax, run, frames[0], None, scale, options)
                _with_bar(axes, _label(field), colorbar)
                edges = [run.edge_level(variable, time) for time in times]

        def show(frame: int) -> list[Any]:
            if run.case.is_lake:
                line.set_xdata(frames[frame])
            else:
                maps.show_time(axes, run.on_grid(frames[frame]), run.grid, edges[frame])
            style.set_title(axes, time_text(times[frame]))
            return []

        show(0)
        return FuncAnimation(axes.figure, show, len(frames), interval=100)  # type: ignore[arg-type]


_CONTOUR: dict[str, Any] = {"colors": "black", "linewidths": 1.2}


def _new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def _dates(seconds: Floats) -> np.ndarray:
    return np.round(seconds * 1000).astype("datetime64[ms]")


def _label(field: Field) -> str:
    return style.axis_label(field.long_name, field.units)


def _scale(field: Field, values: Floats, clip: float = 0.0) -> Scale:
    if style.is_centred(field.name):
        return Scale.symmetric([values], "", clip)
    return Scale.of([values], "", field.name, clip)


def _change_scale(field: Field, change: Floats) -> Scale:
    scale = Scale.symmetric([change], "")
    return replace(scale, colormap="loss") if field.name == "dissolved_oxygen" else scale


def _restyle(mesh: QuadMesh, options: dict[str, Any]) -> None:
    rest = dict(options)
    limits = rest.pop("vmin", None), rest.pop("vmax", None)
    mesh.set(**rest)
    mesh.set_clim(*limits)
    mesh.autoscale_None()


def _with_bar(ax: Axes, label: str, wanted: bool) -> Axes:
    if wanted:
        # On the map's own box, so that the bar is as tall as the map whatever its shape.
        ax.figure.colorbar(maps.latest_mesh(ax), cax=ax.inset_axes((1.02, 0, 0.03, 1)), label=label)
    return ax


def _draw_bay(
    ax: Axes | None,
    run: RunFields,
    values: Floats,
    level: Floats | None,
    scale: Scale,
    options: dict[str, Any],
) -> Axes:
    west, east, south, north = maps.water_extent(run.grid)
    shape = (north - south) / (east - west)
    ax = ax or _new_axes(min(7.0, 6.0 / shape) + 1.3, min(7.0 * shape, 6.0) + 0.5)
    _restyle(maps.draw_map(ax, Panel(run.grid, run.on_grid(values), scale, level=level)), options)
    return ax


def _draw_lake(
    ax: Axes | None,
    times: Floats,
    depths: Floats,
    values: Floats,
    scale: Scale,
    options: dict[str, Any],
) -> Axes:
    ax, colours = ax or _new_axes(8, 3.4), scale.mappable()
    mesh = ax.pcolormesh(
        _dates(times), depths, values.T, cmap=colours.cmap, vmin=scale.low, vmax=scale.high
    )
    _restyle(mesh, options)
    ax.set(ylim=(depths[-1], 0), ylabel="Depth (m)")
    style.time_axis(ax)
    return ax


def _refuse_for_a_lake(**arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None and value is not False:
            raise InputError(f"{name} does not apply to this plot of a lake", remedy="Leave it out")
