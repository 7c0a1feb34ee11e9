import shutil

import netCDF4
import numpy as np
import pytest

import ch2d
from ch2d.simulation.bay.quality_stage import QualityStage
from support.small_bay import stored_bytes, write_small_bay

AGED = {"quality.tracers": ["dye", {"name": "age", "age": True}]}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bay")
    case = ch2d.load_case(write_small_bay(folder), AGED)
    with ch2d.run(case, folder / "run", report=False) as result:
        yield result


def rerun(first, out, settings=None, flows=None, **options):
    case = first.case.with_settings(settings or {})
    return ch2d.run(case, out, flows=flows or first.folder / "flows.nc", report=False, **options)


def term(result, kind, name):
    return result.budget.set_index(["variable", "kind", "name"])["value"]["dye", kind, name]


def test_the_budget_names_what_each_opening_brought(first):
    assert term(first, "source", "outfall") == pytest.approx(500e3, rel=1e-12)
    assert term(first, "boundary", "river") == pytest.approx(50 * 12 * 3600, rel=1e-12)
    held = np.nansum(first.quality["dye"][-1] * first.flows["volume"][-1])
    assert held == pytest.approx(500e3 + 2_160_000 + term(first, "boundary", "sea"), rel=1e-12)


def test_stored_flows_give_the_same_bits(first, tmp_path):
    with rerun(first, tmp_path) as again:
        assert stored_bytes(again.folder) == stored_bytes(first.folder)


def test_a_varying_load_is_integrated_exactly(first, tmp_path):
    (tmp_path / "load.csv").write_text(
        "time,dye\n2022-06-01T00:00Z,0\n2022-06-01T01:07Z,0\n2022-06-01T01:08Z,6\n"
        "2022-06-01T01:10Z,0\n2022-06-01T12:00Z,0\n"
    )
    load = {"file": str(tmp_path / "load.csv"), "unit": "kg/s", "max_gap": "1 d"}
    with rerun(first, tmp_path / "run", {"source.outfall.load.dye": load}) as result:
        assert term(result, "source", "outfall") == pytest.approx(6000 * 180 / 2, rel=1e-9)


def test_a_run_may_start_and_end_inside_stored_intervals(first, tmp_path):
    period = {"time.start": "2022-06-01T02:20:00Z", "time.end": "2022-06-01T07:45:00Z"}
    with rerun(first, tmp_path, period | {"quality.initial.dye": 2.0}) as result:
        before, after = first.flows["volume"][2:4].sum(["j", "i"]).values
        assert term(result, "storage", "initial") == pytest.approx(2 * (2 * before + after) / 3)
        assert result.summary["mass_error"]["dye"] < 1e-13


def test_a_run_can_start_from_the_end_of_another(first, tmp_path):
    rerun(first, tmp_path / "early", {"time.end": "2022-06-01T06:00:00Z"}).close()
    onward = {
        "time.start": "2022-06-01T06:00:00Z",
        "quality.initial": {},
        "quality.initial_from": str(tmp_path / "early"),
    }
    with rerun(first, tmp_path / "late", onward) as late:
        for name in ("dye", "age"):
            whole = first.quality[name][-1].values
            assert np.nanmax(np.abs(late.quality[name][-1].values - whole)) < 1e-3 * np.nanmax(
                whole
            )


@pytest.mark.parametrize("stops", [1, 4, 11])
def test_a_run_stopped_inside_an_interval_resumes_to_the_same_bits(
    first, tmp_path, monkeypatch, stops
):
    advance, calls = QualityStage.advance, iter(range(99))

    def interrupted(stage):
        if next(calls) > stops:
            raise KeyboardInterrupt
        return advance(stage)

    often = {"output.checkpoints": "20 min"}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(QualityStage, "advance", interrupted)
        rerun(first, tmp_path, often)
    rerun(first, tmp_path, often, resume=True).close()
    assert stored_bytes(tmp_path) == stored_bytes(first.folder)


def test_a_pump_takes_what_is_there_with_its_constituents(first, tmp_path):
    settings = {
        "boundary": [],
        "source": [{"name": "pump", "at": [100, 100], "discharge": -2000}],
        "quality.initial.dye": 3.0,
    }
    with ch2d.run(first.case.with_settings(settings), tmp_path, report=False) as result:
        before, after = result.flows["volume"][[0, -1]].sum(["j", "i"]).values
        assert before - after < 0.5 * 2000 * 12 * 3600
        assert term(result, "source", "pump") == pytest.approx(3 * (after - before), rel=1e-11)
        assert np.nanmax(np.abs(result.quality["dye"].values - 3)) == 0


def test_means_over_whole_tides_keep_a_uniform_tracer(first, tmp_path):
    settings = {
        "flow.linkage": "intertidal",
        "time.end": "2022-06-01T18:00:00Z",
        "output.flows": "9 h",
        "source": [],
        "boundary.sea.concentration.dye": 1.0,
        "quality.initial.dye": 1.0,
    }
    with ch2d.run(first.case.with_settings(settings), tmp_path, report=False) as result:
        assert result.flows.sizes["interval"] == 2
        assert np.nanmax(np.abs(result.quality["dye"].values - 1)) < 1e-12
        assert result.summary["mass_error"]["dye"] < 1e-12


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_blow_up_says_when_where_and_what(first, tmp_path):
    with pytest.raises(ch2d.RunError, match=r"dye reached .* at 2022-06-01T00:30:00Z, at x = "):
        rerun(first, tmp_path, {"source.outfall.load.dye": 1e304})
    with netCDF4.Dataset(tmp_path / "quality.nc") as dataset:
        assert dataset.status == "incomplete"


def doubled(dataset):
    dataset["discharge_i"][4, 3, 7] *= 2


def missing(dataset):
    dataset["volume"][6, 2, 2] = np.nan


def through_the_shore(dataset):
    dataset["discharge_j"][0, :, 3] += 5.0


def unfinished(dataset):
    dataset.status = "incomplete"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (doubled, r"interval 4 \(2022-06-01T04:00:00Z to .*cell j = 3, i = 6 .*cell j = 3, i = 7"),
        (missing, r"interval 5 .*cell j = 2, i = 2 \(x = 500.0 m, y = 500.0 m\) has a missing"),
        (through_the_shore, "interval 0 .*cell j = 0, i = 3 .*through a wall or the shore"),
        (unfinished, "did not finish"),
    ],
)
def test_damaged_flows_are_refused(first, tmp_path, damage, message):
    flows = shutil.copy(first.folder / "flows.nc", tmp_path)
    with netCDF4.Dataset(flows, "r+") as dataset:
        damage(dataset)
    with pytest.raises(ch2d.InputError, match=message):
        rerun(first, tmp_path / "run", flows=flows)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"grid.bed_offset": -0.5}, "another grid: its bed differs from the case's by up to 0.5 m"),
        ({"grid.bed_offset": -0.001}, "another grid: its bed differs"),
        ({"grid.refine": 2}, "another grid: it has 10 x 20 cells, and the case's has 20 x 40"),
        ({"time.end": "2022-06-01T13:00:00Z"}, "cover 2022-06-01T00:00:00Z to 2022-06-01T12"),
        ({"source.outfall.discharge": 1.0}, "source 'outfall' has a flow in the case, but none"),
        ({"boundary.river": None}, "boundary 'river' has a flow in this file, but none"),
        ({"boundary.river.line": [[0, 0], [0, 400]]}, "'river' is not where the case puts it"),
    ],
)
def test_flows_of_another_case_are_refused(first, tmp_path, settings, message):
    with pytest.raises(ch2d.InputError, match=message):
        rerun(first, tmp_path, settings)


def test_flows_serve_a_grid_that_differs_only_by_rounding(first, tmp_path):
    with rerun(first, tmp_path, {"grid.bed_offset": 1e-4}) as result:
        np.testing.assert_allclose(result.quality["dye"], first.quality["dye"], atol=1e-9)


def test_boundaries_are_matched_by_name(first, tmp_path):
    sea, river = (boundary.model_dump(exclude_defaults=True) for boundary in first.case.boundary)
    with rerun(first, tmp_path, {"boundary": [river, sea]}) as result:
        assert result.quality["dye"].equals(first.quality["dye"])
