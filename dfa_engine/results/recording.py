"""Running a study into a results file."""

import hashlib
import json
from collections.abc import Callable, Generator
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dfa_engine.kernels import source_checksum
from dfa_engine.results.packing import Packed, Packing
from dfa_engine.results.unfinished import Entry, Unfinished
from dfa_engine.results.writer import Layout
from dfa_engine.sampling.sobol import REPLICATES
from dfa_engine.simulation.cluster import on_cluster
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers, blocks_of, each_block, largest_block
from dfa_engine.study.study import Validated
from dfa_engine.version import __version__

_PROBE = 512  # paths. They show which series vary, and load the kernels before any worker needs them


class Means(NamedTuple):
    """How a run is carried out. None of it changes the results."""

    workers: Workers
    on_progress: Callable[[int], object]
    tell: Callable[[str], object] = lambda _: None
    scheduler: str | None = None
    resume: bool = False
    durable: bool = True  # whether the file must outlast a power cut


def _packed(model: Model, packing: Packing, paths: range) -> Packed:
    return packing.pack(project(model, paths))


def record(study: Validated, model: Model, warnings: list[str], path: Path, means: Means) -> None:
    settings, run = study.settings, Unfinished(path)
    with run.claimed():
        packing = Packing(model.stored(), project(model, range(min(settings.paths, _PROBE, largest_block(model)))))
        layout = Layout(packing, settings.start_year, settings.years, settings.paths)
        if word := run.begin(layout, _identity(study, layout), means.resume):
            means.tell(word)
        means.on_progress(sum(each.stop - each.start for each in run.entries))
        with (
            run.flushing() if means.durable else nullcontext(),
            closing(_blocks(model, packing, layout, run, means)) as entries,
        ):
            for entry in entries:
                run.add(entry)
                means.on_progress(entry.stop - entry.start)
        attributes = _attributes(study, model) | {
            "warnings": json.dumps(warnings),
            "events": json.dumps(dict(sorted(run.tally().items()))),
        }
        sums = np.array([entry.checksums for entry in run.entries], dtype=np.uint64).sum(axis=0)
        layout.finish(run.partial, [each for entry in run.entries for each in entry.departures], sums, attributes)
        run.complete(means.durable)


def _blocks(model: Model, packing: Packing, layout: Layout, run: Unfinished, means: Means) -> Generator[Entry]:
    def store(packed: Packed) -> Entry:
        checksums = layout.write(run.partial, packed.paths, packed.rows)
        return Entry(packed.paths.start, packed.paths.stop, checksums, packed.departures, dict(packed.tally))

    work, gaps = partial(_packed, model, packing), run.missing(model.study.paths)
    blocks = (block for gap in gaps for block in blocks_of(model, means.workers.number, gap))
    if means.scheduler:
        with closing(on_cluster(work, blocks, means.scheduler)) as finished:
            yield from map(store, finished)
    else:  # each worker writes its own block, so one's writing overlaps the others' simulating
        yield from each_block(lambda paths: store(work(paths)), blocks, means.workers)


def _identity(study: Validated, layout: Layout) -> dict[str, object]:
    """What must be the same for a run to be resumed, by what a message calls it."""
    return {
        "data": sorted(study.data_files.values()),
        "number of paths": study.settings.paths,
        "seed": study.settings.seed,
        "study": hashlib.sha256(study.resolved().encode()).hexdigest(),
        "version of dfa_engine": source_checksum(),
        "layout": hashlib.sha256(repr((layout.rows, layout.size)).encode()).hexdigest(),
    }


def _attributes(study: Validated, model: Model) -> dict[str, object]:
    settings, copied = study.settings, ("name", "seed", "paths", "start_year", "years", "basis", "ruin_threshold")
    treaties = {
        name: {"terms": treaty.describe(years[0]), "first_year": settings.start_year + years[0]}
        for name, treaty, _, years, _ in model.structure.placed
        if name is not None and years
    }
    return {key: getattr(settings, key) for key in copied} | {
        "units": settings.units or "",
        "engine_version": __version__,
        "replicates": REPLICATES if settings.draws == "sobol" else 0,
        "study": study.resolved(),
        "scenarios": json.dumps(study.draft.scenarios),
        "checksums": json.dumps({file.resolve().as_posix(): text for file, text in study.data_files.items()}),
        "treaties": json.dumps(treaties),
    }
