"""Which of a loss table's rows are events: not its units or totals, nor the other answers that an ORD file stacks."""

from collections.abc import Sequence

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.tables.columns import Columns


def keep_events(lines: Sequence[Columns]) -> None:
    """Each line's columns, or the whole table's. What is decided of a row is decided for every line that reads it."""
    for columns in lines:
        _drop_units(columns)
    for last_line in sorted({columns.rows[-1].line for columns in lines}):
        _drop_total([columns for columns in lines if columns.rows[-1].line == last_line])
    answers = {_keep_one_answer(columns) for columns in lines}
    if len(answers) > 1:
        held = " and ".join(sorted(answers))
        raise lines[0].table.fault(f"its lines hold unlike answers, {held}; pick one for all with the table's 'where'")


def _drop_units(columns: Columns) -> None:
    marked = np.array([any(map(str.isdigit, "".join(row.cells))) for row in columns.rows])
    columns.keep(marked | ~marked.any(), f"passed over line {columns.first(~marked).line}, which holds no figures")


def _drop_total(lines: Sequence[Columns]) -> None:
    """A last row with no label, whose every loss is the sum of those above it."""
    losses = [_losses(columns) for columns in lines]
    is_sum = all(np.isclose(own[-1], own[:-1].sum(), 1e-4) for own in losses)
    if is_sum and any(own[-1] > 0 for own in losses) and all(map(_ends_unnamed, lines)):
        for columns in lines:
            note = f"passed over line {columns.rows[-1].line}, which is the total of the rows above it"
            columns.keep(np.arange(len(columns.rows)) < len(columns.rows) - 1, note)


def _losses(columns: Columns) -> Floats:
    losses = columns.table.amounts(columns.rows, list(columns.names).index("loss"), columns.names["loss"])
    return np.nan_to_num(losses)


def _ends_unnamed(columns: Columns) -> bool:
    labels = [columns.labels(role)[-1] for role in ("event", "period") if role in columns.names]
    if labels:
        return "" in labels and len(columns.rows) > 2
    return len(columns.rows) > 5


def _keep_one_answer(columns: Columns) -> str:
    """ORD files stack several answers, which a plain sum would count twice. Returns the name of the one kept."""
    if "summary" in columns.names and len(summaries := set(columns.labels("summary"))) > 1:
        example = f"{{{columns.names['summary']}: {min(summaries)}}}"
        raise columns.table.fault(f"holds {len(summaries)} summaries; pick one, as with where: {example}")
    answer = []
    if "sample_type" in columns.names:
        kinds = columns.numbers("sample_type")
        columns.keep(kinds == kinds.max(), f"used the rows whose SampleType is {kinds.max():g}; 'where' picks others")
        answer.append(f"SampleType {kinds.max():g}")
    if "sample" in columns.names:
        samples = columns.numbers("sample", -np.inf)
        if samples.max() > 0:
            columns.keep(samples > 0, "passed over the rows whose SampleId is negative, which are not samples")
        elif np.ptp(samples) or samples[0] != -1:
            raise columns.table.fault("holds no samples; pick the mean with where: {SampleId: -1}")
        answer.append("samples" if samples.max() > 0 else "means")
    return " ".join(answer)
