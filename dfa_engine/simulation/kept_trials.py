"""Keeping on the disk the trial that prices a study's treaties, so that the study's next run need not repeat it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from dfa_engine.kept import Kept, to_json
from dfa_engine.reinsurance.quotes import Experience
from dfa_engine.simulation.pricing import Prices
from dfa_engine.study.study import Validated


@contextmanager
def kept_trials(study: Validated) -> Iterator[Prices]:
    """The trials of an earlier run, for `pricing.build`. Any that it adds are kept."""
    if study.draft.extensions or not study.settings.reinsurance:  # a user's own code has no checksum
        yield {}
        return
    content = study.settings.model_dump(mode="json", exclude_unset=True, exclude={"paths", "seed"})
    entry = Kept("trials", content, list(study.data_files.values()))
    prices = {
        key: {treaty: Experience._make(map(np.array, totals)) for treaty, totals in trials.items()}
        for key, trials in json.loads(entry.read() or "{}").items()
    }
    known = len(prices)
    yield prices
    if len(prices) > known:
        entry.write(to_json(prices))
