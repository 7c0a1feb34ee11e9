import numpy as np
import pandas as pd

from ch2d.report.station_series import _thinned


def test_a_thinned_tide_keeps_its_extremes_and_every_dry_spell():
    tide = np.sin(np.arange(80_000) * 2 * np.pi / 400)
    kept = _thinned(pd.DataFrame({"value": np.where(tide < -0.99, np.nan, tide)}))["value"]
    assert (kept.isna().astype(int).diff() == 1).sum() == 200
    assert kept.max() == tide.max()
