"""Reading: time in proportion to rows, against pandas, and again when remembered."""

from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.yardstick import Row, best_time
from ch2d.readers.records import read_contents
from ch2d.readers.soundings.reading import read_soundings

ROWS = 60_000
WEATHER = ("wind_speed", "air_temperature", "relative_humidity", "shortwave", "longwave")


def _weather(rows: int) -> pd.DataFrame:
    times = pd.date_range("1990-01-01", periods=rows, freq="h", tz="UTC", name="time")
    values = np.random.default_rng(0).uniform(0, 30, (rows, len(WEATHER))).round(2)
    return pd.DataFrame(values, times, list(WEATHER))


def _clean(rows: int, path: Path) -> None:
    _weather(rows).to_csv(path, date_format="%Y-%m-%dT%H:%M:%SZ")


def _continental(rows: int, path: Path) -> None:
    table = _weather(rows).tz_convert("Europe/Copenhagen").rename_axis("time (Europe/Copenhagen)")
    table.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")


def _soundings(rows: int, path: Path) -> None:
    np.savetxt(path, np.random.default_rng(0).uniform(0, 1e3, (rows, 3)), "%.2f")


def _first_reading(read: Callable[[Path], object], path: Path) -> float:
    """Under a new name each time, so that nothing is remembered."""
    names = (path.with_stem(f"{path.stem}-{number}") for number in count())

    def work() -> None:
        nonlocal path
        path = path.rename(next(names))
        read(path)

    return best_time(work, repeats=2)


def rows() -> Iterator[Row]:
    kinds: dict[str, tuple[Callable[[int, Path], None], Callable[[Path], object]]] = {
        "a clean weather table": (_clean, read_contents),
        "local times and decimal commas": (_continental, read_contents),
        "soundings": (_soundings, read_soundings),
    }
    with TemporaryDirectory() as folder:
        path, seconds = Path(folder, "table.csv"), {}
        for kind, (write, read) in kinds.items():
            for size in (ROWS // 3, ROWS * 10 // 3):
                write(size, path)
                seconds[size] = _first_reading(read, path)
            growth = seconds[ROWS * 10 // 3] / seconds[ROWS // 3]
            # Ten, and a fifth more for the noise of timing.
            yield Row(f"Ten times the rows: {kind}", growth, "x the time", at_most=12)

        _clean(ROWS, path)
        peer = best_time(lambda: pd.read_csv(path, parse_dates=["time"]), repeats=3)
        read_contents(path)
        again = best_time(lambda: read_contents(path))
        first = _first_reading(read_contents, path)
        yield Row(f"{ROWS:,} hours of weather", first / peer, "x pandas.read_csv")
        yield Row("The same file again", again / first, "x the first reading")
