"""The ODP bootstrap of Taylor and Ashe's triangle, beside NumPy and chainladder."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.chunks import chunks, quickest
from benchmarks.timing import compare, installed, show_command
from dfa_engine.arrays import Floats
from dfa_engine.reserves.run_off import ReserveModel
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.streams import Stream
from dfa_engine.study.reserves_alone import draft_of, validated

PATHS, BLOCK = 100_000, 1024
TRIANGLE = Path(__file__).parents[1] / "configs" / "reserves" / "taylor_ashe.csv"


def _spread(reserves: Floats) -> Floats:
    """The rivals differ by design in their bias and in how they scale residuals, so are held to 5%."""
    return np.array([reserves, np.abs(reserves - reserves.mean())])


def ours(model: ReserveModel) -> Floats:
    blocks = (range(start, min(start + BLOCK, PATHS)) for start in range(0, PATHS, BLOCK))
    run_offs = (model.start(paths, Drivers([], paths)) for paths in blocks)
    return _spread(np.concatenate([sum(map(each.pay, range(model.horizon))) for each in run_offs]))


def with_numpy(cumulative: Floats, chunk: int) -> Floats:
    generator, size = np.random.default_rng(1), len(cumulative)
    past = ~np.isnan(cumulative)
    usable = past[:, 1:]
    factors = np.nansum(cumulative[:, 1:], axis=0) / np.nansum(cumulative[:, :-1] * usable, axis=0)
    shares = np.append(1 / np.cumprod(factors[::-1])[::-1], 1)
    means = np.outer(cumulative[:, ::-1].diagonal() / shares[::-1], np.diff(shares, prepend=0))[past]
    residuals = (np.diff(cumulative, axis=1, prepend=0)[past] - means) / np.sqrt(means)
    residuals *= np.sqrt(means.size / (means.size - 2 * size + 1))
    scale, reserves = (residuals**2).mean(), []
    for own in chunks(PATHS, chunk):
        paths = own.stop - own.start
        pseudo = np.zeros((size, size, paths))
        pseudo[past] = means[:, None] + np.sqrt(means)[:, None] * generator.choice(residuals, (means.size, paths))
        pseudo = pseudo.cumsum(axis=1)
        back = np.einsum("ijp,ij->jp", pseudo[:, :-1], usable) / np.einsum("ijp,ij->jp", pseudo[:, 1:], usable)
        pattern = np.vstack([np.cumprod(back[::-1], axis=0)[::-1], np.ones(paths)])
        future = ((pseudo[:, -1] / pattern[::-1])[:, None] * np.diff(pattern, axis=0, prepend=0))[~past]
        reserves.append((np.sign(future) * generator.gamma(np.abs(future) / scale, scale)).sum(axis=0))
    return _spread(np.concatenate(reserves))


def with_chainladder(paths: int = PATHS) -> Floats:
    import chainladder as cl

    warnings.filterwarnings("ignore", module="chainladder")
    triangles = cl.BootstrapODPSample(n_sims=paths, random_state=1).fit_transform(cl.load_sample("genins"))
    return _spread(np.nansum(cl.Chainladder().fit(triangles).ibnr_.values, axis=(1, 2, 3)))


def main() -> None:
    settings = validated(draft_of(TRIANGLE, "odp", {}, ()))[0]
    compare(
        f"ODP bootstrap: {PATHS:,} paths, one thread",
        partial(ours, settings.fit(Stream(1, "benchmark"))),
        {"NumPy": quickest(partial(with_numpy, settings.triangle.triangle.cumulative), PATHS)}
        | installed({"chainladder": ("chainladder", with_chainladder)}),
        slack=0.05,
    )
    show_command("reserve", TRIANGLE, "--method", "odp", "--paths", PATHS)
