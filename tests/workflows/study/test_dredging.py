"""A standard that is measured from the baseline and allows short spells."""

import pytest

import ch2d
from ch2d.errors import InputError
from support.muddy_bays import write_basin

STUDY = """
case = "case.toml"
flushing = false

[[alternative]]
name = "none"
remove = ["sediment.dredge"]

[[alternative]]
name = "long"

[[alternative]]
name = "short"
set = { "sediment.dredge.dredge.end" = "4 h" }

[[standard]]
variable = "total_solids"
maximum = "25 mg/L"
over_baseline = true
lasting = "6 h"
"""


@pytest.fixture
def study(tmp_path):
    """The dredge keeps its one hectare 50 mg/L above the rest, and that clears within an hour."""
    dredge = {"name": "dredge", "line": [[40, 50], [60, 50]], "end": "10 h"}
    classes = [{"name": "silt", "settling": 2e-3}, {"name": "clay", "settling": 0, "initial": 40}]
    dredge |= {"production": 0.1, "spill": 0.02, "shares": {"silt": 1}}
    tables = {"sediment": {"class": classes, "dredge": [dredge]}, "quality": {"dispersion": 0}}
    write_basin(tmp_path, [0, 100, 200], [0, 100, 200], -2.0, 16, **tables)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_only_the_long_spell_above_the_baseline_breaks_it(study):
    result = ch2d.study(study, out=study.parent / "out", jobs=1)
    rows = result.tables["standards_detail"].set_index("alternative")
    assert rows.violations.to_dict() == {"none": 0, "long": 10, "short": 0}
    assert rows.area_beyond["long"] == pytest.approx(1e4)
    words = " ".join(result.finding)
    assert "'long' breaks it over 1 ha, for 10 h in all" in words
    assert "'short' meets it." in words
    silted = result.tables["siltation"].set_index("alternative").net
    assert silted["long"] == pytest.approx(0.1 * 0.02 * 10 * 3600, rel=1e-4)


def test_a_dredge_on_land_stops_the_study_before_any_run(study):
    study.write_text(STUDY.replace('end" = "4 h"', 'line" = [[0, 0], [900, 900]]'))
    with pytest.raises(InputError, match="over land or off the grid"):
        ch2d.study(study, out=study.parent / "out", jobs=1)
    assert not (study.parent / "out" / "runs").exists()
