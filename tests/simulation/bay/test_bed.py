"""The bed and permits in a small bay, through the whole product."""

import numpy as np
import pytest

import ch2d
from support.outfall_study import OXYGEN_CASE
from support.small_bay import stored_bytes, write_small_bay

BED = {"quality.bed": "diagenesis", "quality.reaction_step": "30 min"}


@pytest.fixture(scope="module")
def bay(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bay")
    case = ch2d.load_case(write_small_bay(folder, OXYGEN_CASE, days=2))
    ch2d.run(case, folder / "flows", only="flow", report=False).close()
    return case, folder / "flows"


def run(bay, out, settings, **options):
    return ch2d.run(bay[0].with_settings(settings), out, flows=bay[1], report=False, **options)


def demand(result):
    return result.quality["bed_oxygen_demand"].isel(time=slice(1, None)).mean("time").values


def test_the_bed_settles_closes_and_follows_the_load(bay, tmp_path):
    with run(bay, tmp_path / "full", BED | {"quality.off": []}) as full:
        summary, before = full.summary, demand(full)
        assert max(summary["element_error"].values()) < 1e-11
        assert set(summary["element_error"]) == {"carbon", "nitrogen", "phosphorus"}
        assert max(summary["mass_error"].values()) < 1e-11
        assert 0 < max(summary["bed_spin_up"]["imbalance"].values()) <= 0.02
        carbon = full.budget.query("variable == 'bed_carbon'").set_index("name")["value"]
        assert abs(carbon["final"] - carbon["initial"]) < 0.02 * carbon["settled"]
        assert "sediment_demand" not in set(full.budget["name"])
    cut = {"quality.off": [], "source.outfall.load.labile_cbod.scale": 0.01}
    with run(bay, tmp_path / "cut", BED | cut) as cleaner:
        assert demand(cleaner)[1, 2] < 0.5 * before[1, 2]  # under the outfall


def test_a_bed_that_has_not_settled_is_doubted(bay, tmp_path):
    with run(bay, tmp_path, BED | {"quality.bed_spin_up.repeats": 1}) as result:
        assert any("the bed has not settled" in text for text in result.summary["notices"])


def test_a_resumed_run_has_the_same_bits(bay, tmp_path):
    settings = BED | {"quality.bed_spin_up.repeats": 1, "output.checkpoints": "90 min"}

    def interrupt(stage, share):
        if stage == "Water quality" and share > 0.46:
            raise KeyboardInterrupt

    run(bay, tmp_path / "whole", settings).close()
    with pytest.raises(KeyboardInterrupt):
        run(bay, tmp_path / "split", settings, progress=interrupt)
    run(bay, tmp_path / "split", settings, resume=True).close()
    assert stored_bytes(tmp_path / "split") == stored_bytes(tmp_path / "whole")


def loaded(result, variable):
    rows = result.budget.query("name == 'outfall' and variable == @variable")
    return rows["value"].item() / 1.25  # each day


def test_a_permit_gives_its_flow_times_the_ultimate_demand(bay, tmp_path):
    permit = {
        "source.outfall.load": {"refractory_cbod5": "100 kg/d"},
        "source.outfall.permit_flow": "2 MGD",
        "source.outfall.concentration": {"bod5": "30 mg/L", "ammonium": 10},
    }
    with run(bay, tmp_path, permit) as result:
        flow = 2 * 3785.411784
        assert loaded(result, "ammonium") == pytest.approx(flow * 10)
        assert loaded(result, "labile_cbod") == pytest.approx(flow * 30 / (1 - np.exp(-2.5)))
        assert loaded(result, "refractory_cbod") == pytest.approx(1e5 / (1 - np.exp(-0.7)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (BED | {"quality.kinetics": "resqual"}, "does not work with the kinetics 'resqual'"),
        (BED | {"quality.off": ["dissolved_oxygen"]}, "the bed needs dissolved_oxygen"),
        (BED | {"quality.parameters.bed_burial": 0.1}, "out of range"),
        (
            BED | {"quality.parameters.bed_thickness": {"times": [0, 9e5], "values": [0.1, 0.2]}},
            "the same at all times",
        ),
        ({"source.outfall.load.bod5": "1 kg/d"}, "the same as labile_cbod"),
        ({"source.outfall.permit_flow": 1}, "carries nothing"),
        ({"quality.tracers": [{"name": "x", "theta": 1.1}]}, "theta is for bacteria"),
    ],
)
def test_bad_input(bay, settings, message):
    with pytest.raises(ch2d.InputError, match=message):
        ch2d.check(bay[0].with_settings(settings))
