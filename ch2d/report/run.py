"""`report.html`: one run on one page."""

import pandas as pd

from ch2d.case.case import Case
from ch2d.notices import routine
from ch2d.report.budgets import add_budgets
from ch2d.report.page import Page
from ch2d.simulation.result import Result


def write_report(result: Result, case: Case) -> None:
    period = f"{case.time.start:%Y-%m-%d %H:%M} to {case.time.end:%Y-%m-%d %H:%M} UTC"
    page = Page(case.title or "ch2d run", period)
    if case.description:
        page.text(case.description)
    page.facts(_headline_figures(result, case))
    with result:
        if case.is_lake:
            from ch2d.report.lake import add_lake

            add_lake(page, result)
        else:
            from ch2d.report.bay import add_bay

            add_bay(page, result, case)
        add_budgets(page, result)
    _add_provenance(page, result)
    page.write(result.folder / "report.html")


def _headline_figures(result: Result, case: Case) -> dict[str, object]:
    summary = result.summary
    figures: dict[str, object] = {
        "Layers" if case.is_lake else "Wet cells": summary["wet_cells"],
        "Days": case.duration / 86400,
        "Computing": f"{sum(summary['seconds'].values()):.1f} s",
        "Volume error": f"{summary['volume_error']:.0e}",
    }
    if summary["mass_error"]:
        figures["Largest mass error"] = f"{max(summary['mass_error'].values()):.0e}"
    return figures


def _add_provenance(page: Page, result: Result) -> None:
    summary = result.summary
    page.section("Inputs")
    page.doubts(summary["notices"])
    if notes := routine(summary["notices"]):
        page.text("These things were filled in, moved or estimated:")
        page.items(notes)
    if summary["inputs"]:
        files = pd.DataFrame(
            [(name, digest[:16]) for name, digest in summary["inputs"].items()],
            columns=["File", "SHA-256 begins"],
        )
        page.table(files, "The files that the run read.")
    with page.details("The case as it ran"):
        page.code((result.folder / "case.toml").read_text(encoding="utf-8"))
    page.text(", ".join(f"{name} {number}" for name, number in summary["versions"].items()) + ".")
