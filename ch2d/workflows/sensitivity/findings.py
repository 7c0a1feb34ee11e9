"""The result of a sensitivity analysis in plain sentences."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ch2d.readers.wording import spoken_list
from ch2d.report.page import number_text
from ch2d.report.style import units_text
from ch2d.workflows.sensitivity.file import SensitivityFile, Variation
from ch2d.workflows.sensitivity.series import DIRECTION, DISCHARGE, LEVEL, SPEED
from ch2d.workflows.sensitivity.tables import SERIES

FLOW = (LEVEL, SPEED, DIRECTION, DISCHARGE)
_OF_FIRST_INTEREST = ("dissolved_oxygen", "temperature")
SETTLED = ("converges", "unchanged")
# A change under this share of a variable's size does not count toward the ranking.
_TRIFLING = 1e-3
_NEARLY = 0.8
_SMALL = 0.05
# The share of series that may fail to converge in a family that is still called good enough.
_FEW = 0.25
_SHOWN_AS = {LEVEL: ("mm", 1e3), SPEED: ("cm/s", 1e2), DIRECTION: ("°", 1.0)}


def shown_in(variable: str, units: str) -> tuple[str, float]:
    """The unit in which changes of a variable are shown, and the factor to it."""
    return _SHOWN_AS.get(variable) or (units_text(units), 1.0)


def words(variable: str) -> str:
    return variable.replace("_", " ")


def percent(share: float) -> str:
    if np.isnan(share):
        return "of a size near zero"
    return "under 0.1%" if share < 0.001 else f"{100 * share:.{0 if share >= 0.0995 else 1}f}%"


def amount(variable: str, units: str, value: float, share: float | None = None) -> str:
    unit, factor = shown_in(variable, units)
    text = number_text(float(f"{value * factor:.2g}")) + ("" if unit in ("°", "") else " ") + unit
    return text if share is None or variable == DIRECTION else f"{text} ({percent(share)})"


def ranking(influence: pd.DataFrame) -> "pd.Series[float]":
    """Each test's mean share of the largest change, with all constituents as one variable."""
    table = influence.pivot(index="variable", columns="test", values="relative").fillna(0.0)
    table = table[table.max(axis=1) > _TRIFLING]
    shares = table.div(table.max(axis=1), axis=0)
    groups = [name if name in FLOW else "" for name in shares.index]
    return shares.groupby(np.array(groups)).mean().mean().dropna().sort_values(ascending=False)


def leading(influence: pd.DataFrame, most: int = 3) -> list[str]:
    """The flow's variables, and of the others those that change most, oxygen and heat first."""
    largest = influence.groupby("variable", sort=False)["relative"].max().fillna(0.0)
    others = largest.drop(list(FLOW), errors="ignore").sort_values(ascending=False, kind="stable")
    chosen = sorted(others.index, key=lambda name: name not in _OF_FIRST_INTEREST)[:most]
    return [name for name in FLOW if name in largest.index] + chosen


def findings(
    file: SensitivityFile, runs: pd.DataFrame, convergence: pd.DataFrame, influence: pd.DataFrame
) -> list[str]:
    lines = []
    if failed := int((runs["failure"] != "").sum()):
        lines.append(f"{failed} of the {len(runs)} runs failed, and count in nothing below.")
    if influence.empty:
        return [*lines, "There is nothing to compare."]
    lines += _what_matters(influence)
    for test in file.test:
        series = convergence[
            (convergence["test"] == test.name) & (convergence["statistic"] == SERIES)
        ]
        if not series.empty:
            lines.append(_verdict(test, series, influence[influence["test"] == test.name]))
    return lines


def _what_matters(influence: pd.DataFrame) -> Iterator[str]:
    ranked = ranking(influence)
    if ranked.empty:
        yield "No change that was tried moves any result by as much as 0.1%."
        return
    first, *rest = ranked.index
    own = influence[influence["test"] == first].set_index("variable")
    names = [name for name in leading(influence) if name in own.index]
    effects = [
        f"{words(n)} by {amount(n, *own.loc[n, ['units', 'rms', 'relative']])}" for n in names
    ]
    tried = own["run"].mode()[0]
    named = f"“{first}”" + (f" ({tried})" if tried != first else "")
    opening = f"The input that matters most is {named}. It" if rest else named
    sentences = [
        f"{opening} changes {spoken_list(effects)}, as the root mean square over all places and "
        "times."
    ]
    close = [name for name in rest if ranked[name] > _NEARLY * ranked[first]]
    if close:
        sentences.append(f"{_quoted(close)} matter{'s' * (len(close) == 1)} nearly as much.")
    if lesser := rest[len(close) :]:
        sentences.append(f"Next come{'s' * (len(lesser) == 1)} {_quoted(lesser)}.")
    strongest = influence.loc[influence.groupby("variable", sort=False)["rms"].idxmax()]
    others = strongest[(strongest["test"] != first) & (strongest["relative"] > _TRIFLING)]
    for test, rows in others.groupby("test", sort=False):
        moved = spoken_list([words(name) for name in rows["variable"]], 4)
        sentences.append(f"For {moved}, “{test}” matters most.")
    yield " ".join(sentences)


def _verdict(test: Variation, series: pd.DataFrame, influence: pd.DataFrame) -> str:
    subject = {
        "refine": f"the grid in “{test.region}” fine" if test.region else "the grid fine",
        "step": "the time step short",
        "flows": "the flow file's interval short",
    }[test.kind]
    # Where there is no index, the runs' spread stands in as the least error.
    series = series.assign(error=series["gci_as_given"].fillna(series["spread"]))
    errors, bounds = {}, {}
    for name, rows in series.groupby("variable", sort=False):
        error, scale = (np.sqrt((rows[key] ** 2).mean()) for key in ("error", "scale"))
        errors[str(name)] = error / scale if scale > 0 else float(error > 0)
        if error > 0:
            bounds[name] = rows["units"].iloc[0], error, errors[str(name)]
    good = [words(n) for n in errors if errors[n] < _SMALL]
    poor = [words(n) for n in errors if errors[n] >= _SMALL]
    unsettled = int(series["status"].isin(["oscillates", "does not converge"]).sum())
    two = (series["status"] == "two runs").any()
    if not poor and unsettled > _FEW * len(series):
        answer = f"That is not shown, although no estimated error reaches {_SMALL:.0%}."
    elif not poor:
        answer = f"Yes, to within {_SMALL:.0%} overall."
    elif not good:
        answer = f"{'That is not shown' if two else 'Not'} to within {_SMALL:.0%}."
    else:
        suits, fails = spoken_list(good, 4), spoken_list(poor, 4)
        but = "but that is not shown" if two else "but not"
        answer = f"To within {_SMALL:.0%}, it is for {suits}, {but} for {fails}."
    sentences = [f"Is {subject} enough? {answer}"]
    names = [name for name in leading(influence) if name in bounds]
    if names:
        stated = [f"{amount(name, *bounds[name])} in {words(name)}" for name in names]
        opening = "Two runs give only a wide bound on the error:" if two else "The error is about"
        sentences.append(f"{opening} {spoken_list(stated)}.")
    if two:
        sentences.append("A third run would show the order, and narrow the bound.")
    elif unsettled:
        sentences.append(
            f"The runs do not converge for {unsettled} of the {len(series)} series. Those "
            "count here by their largest change, and their error may be larger."
        )
    else:
        sentences.append("The runs converge at every place.")
    return " ".join(sentences)


def _quoted(names: Sequence[str]) -> str:
    return spoken_list([f"“{name}”" for name in names])
