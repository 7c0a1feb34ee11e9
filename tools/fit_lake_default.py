"""Find the default lake model's constants, and score each lake with those found without it.

`python tools/fit_lake_default.py` runs one table of candidate sets on all fourteen lakes. Through
that table each observation's error is linear in the constants' logarithms, so any set of lakes can
be fitted without further runs. Every score that it prints is of a real run.
"""

import argparse
import logging
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scored_lakes import DATA, ScoredLake, rms, scored_lakes

from ch2d.inputs.lake.column import LakeInputs, named_model, read_lake
from grids.basics import DAY, Floats
from icm.column.models import MODELS, Model

# Each constant's first guess, and the factor by which that may well be wrong.
GUESSES = {
    "stirring": (1.25, 2.0),
    "seiche_share": (0.05, 2.0),
    "wake_heights": (50.0, 1.5),
    "breeze": (4.0, 1.5),
    "stopped_light": (0.65, 1.15),
    "neutral_transfer": (1.4e-3, 1.2),
}
FIRST = np.log([guess for guess, _ in GUESSES.values()])
DOUBT = np.log([factor for _, factor in GUESSES.values()])
PRESENT = np.log([getattr(MODELS["default"], name) for name in GUESSES])
STRIDE = 0.5 * DOUBT  # between the table's candidates
PULL = 0.3  # degC of summed error that a constant must save to stray from its guess by its factor


def with_constants(model: Model, logarithms: Floats) -> Model:
    return replace(model, **dict(zip(GUESSES, np.exp(logarithms).tolist(), strict=True)))


def errors(lake: ScoredLake, inputs: LakeInputs, model: Model) -> Floats:
    column = inputs.column(model)
    depths = np.unique(np.quantile(lake.depth, np.linspace(0, 1, 200), method="nearest"))
    times = DAY * np.arange(lake.day.max() + 2)
    return lake.errors(depths, column.advance(times, depths).profiles[:, 0, :-1])


class Response:
    """A lake's errors near the present constants. Their changes come from coarse, quick runs."""

    def __init__(self, lake: ScoredLake) -> None:
        model = named_model(lake.case)
        self.run = partial(errors, lake, read_lake(lake.case))
        self.present = self.run(model)
        coarse = replace(model, step=3 * 3600.0, layer_thickness=min(0.5, lake.depth.max() / 10))
        up, down = (
            np.array([self.run(with_constants(coarse, PRESENT + stride)) for stride in strides])
            for strides in (np.diag(STRIDE), -np.diag(STRIDE))
        )
        terms = np.vstack([self.present, (up - down) / 2])
        self._products = terms @ terms.T / self.present.size

    def error(self, logarithms: Floats) -> float:
        strides = (logarithms - PRESENT) / STRIDE
        weights = np.append(1.0, strides)
        return float(np.sqrt(weights @ self._products @ weights))


def best_constants(responses: list[Response]) -> Floats:
    def cost(logarithms: Floats) -> float:
        straying = np.sum(((logarithms - FIRST) / DOUBT) ** 2)
        return sum(response.error(logarithms) for response in responses) + PULL * straying

    bounds = list(zip(PRESENT - 3 * STRIDE, PRESENT + 3 * STRIDE, strict=True))
    return minimize(cost, FIRST, bounds=bounds).x


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds lakes/ and more_lakes/")
    logging.getLogger("ch2d").setLevel(logging.ERROR)
    lakes = scored_lakes(parser.parse_args().data)
    responses = [Response(lake) for lake in lakes]
    found = np.exp(best_constants(responses))
    print(
        "On all lakes:", {name: float(f"{v:.3g}") for name, v in zip(GUESSES, found, strict=True)}
    )

    rows = {}
    for lake, own in zip(lakes, responses, strict=True):
        constants = best_constants([other for other in responses if other is not own])
        unseen = own.run(with_constants(named_model(lake.case), constants))
        rows[lake.name] = {"left_out": rms(unseen), "its_bias": unseen.mean()}
        rows[lake.name] |= {"as_shipped": rms(own.present)}
        rows[lake.name] |= dict(zip(GUESSES, np.exp(constants), strict=True))
    table = pd.DataFrame(rows).T
    table.loc["median"] = table.median()
    print(table.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
