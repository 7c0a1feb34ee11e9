"""Print the tables of docs/validation/estuaries.md. It needs the data in ../shared/data."""

import argparse
import logging
import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from estuaries import flats, gauges, tanks

WATERS: dict[str, Callable[[Path], pd.DataFrame]] = {
    "san_francisco_bay": gauges.san_francisco_bay,
    "venice_lagoon": gauges.venice_lagoon,
    "frisian_inlet": flats.frisian_inlet,
    "monai_valley": lambda _: tanks.monai_valley(),
    "island_wake": lambda _: tanks.island_wake(),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("waters", nargs="*", help=f"any of: {', '.join(WATERS)}")
    chosen = parser.parse_args().waters or list(WATERS)
    if unknown := set(chosen) - set(WATERS):
        parser.error(f"there is no water {', '.join(unknown)}")
    if not gauges.DATA.is_dir():
        parser.error(f"the measurements are not in {gauges.DATA}")
    logging.getLogger("ch2d").setLevel(logging.ERROR)
    for name in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            table = WATERS[name](Path(scratch))
        print(f"\n{name}\n{table.to_string(float_format='{:.3f}'.format)}", flush=True)


if __name__ == "__main__":
    main()
