"""Mud and contaminants in a bay, as a user meets them."""

import numpy as np
import pandas as pd
import pytest

import ch2d
from ch2d.errors import InputError
from support.muddy_bays import run_basin, run_box, tidal_flat
from support.small_bay import stored_bytes

SILT = {"name": "silt", "settling": "0.4 mm/s", "critical_stress": 0.1, "erosion_rate": 0.02}
CLAY = {"name": "clay", "settling": "0.03 mm/s", "floc_exponent": 1, "floc_concentration": 50}
PCB = {"name": "pcb", "partition": "1e5 L/kg", "bed": "2 mg/kg", "molar_mass": 292, "henry": 30}
SPOIL = {"shares": {"silt": 0.7, "clay": 0.3}, "content": {"pcb": "5 mg/kg"}, "dry_density": 600}
DREDGE = {"name": "dredge", "line": [[300, 900], [1500, 1100]], "production": "100 m3/h"}
SEDIMENT = {
    "class": [SILT | {"bed": {"default": 30, "by_region": {"flat": 900}}}, CLAY],
    "layer": [{"mass": 200, "shares": {"clay": 1}, "critical_stress": 0.15, "erosion_rate": 0.01}],
    "contaminant": [PCB | {"decay": "0.1 /d", "bed_decay": "0.01 /d", "ortho_chlorines": 2}],
    "dredge": [DREDGE | SPOIL | {"spill": 0.03, "hours": [20, 6]}],
    "dump": [
        {"name": "barge", "at": [2500, 300], "volume": 500, "times": ["5 h", "9 h"], "spill": 0.1}
        | SPOIL
    ],
    "effluent": [{"name": "weir", "at": [100, 1500], "dredge": "dredge", "solids": "50 mg/L"}],
    "cap": [
        {
            "name": "cap",
            "polygon": [[2000, 1200], [2600, 1200], [2600, 1600], [2000, 1600]],
            "thickness": 0.3,
            "shares": {"silt": 1},
            "critical_stress": 9,
            "erosion_rate": 0,
        }
    ],
}
RELEASE = {"name": "all", "region": "flat", "count": 200, "end": "5 h", "windage": 0.01}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flat")
    return ch2d.load_case(tidal_flat(folder, sediment=SEDIMENT, particles={"release": [RELEASE]}))


@pytest.fixture(scope="module")
def result(case):
    with ch2d.run(case, out=case.path.parent / "out") as result:
        yield result


def booked(result, variable, kind=None, name=None):
    rows = result.budget.query("variable == @variable and kind != 'storage'")
    rows = rows[(rows.kind == (kind or rows.kind)) & (rows.name == (name or rows.name))]
    return rows.value.sum()


@pytest.mark.parametrize("name", ["silt", "clay", "pcb"])
def test_water_and_bed_together_change_only_by_what_came_and_went(result, name):
    quality, flows = result.quality, result.flows
    assert (quality.wet.sum(("j", "i")).diff("time") != 0).sum() > 4
    area = quality.cell_area
    held = (quality[name] * flows.volume + quality[f"bed_{name}"] * area).sum(("j", "i")).values
    terms = result.budget[result.budget.variable.isin([name, f"bed_{name}"])]
    inner = terms.name.isin(["initial", "final", "deposition", "erosion", "pore_water"])
    changes = terms.value[~inner]
    assert abs(held[-1] - held[0] - changes.sum()) < 1e-9 * changes.abs().sum()
    assert min(quality[name].min(), quality[f"bed_{name}"].min()) >= 0
    assert max(result.summary["mass_error"].values()) < 1e-9


def test_works_give_what_their_timetables_say(result):
    dug = 100 * (6 + 10)
    assert result.summary["dredged"] == {"dredge": pytest.approx(dug)}
    assert booked(result, "silt", "source", "dredge") == pytest.approx(dug * 6e5 * 0.7 * 0.03)
    assert booked(result, "pcb", "source", "dredge") == pytest.approx(dug * 6e5 * 5e-6 * 0.03)
    assert booked(result, "clay", "source", "barge") == pytest.approx(1000 * 6e5 * 0.3 * 0.1)
    assert booked(result, "bed_clay", "source", "barge") == pytest.approx(1000 * 6e5 * 0.3 * 0.9)
    assert booked(result, "clay", "source", "weir") == pytest.approx(dug * 4 * 50)
    # The slurry's water is at 5 mg/kg over 1e5 L/kg, and its solids at 5 mg/kg.
    effluent = dug * 4 * (5e-5 + 50 * 5e-6)
    assert booked(result, "pcb", "source", "weir") == pytest.approx(effluent, rel=1e-3)


def test_a_cap_hides_the_contaminant_and_does_not_erode(result):
    cell = result.quality.isel(j=7, i=11)
    assert result.quality.pcb_in_bed[0, [7, 5], 11].values == pytest.approx([0, 2])
    assert 0 < cell.pcb_in_bed.max() < 0.05  # Only what settles on it.
    assert cell.bed_change.min() >= 0


def test_siltation_is_the_bed_change_summed(result):
    table = pd.read_csv(result.folder / "siltation.csv", index_col=0)
    volume = (result.quality.bed_change[-1] * result.quality.cell_area)[2:, :4].sum().item()
    assert table.net["flat"] == pytest.approx(volume, rel=1e-5)
    assert table.net_per_year["flat"] == pytest.approx(volume * 365.25 * 24 / 30, rel=1e-5)


def test_the_report_shows_the_mud_and_the_tracks(result):
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    for words in ("Siltation", "Gained and lost", "pcb in the bed", "Residence"):
        assert words in page


@pytest.mark.parametrize("repeat", [None, "12 h"])
def test_a_run_stopped_in_each_stage_resumes_to_the_same_bits(case, tmp_path, repeat):
    case = case.with_settings({"output.checkpoints": "1 h", "time.repeat_flows": repeat})
    ch2d.run(case, out=tmp_path / "whole", report=False).close()
    for stage, share in [("Water quality", 0.41), ("Water quality", 0.7), ("Particles", 0.3)]:

        def stop(label, done, at=(stage, share)):
            if label == at[0] and done > at[1]:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            ch2d.run(case, out=tmp_path / "split", resume=True, report=False, progress=stop)
    with ch2d.run(case, out=tmp_path / "split", resume=True, report=False) as split:
        assert max(split.summary["mass_error"].values()) < 1e-9
    assert stored_bytes(tmp_path / "split") == stored_bytes(tmp_path / "whole")


def test_an_island_shelters_the_water_behind_it(tmp_path):
    x, y, weather = np.linspace(0, 6000, 31), np.linspace(0, 3000, 16), {"wind_speed": 12}
    tables = {"weather": weather | {"wind_from_direction": 270}, "sediment": {"class": [SILT]}}
    footprint = [[4000, 600], [4400, 600], [4400, 2400], [4000, 2400]]
    heights = []
    for name, edits in (
        ("open", []),
        ("built", [{"name": "cdf", "polygon": footprint, "fill": True}]),
    ):
        with run_basin(tmp_path / name, x, y, -3.0, 2, edit=edits, **tables) as result:
            heights.append(result.quality.wave_height[-1, 7].values)
    assert heights[1][:20] == pytest.approx(heights[0][:20], rel=0.02)
    assert heights[1][22] < 0.2 * heights[0][22]


def test_mud_dims_the_light(tmp_path):
    mud = {"name": "mud", "settling": 0, "initial": 40}
    tables = {"quality": {"kinetics": "minlake"}, "sediment": {"class": [mud]}}
    with run_box(tmp_path, 1, **tables) as result:
        assert result.quality.light_extinction.values == pytest.approx(0.7 + 40 * 0.05)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"dredge.dredge.line": [[1000, 1000], [2500, 1000]]}, r"dredge\.line: it runs over land"),
        ({"dredge.dredge.line": [[900, 300], [900, 9000]]}, "off the grid"),
        ({"dredge.dredge.start": "40 h"}, "end is not after its start"),
        ({"dredge.dredge.shares": {"silt": 0.5}}, "add up to 0.5"),
        ({"dredge.dredge.content": {"pbc": 0}}, "Use 'pcb'"),
        ({"dredge.dredge.production": "5 kg"}, "production"),
        ({"dump.barge.at": [9000, 300]}, "off the grid"),
        ({"dump.barge.times": ["1 h", "61 min"]}, "before the last has ended"),
        ({"effluent.weir.dredge": "dregde"}, "Use 'dredge'"),
        ({"cap.cap.polygon": [[-900, 0], [-500, 0], [-500, 500]]}, "covers no water"),
        ({"layer.0.shares": None}, "which classes"),
        ({"class.silt.erosion_rate": None}, "go together"),
        ({"class.silt.bed.by_region": {"falt": 1}}, "Use 'flat'"),
        ({"class.clay.name": "silt"}, "used 2 times"),
        ({"contaminant.pcb.name": "bed_silt"}, "already in use"),
        ({"contaminant.pcb.partition": {"silt": 0.1}}, "how it sorbs to 'clay'"),
        ({"bed_stress": -1}, "out of range"),
    ],
)
def test_bad_input_is_refused_before_the_run(case, tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        changed = case.with_settings({f"sediment.{key}": v for key, v in settings.items()})
        ch2d.run(changed, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_later_run_takes_over_the_bed_and_lays_only_the_caps_that_are_new(result, case, tmp_path):
    new = SEDIMENT["cap"][0] | {
        "name": "new",
        "polygon": [[0, 400], [800, 400], [800, 1600], [0, 1600]],
    }
    later = {
        "time.start": case.time.end,
        "time.end": "2022-06-02T09:00Z",
        "time.start_from": result.folder,
    }
    later |= {"sediment.cap.new": new, "sediment.dump": None, "particles": None}
    later |= {"weather.wind_from_direction": 200}
    with ch2d.run(case.with_settings(later), out=tmp_path / "out", report=False) as second:
        laid = second.quality.bed_silt[0].values - result.quality.bed_silt[-1].values
        assert max(second.summary["mass_error"].values()) < 1e-9
    assert laid[2:, :4] == pytest.approx(0.3 * 5e5)
    assert np.nanmax(np.abs(laid[:, 4:])) < 1e-6
