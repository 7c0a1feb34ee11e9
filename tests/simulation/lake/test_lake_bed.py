"""The bed under a lake's layers, which move over it as the level changes."""

import pytest

import ch2d
from support.small_bay import stored_bytes

SETTINGS = {
    "time.end": "2021-03-01",
    "quality": {"kinetics": "dyresm-wq", "bed": "diagenesis", "bed_spin_up": {"period": "20 d"}},
    "output.checkpoints": "10 d",
}


def test_it_closes_and_resumes_to_the_same_bits(tmp_path):
    case = ch2d.load_case("reservoir", SETTINGS)

    def interrupt(stage, share):
        if share > 0.4:
            raise KeyboardInterrupt

    with ch2d.run(case, tmp_path / "whole", report=False) as result:
        errors = result.summary["element_error"]
        assert max(errors[name] for name in ("carbon", "nitrogen", "phosphorus")) < 1e-10
        assert result.summary["mass_error"]["bed_carbon"] < 1e-10
        assert result.quality["bed_oxygen_demand"].isel(time=-1).min() > 0
    with pytest.raises(KeyboardInterrupt):
        ch2d.run(case, tmp_path / "split", report=False, progress=interrupt)
    ch2d.run(case, tmp_path / "split", report=False, resume=True).close()
    assert stored_bytes(tmp_path / "split") == stored_bytes(tmp_path / "whole")
