"""Running a study into a results file."""

import json
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from dfa_engine.results.writer import Writer, new_results
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import blocks_of, each_block
from dfa_engine.study.study import Validated
from dfa_engine.version import __version__


def record(
    study: Validated,
    model: Model,
    warnings: list[str],
    path: Path,
    workers: int,
    on_progress: Callable[[int], object],
    block_size: int | None = None,
) -> None:
    settings = study.settings
    with new_results(path) as file:
        writer = Writer(file, model.stored(), settings.start_year, settings.years, settings.paths)

        def work(paths: range) -> tuple[int, Counter[str]]:
            # Each worker writes its own block, so one's writing overlaps the others' simulating.
            block = project(model, paths)
            writer.write(block)
            return len(paths), block.tally

        tally: Counter[str] = Counter()
        with closing(each_block(work, blocks_of(model, workers, block_size), workers)) as finished:
            for done, counted in finished:
                tally += counted
                on_progress(done)
        copied = ("name", "seed", "paths", "start_year", "years", "basis", "ruin_threshold")
        writer.finish(
            {key: getattr(settings, key) for key in copied}
            | {
                "units": settings.units or "",
                "engine_version": __version__,
                "study": study.resolved(),
                "scenarios": json.dumps(study.draft.scenarios),
                "checksums": json.dumps({file.resolve().as_posix(): text for file, text in study.data_files.items()}),
                "treaties": json.dumps(_treaties(model)),
                "warnings": json.dumps(warnings),
                "events": json.dumps(dict(sorted(tally.items()))),
            }
        )


def _treaties(model: Model) -> dict[str, dict[str, object]]:
    """What the figures need to know of each treaty that is ever in force."""
    return {
        name: {"terms": treaty.describe(years[0]), "first_year": model.study.start_year + years[0]}
        for name, treaty, _, years in model.structure.placed
        if name is not None and years
    }
