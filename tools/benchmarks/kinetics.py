"""What each set of kinetics costs on 5,000 cells of a bay, reacting every 15 minutes for a day."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.yardstick import Row, best_time, yardstick
from grids.basics import Floats
from icm.kinetics.catalog import NAMES, built_in
from icm.kinetics.reactor import Reactor
from icm.kinetics.settings import USUAL_TEMPERATURE
from icm.kinetics.sky import Sky
from icm.volumes import ControlVolumes
from icm.weather import Record, complete_weather

CELLS, STEPS, STEP = 5000, 96, 900.0
JULY = 1.657e9


def rows() -> Iterator[Row]:
    air = {"air_temperature": 24.0, "wind_speed": 5.0}
    records = {name: Record(np.zeros(1), np.array([value])) for name, value in air.items()}
    weather = complete_weather(records, JULY, JULY + STEPS * STEP, latitude=44.5, longitude=0.0)
    for kinetics in map(built_in, NAMES):
        optional = [item.name for item in kinetics.constituents if item.only_with]
        reactor = Reactor(kinetics, sky=Sky.from_weather(weather), off=optional)
        start = {"temperature": USUAL_TEMPERATURE}
        for item in kinetics.constituents:
            ratio = reactor.setting(item.follows[1]) if item.follows else None
            held = item.follows and isinstance(ratio, float) and ratio * start[item.follows[0]]
            start[item.name] = held or item.initial
        water = np.outer([start[name] for name in reactor.names], np.ones(CELLS))
        seconds = best_time(partial(_one_day, reactor, water), repeats=3)
        cost = seconds / (CELLS * STEPS) / yardstick()
        yield Row(f"Kinetics, {kinetics.name}", cost, "Y per cell and reaction step")


def _one_day(reactor: Reactor, start: Floats) -> None:
    volumes = ControlVolumes.of_bay(np.linspace(0.5, 7, CELLS), np.ones(CELLS))
    water, booked = start.copy(), np.zeros((len(reactor.processes), len(reactor.names)))
    for step in range(STEPS):
        reactor.react(water, volumes, step * STEP, STEP, booked)
