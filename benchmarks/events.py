"""Drawing events from a large event loss table and from a small one."""

import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import race
from dfa_engine.arrays import Floats
from dfa_engine.claims.event_sources import EventSource
from dfa_engine.claims.frequency import Conditions
from dfa_engine.claims.perils import EventLosses
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.settings import Context

BLOCKS, BLOCK, RATE = 25, 8192, 10.0


def source_of(events: int) -> EventSource:
    generator = np.random.default_rng(1)
    rates = generator.lognormal(0, 2, events)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "events.csv")
        rows = np.column_stack([RATE * rates / rates.sum(), generator.lognormal(10, 2, events)])
        np.savetxt(file, rows, "%.8e", ",", header="rate,loss", comments="")
        peril = {"model": "event_loss_table", "lines": "line", "table": str(file)}
        settings = EventLosses.model_validate(peril, context=Context(names={"line": ("line",)}))
    return settings.source(1, Stream(1, "benchmark"), "peril")


def draw(source: EventSource) -> Floats:
    blocks = (range(at * BLOCK, (at + 1) * BLOCK) for at in range(BLOCKS))
    drawn = (source.draw(0, Conditions(paths, {}, Drivers([], paths), Counter())) for paths in blocks)
    return np.array([events.owners.size for events in drawn])


def main() -> None:
    print("One event from an event loss table, one thread")
    timed = race({f"{events:,} rows": partial(draw, source_of(events)) for events in (1000, 1_000_000)})
    for name, (seconds, drawn) in timed.items():
        print(f"  {name:<16}{1e9 * seconds / drawn.sum():6.1f} ns")
