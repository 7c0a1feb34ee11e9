"""A study's report: the finding, the tables behind it, and each scenario's figures."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from matplotlib.figure import Figure

from ch2d.case.case import Case
from ch2d.report import style
from ch2d.report.page import Page
from ch2d.workflows.batch.runner import Failure, Runner
from ch2d.workflows.study import charts as study_charts
from ch2d.workflows.study import maps as study_maps
from ch2d.workflows.study.comparison import Comparison
from ch2d.workflows.study.plan import Plan
from ch2d.workflows.study.sections import Sections
from ch2d.workflows.study.sites import Sites
from ch2d.workflows.study.tables import Tables

Drawer = Callable[[Comparison], Iterator[tuple[Figure, str]]]

_MOST_RUNS_DRAWN = 60
_MOST_IMAGE_BYTES = 11_000_000  # with the rest, and in base 64, this keeps the file under 20 MB
_MOST_SIDE_BY_SIDE = 24


def study_page(
    plan: Plan,
    case: Case,
    tables: Tables,
    comparisons: Sequence[Comparison],
    finding: Sequence[str],
    failures: Sequence[str],
    notes: Sequence[str],
    runner: Runner,
) -> Page:
    counts = [(len(plan.scenarios), "scenario"), (len(plan.alternatives), "alternative")]
    size = " × ".join(f"{count} {word}{'s' * (count > 1)}" for count, word in counts)
    page = Page(plan.title, f"{size}, {case.duration / 86400:.4g} days each")
    page.finding(finding)
    for failure in failures[:20]:
        page.warning(f"Failed: {failure}")
    if description := plan.file.description or case.description:
        page.text(description)

    sections = Sections(page, plan, tables)
    sections.design()
    draw: Drawer
    overviews: list[tuple[Figure, str]] = []
    if plan.is_lake or not comparisons:
        scales = study_charts.section_scales(plan, comparisons)
        draw = partial(study_charts.lake_sections, plan, scales=scales)
    else:
        sites = Sites(plan.file, plan.path, case, next(iter(comparisons[0].grids.values())))
        close = study_maps.focus(plan, comparisons, sites)
        page.figure(
            study_maps.site_map(sites, comparisons[0], close),
            "The water, with the study's regions, stations (circles), transects (red) and the "
            "cells that an alternative changes (orange).",
        )
        kinds = study_maps.map_kinds(plan, comparisons)
        draw = partial(study_maps.scenario_maps, plan, kinds=kinds, close=close)
        shown = comparisons[:_MOST_SIDE_BY_SIDE]
        for name in plan.alternatives[1:9]:
            if figure := study_maps.overview(plan, shown, name, kinds[0], close):
                overviews.append(
                    (figure, f"Change in {kinds[0].words}: {name} minus {plan.baseline}.")
                )
    together = len(plan.alternatives) == 1 and 1 < len(comparisons) <= _MOST_SIDE_BY_SIDE
    if together and (figure := study_charts.scenario_series(plan, comparisons)):
        overviews.append((figure, "Each scenario where it reaches its worst value."))

    sections.changes(overviews)
    sections.standards()
    sections.currents()
    sections.signed_ranks()
    sections.resuspension()
    sections.siltation()
    sections.flushing()
    sections.causes()
    sections.finer_grid()
    _add_scenarios(page, plan, comparisons, draw, runner)
    if notes:
        page.section("Notes from the runs")
        page.items(notes[:100])
    return page


def _draw_scenario(plan: Plan, draw: Drawer, comparison: Comparison) -> list[tuple[bytes, str]]:
    parts = [draw(comparison), study_charts.station_series(plan, comparison)]
    figures = itertools.chain(*(reversed(parts) if plan.is_lake else parts))
    return [(style.png(figure), caption) for figure, caption in figures]


def _add_scenarios(
    page: Page, plan: Plan, comparisons: Sequence[Comparison], draw: Drawer, runner: Runner
) -> None:
    page.section("Each scenario")
    page.text("Every kind of figure has one colour scale throughout, so that scenarios compare.")
    chosen = comparisons[: max(_MOST_RUNS_DRAWN // len(plan.alternatives), 1)]
    drawn = runner.map(partial(_draw_scenario, plan, draw), chosen, "Drawing")
    room, left_out = _MOST_IMAGE_BYTES, len(comparisons) - len(chosen)
    for comparison, images in zip(chosen, drawn, strict=True):
        if isinstance(images, Failure):
            page.warning(f"{comparison.scenario} could not be drawn: {images.message}")
            continue
        if (room := room - sum(len(image) for image, _ in images)) < 0:
            left_out += 1
            continue
        levels = ", ".join(
            f"{f} {level}" for f, level in plan.scenarios[comparison.scenario].items()
        )
        heading = f"{comparison.scenario}: {levels}" if levels else comparison.scenario
        with page.details(heading, unfolded=comparison is chosen[0]):
            for image, caption in images:
                page.figure(image, caption)
    if left_out:
        page.text(f"To keep this file small, {left_out} more scenarios appear only in the tables.")
