"""The results file, as other programs see it."""

import hashlib
import json
from urllib.parse import unquote

import h5py
import numpy as np
import pytest
import xarray

import dfa_engine
from dfa_engine.results import recording
from dfa_engine.results.names import path_of
from dfa_engine.simulation.pricing import build
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers
from tests.support import ROOT, series, study

STARTER = ROOT / "dfa_engine/cli/starter/study.yaml"
YEARS, PATHS = 5, 40
STOCKS = {
    "balance_sheet": "cash bonds equities reinsurance_recoverable total_assets loss_reserves unearned_premium "
    "total_liabilities surplus economic_surplus",
    "economy": "short_rate long_rate",
    "lines/motor": "gross_reserve",
}
FLOWS = {
    "income": "earned_premium incurred_losses expenses investment_income tax net_income unrealised_gains dividends "
    "capital_injections",
    "economy": "inflation equity_return",
    "lines/motor": "gross_paid gross_incurred ceded_paid ceded_incurred earned_premium claim_count",
}
ODD_NAMES = ["=SUM(A1)", "<b>", "a/b", "a%2Fb", "Rückversicherung", "[red]", "a.b", ".", "..", "path", "year", "null"]
ENGINES = ["h5netcdf", "netcdf4"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "results.h5"
    dfa_engine.run(STARTER, path, paths=PATHS, seed=0).close()
    return path


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "odd.h5"
    lines = {name: {"premium": {"written": at + 1}} for at, name in enumerate(ODD_NAMES)}
    dfa_engine.run(study(paths=3, name="<b>Rück", lines=lines), path).close()
    return path


def test_the_promised_series(stored):
    with h5py.File(stored) as file:
        for groups, rows in ((STOCKS, YEARS + 1), (FLOWS, YEARS)):
            for name in (f"{group}/{name}" for group, names in groups.items() for name in names.split()):
                assert (file[name].shape, file[name].dtype) == ((rows, PATHS), np.float64), name
        assert (file["balance_sheet/cash"][0] == 8000).all()
        assert set(np.unique(file["income/dividends"])) == {0, 600}


def test_the_root_attributes(stored):
    triangle = STARTER.with_name("motor_paid.csv").resolve()
    with h5py.File(stored) as file:
        found = dict(file.attrs)
    assert (found["format_version"], found["engine_version"], found["seed"]) == (1, dfa_engine.__version__, 0)
    assert json.loads(found["checksums"]) == {triangle.as_posix(): hashlib.sha256(triangle.read_bytes()).hexdigest()}


@pytest.mark.parametrize("engine", ENGINES)
def test_xarray_shows_named_axes(stored, engine):
    with xarray.open_dataset(stored, group="lines/motor", engine=engine) as line, h5py.File(stored) as file:
        assert (line.gross_paid.dims, line.gross_reserve.dims) == (("year", "path"), ("year_end", "path"))
        assert line.year_end.values.tolist() == list(range(2026, 2032))
        np.testing.assert_array_equal(line.gross_paid.sel(year=2028), file["lines/motor/gross_paid"][1])
        assert (line.ceding_commission == 0).all()  # a fill value must not be taken for "missing"


def test_odd_names_stay_text(odd):
    with h5py.File(odd) as file:
        assert file.attrs["name"] == "<b>Rück"
        lines = file["lines"]
        assert [unquote(key) for key in lines] == [line.attrs["name"] for line in lines.values()] == ODD_NAMES
        assert [line["earned_premium"][0, 0] for line in lines.values()] == list(range(1, len(ODD_NAMES) + 1))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("key", "name"), [("a%2Fb", "a/b"), ("path", "path"), ("year", "year")])
def test_xarray_opens_a_file_with_odd_names(odd, engine, key, name):
    with xarray.open_dataset(odd, group=f"lines/{key}", engine=engine) as line:
        assert line.earned_premium.dims == ("year", "path")
        assert (line.earned_premium == ODD_NAMES.index(name) + 1).all()


@pytest.mark.parametrize("source", [STARTER, ROOT / "configs/multiline.yaml"], ids=["starter", "multiline"])
def test_the_stored_study_runs_again_to_the_same_bits(tmp_path, source):
    loaded = dfa_engine.load(
        source, scenarios=[ROOT / "scenarios/more-claims.yaml"], overrides={"assets.cash": 1e4 / 3}
    )
    with dfa_engine.run(loaded, paths=20, seed=2**63 - 1) as first, h5py.File(first.path) as file:
        (tmp_path / "again.yaml").write_text(file.attrs["study"], encoding="utf-8")
        again = series(tmp_path / "again.yaml")
        assert list(again) == first.keys()
        assert [name for name in again if again[name].tobytes() != first[name].tobytes()] == []


def test_totals_only(stored):
    totals = series(STARTER, {"output.detail": "totals"}, paths=PATHS, seed=0)
    assert {name.split("/")[0] for name in totals} == {"balance_sheet", "income", "management", "risks"}
    with h5py.File(stored) as file:
        np.testing.assert_array_equal(totals["balance_sheet/surplus"], file["balance_sheet/surplus"])


def test_constant_series_cost_next_to_no_disk():
    paths = 140_000
    with dfa_engine.run(study(years=2, paths=paths, assets={"cash": 10}, company={"expenses": [1, 2]})) as results:
        np.testing.assert_array_equal(results["balance_sheet/cash"], np.repeat([[10], [9], [7]], paths, axis=1))
        assert results.path.stat().st_size < 0.01 * 8 * 2 * paths * len(results.keys())


def test_a_series_that_varies_on_few_paths_is_stored_whole(monkeypatch):
    severity = {"distribution": "gamma", "mean": 1, "cv": 1}
    line = {"payment_pattern": [1], "claims": {"rare": {"count": {"mean": 1e-4}, "severity": severity}}}
    source = study(years=2, paths=140_000, lines={"a": line})
    found = series(source)
    assert not found["lines/a/gross_paid"][:, :512].any() and found["lines/a/gross_paid"][:, 131_072:].any()
    monkeypatch.setattr(recording, "PROBE_PATHS", 8192)
    np.testing.assert_equal(found, series(source))


@pytest.mark.parametrize("engine", ENGINES)
def test_compressed_series_hold_the_simulated_bits(tmp_path, engine):
    paths = 1601  # so that the last block is narrower than its chunks
    source = dfa_engine.load(ROOT / "configs/multiline.yaml", overrides={"years": 4})
    dfa_engine.run(source, tmp_path / "r.h5", paths=paths, workers=3).close()
    block = project(build(source._validated.settings, Workers(1), {}), range(paths))
    with h5py.File(tmp_path / "r.h5") as file:
        for each, values in block.series.items():
            assert file[path_of(*each.group, each.name)][:].tobytes() == values.tobytes(), each
        for name in ("lines/motor/claim_count", "reinsurance/casualty/bad_debt"):
            assert file[name].id.get_storage_size() < 0.4 * file[name].nbytes
        assert file["balance_sheet/surplus"].compression is None
    with xarray.open_dataset(tmp_path / "r.h5", group="lines/motor", engine=engine) as line:
        np.testing.assert_array_equal(line.claim_count, block.group("lines", "motor")["claim_count"])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("notes.txt", "is not a results file"), ("s.yaml", "study's own files"), (".", "exists"), ("a/r.h5", "no folder")],
)
def test_other_files_are_never_replaced(tmp_path, name, cause):
    files = {tmp_path / "notes.txt": "mine", tmp_path / "s.yaml": "{start_year: 2027, years: 1}"}
    for path, text in files.items():
        path.write_text(text)
    with pytest.raises(dfa_engine.InputError, match=cause):
        dfa_engine.run(tmp_path / "s.yaml", tmp_path / name)
    assert {path: path.read_text() for path in tmp_path.iterdir()} == files
