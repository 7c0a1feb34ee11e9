"""The report's budgets: where water and each constituent came from, and where they went."""

import pandas as pd

from ch2d.report import style
from ch2d.report.page import Page
from ch2d.simulation.result import Result
from ch2d.storage.netcdf import Dataset

_MOST_BARS = 9
_UNITS_OF_A_LAKES_OWN = {"heat": "J", "water": "m³"}


def add_budgets(page: Page, result: Result) -> None:
    page.section("Budgets")
    page.text("Totals over the whole run. Gains to the water body are positive.")
    if water := result.summary.get("water_budget"):
        rows = [(f"{k} {name}", v) for k in ("boundary", "source") for name, v in water[k].items()]
        rows += [("held at the start", water["initial"]), ("held at the end", water["final"])]
        page.table(pd.DataFrame(rows, columns=["Water", "m³"]), "Water.", "+,.0f")
    if result.budget is None or result.budget.empty:
        return
    units = _units(result)
    tables = {
        str(name): _in_reading_units(rows, str(name), units.get(str(name)))
        for name, rows in result.budget.groupby("variable", sort=False)
    }
    charted = [name for name in ("dissolved_oxygen", "tracer", *tables) if name in tables]
    _add_chart(page, {name: tables[name] for name in list(dict.fromkeys(charted))[:2]})
    with page.details("The budget of every constituent"):
        for name, table in tables.items():
            error = result.summary["mass_error"].get(name)
            closes = "" if error is None else f": closes to {error:.0e}"
            page.table(table, f"{name.replace('_', ' ')}{closes}.")


def _units(result: Result) -> dict[str, str | None]:
    with Dataset(result.folder / "quality.nc") as quality:
        return {name: getattr(field, "units", None) for name, field in quality.variables.items()}


def _in_reading_units(rows: pd.DataFrame, name: str, units: str | None) -> pd.DataFrame:
    if units == "g m-3" or name.startswith("bed_"):
        heading, scale = "kg", 1e-3
    elif units:
        heading, scale = f"{style.units_text(units)} × m³", 1.0
    else:
        heading, scale = _UNITS_OF_A_LAKES_OWN.get(name, "Amount"), 1.0
    terms = rows["name"].where(rows["kind"] != "process", rows["name"].str.replace("_", " "))
    return pd.DataFrame({"Kind": rows["kind"], "Term": terms, heading: rows["value"] * scale})


def _add_chart(page: Page, tables: dict[str, pd.DataFrame]) -> None:
    figure, panels = style.new_figure(1, len(tables), height=2.9)
    for axes, (name, table) in zip(panels, tables.items(), strict=True):
        heading = table.columns[-1]
        changes = table[(table["Kind"] != "storage") & (table[heading] != 0)]
        largest = changes.loc[changes[heading].abs().nlargest(_MOST_BARS).index]
        largest = largest.sort_values(heading)
        axes.barh(
            range(len(largest)),
            largest[heading],
            color=[style.color(int(amount < 0)) for amount in largest[heading]],
            tick_label=[style.plain(term) for term in largest["Term"]] or None,
        )
        axes.locator_params(axis="x", nbins=5)
        axes.set_xlabel(style.plain(heading))
        style.set_title(axes, name.replace("_", " "))
    page.figure(figure, "The largest gains and losses.")
