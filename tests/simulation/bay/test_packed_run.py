"""A bay whose files are compressed and rounded, as those of a large run are."""

import numpy as np
import pytest

import ch2d
from ch2d.simulation.bay import quality_output
from ch2d.storage import flow_file
from support.cf import cf_errors
from support.small_bay import stored_bytes, write_small_bay

SETTINGS = {
    "time.end": "2022-06-01T20:00:00Z",
    "output.flows": "30 min",
    "output.maps": "30 min",
    "output.checkpoints": "7 h",
    "grid.bed_offset": 2.3,  # The shallow end dries.
    "boundary.river.discharge": 1.0,
    "source.outfall.discharge": 0.5,
    "source.outfall.concentration": {"dye": 0.0, "even": 7.0},
    "quality.tracers": ["dye", "even"],
    **dict.fromkeys([f"boundary.{name}.concentration.even" for name in ("sea", "river")], 7.0),
    "quality.initial.even": 7.0,
}


def pack_all(patch):
    for module in (flow_file, quality_output):
        patch.setattr(module, "PACKED_FROM_BYTES", 0)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    case = ch2d.load_case(write_small_bay(folder), SETTINGS)
    with ch2d.run(case, folder / "out", report=False) as result:
        yield result


@pytest.fixture(scope="module")
def packed(plain):
    with pytest.MonkeyPatch.context() as patch:
        pack_all(patch)
        result = ch2d.run(plain.case, plain.folder.with_name("packed"), report=False)
    with result:
        yield result


def test_rounded_flows_balance_and_stay_beside_the_true_ones(plain, packed):
    true, flows = plain.flows, packed.flows
    assert flows["volume"].encoding["zlib"] and not true["volume"].encoding["zlib"]
    assert np.diff(packed.quality["wet"].values, axis=0).any()
    volume, water = flows["volume"].values, np.isfinite(flows["bed_elevation"].values)
    inflow = -np.diff(flows["discharge_i"], axis=2) - np.diff(flows["discharge_j"], axis=1)
    inflow[:, flows["source_j"].item(), flows["source_i"].item()] += flows["source_discharge"][:, 0]
    imbalance = (np.diff(volume, axis=0) - 1800 * inflow)[:, water]
    assert np.abs(imbalance).max() < 1e-13 * volume.max()
    np.testing.assert_allclose(volume, true["volume"], rtol=1e-5)
    np.testing.assert_allclose(flows["water_level"], true["water_level"], atol=1e-6, rtol=0)
    assert not flows["discharge_i"].equals(true["discharge_i"])
    assert flows["discharge_i"][..., [0, -1]].equals(true["discharge_i"][..., [0, -1]])
    assert flows["water_level"][[0, -1]].equals(true["water_level"][[0, -1]])


def test_transport_on_them_conserves_mass(plain, packed, tmp_path):
    assert np.nanmax(np.abs(packed.quality["even"] - 7)) < 1e-11
    assert max(packed.summary["volume_error"], *packed.summary["mass_error"].values()) < 1e-12
    dye = plain.quality["dye"].values
    np.testing.assert_allclose(packed.quality["dye"], dye, atol=1e-4 * np.nanmax(dye))
    assert not cf_errors(packed.folder / "flows.nc", tmp_path)


@pytest.mark.parametrize(("label", "share"), [("Currents", 0.5), ("Water quality", 0.9)])
def test_a_stopped_run_resumes_to_the_same_bits(packed, tmp_path, monkeypatch, label, share):
    def stop(name, done):
        if name == label and done >= share:
            raise KeyboardInterrupt

    pack_all(monkeypatch)
    with pytest.raises(KeyboardInterrupt):
        ch2d.run(packed.case, tmp_path, progress=stop)
    ch2d.run(packed.case, tmp_path, resume=True, report=False)
    assert stored_bytes(tmp_path) == stored_bytes(packed.folder)
