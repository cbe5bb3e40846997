"""Figures worked out in pieces are those of the whole, and take no more memory for more paths."""

import os
import tracemalloc
from contextlib import closing

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dfa_engine
from benchmarks.figures import write_synthetic
from dfa_engine.analysis import ranking, sample
from dfa_engine.analysis.explanation import explain
from dfa_engine.analysis.sample import Sample
from dfa_engine.analysis.summary import summarise
from dfa_engine.report.statement_tables import pro_forma
from dfa_engine.results.reader import ResultsFile
from tests.oracles import quick
from tests.support import ROOT, study

SHAPES = {
    "smooth": lambda random, size: random.lognormal(0, 2, size),
    "constant": lambda _, size: np.full(size, 0.1),
    "two values": lambda random, size: random.integers(0, 2, size) * 1.0,
    "whole numbers": lambda random, size: random.integers(-9, 9, size) * 1.0,
    "rare losses": lambda random, size: (random.random(size) < 0.05) * random.random(size),
    "rising": lambda _, size: np.arange(size) * 1.0,
    "in step with the pilot": lambda random, size: np.arange(size) % 15 + random.random(size),
}


def make_small(patch, piece, kept=400, few=8):
    patch.setattr(sample, "PIECE", piece)
    patch.setattr(sample, "MOST_KEPT", kept)
    patch.setattr(ranking, "FEW", few)


@pytest.mark.parametrize("shape", SHAPES)
@quick(30)
@given(
    seed=st.integers(0, 1000),
    size=st.integers(1, 400),
    piece=st.sampled_from([7, 64, 1000]),
    kept=st.sampled_from([0, 400, 10**6]),
    count=st.sampled_from([1, 3, 40]),
)
def test_order_statistics_are_those_of_a_plain_sort(shape, seed, size, piece, kept, count):
    random = np.random.default_rng(seed)
    values = SHAPES[shape](random, size)
    ranks = [1, size, *random.integers(1, size + 1, count).tolist()][-count - seed % 3 :]
    untouched = values.copy()
    with pytest.MonkeyPatch.context() as patch:
        make_small(patch, piece, kept)
        found = ranking.order_statistics(Sample.of(values), ranks)
    assert found == {rank: np.sort(values)[rank - 1] for rank in ranks}
    assert np.array_equal(values, untouched)


@pytest.mark.parametrize("unit", [1e-100, 1.0, 1e100])
@pytest.mark.parametrize("shape", ["smooth", "rare losses", "rising"])
def test_moments_are_those_of_the_whole(monkeypatch, shape, unit):
    make_small(monkeypatch, 7)
    values = SHAPES[shape](np.random.default_rng(1), 500)
    found = Sample.of(unit * values).moments
    assert found.mean / unit == pytest.approx(values.mean(), rel=1e-12)
    for power, total in enumerate((found.second, found.third, found.fourth), 2):
        assert total / 500 == pytest.approx(stats.moment(values / values.max(), power), rel=1e-10, abs=1e-15)


def test_a_constant_has_its_own_value_as_its_mean_and_no_spread(monkeypatch):
    make_small(monkeypatch, 7)
    found = Sample.of(np.full(100, 0.1)).moments
    assert (found.mean, found.sum_of_squares) == (0.1, 0.0)


def test_replicates_and_places_run_on_across_pieces(monkeypatch):
    make_small(monkeypatch, 7)
    values = np.random.default_rng(1).integers(0, 5, 101) * 1.0
    assert Sample.of(values).means_in_turn(8) == pytest.approx([values[turn::8].mean() for turn in range(8)])
    places = np.flatnonzero(values == 3)
    assert [Sample.of(values).place_of(3, count) for count in range(places.size)] == places.tolist()


def flattened(figures, place=()):
    if isinstance(figures, dict | list):
        items = figures.items() if isinstance(figures, dict) else enumerate(figures)
        return {key: value for name, each in items for key, value in flattened(each, (*place, name)).items()}
    return {place: figures}


@pytest.mark.parametrize("changes", [{}, {"basis": "economic", "draws": "sobol"}], ids=str)
def test_every_figure_is_the_same_in_small_pieces(monkeypatch, tmp_path, changes):
    source = dfa_engine.load(ROOT / "configs" / "multiline.yaml", overrides=changes | {"years": 3})
    dfa_engine.run(source, tmp_path / "r.h5", paths=3000).close()

    def figures():
        with closing(ResultsFile(tmp_path / "r.h5")) as results:
            explained = [explain(results, path, None) for path in ("worst", "1-in-200", "2999")]
            return flattened([summarise(results, 0.98), *explained])

    whole = figures()
    make_small(monkeypatch, 701, kept=8000, few=300)
    in_pieces = figures()
    assert list(in_pieces) == list(whole)
    for place, value in whole.items():
        expected = pytest.approx(value, rel=1e-9, abs=1e-6) if isinstance(value, float) else value
        assert in_pieces[place] == expected, place


@pytest.mark.parametrize("path", [0, 350, 999])
def test_a_row_that_is_read_in_pieces_must_match_its_checksum(monkeypatch, tmp_path, path):
    make_small(monkeypatch, 100)
    write_synthetic(tmp_path / "r.h5", paths=1000, years=1)
    with h5py.File(tmp_path / "r.h5", "r+") as file:
        file["income/incurred_losses"][0, path] += 1
    with dfa_engine.open_results(tmp_path / "r.h5") as results:
        for _ in range(2):
            with pytest.raises(dfa_engine.InputError, match="income/incurred_losses does not match its checksum"):
                results.stats()


def test_two_cores_give_the_same_figures_and_find_the_same_damage(monkeypatch, tmp_path):
    make_small(monkeypatch, 16_384, kept=140_000, few=2048)
    write_synthetic(tmp_path / "r.h5", paths=50_000, years=2)

    def figures(cores):
        with closing(ResultsFile(tmp_path / "r.h5")) as results:
            return summarise(results, 0.995, cores)

    assert figures(2) == figures(1)
    with h5py.File(tmp_path / "r.h5", "r+") as file:
        file["income/expenses"][1, 20_000] += 1
    with pytest.raises(dfa_engine.InputError, match="income/expenses does not match its checksum"):
        figures(2)


def test_memory_does_not_grow_with_the_paths(monkeypatch, tmp_path):
    make_small(monkeypatch, 16_384, kept=140_000, few=2048)

    def peak(paths):
        write_synthetic(tmp_path / "r.h5", paths, years=1)
        with closing(ResultsFile(tmp_path / "r.h5")) as results:
            tracemalloc.start()
            pro_forma(results, summarise(results, 0.995)["years"])
            explain(results, "1-in-200", None)
            most = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return most

    assert peak(250_000) - peak(50_000) < 2 * 200_000  # one whole row would be 8 bytes a path


def test_only_a_what_if_is_refused_for_want_of_memory(monkeypatch):
    small_machine = {"SC_PHYS_PAGES": 10, "SC_PAGE_SIZE": 4096}
    sysconf = os.sysconf
    monkeypatch.setattr(os, "sysconf", lambda name: small_machine.get(name) or sysconf(name))
    source = study(paths=5000, assets={"cash": 7})
    with dfa_engine.run(source) as results:
        assert results.stats()["surplus"]["mean"] == [7]
    with pytest.raises(dfa_engine.InputError, match="GB of memory"):
        dfa_engine.compare(source, [{"name": "more", "set": {"assets.cash": 8}}])
