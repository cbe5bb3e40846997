"""Eight tabulated cubics at once, in LLVM's vector instructions, which it lowers for any processor.

The compiler would fetch each coefficient by itself. Loading a cubic whole and transposing takes half the time.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from dfa_engine.arrays import Floats
from dfa_engine.kernels import inline

LANES = 8
Places = NDArray[np.uint64]


@inline
def cubics(table: Floats, starts: Places, points: Floats) -> None:
    """Replace each point with the cubic whose coefficients are table[start : start + 4]."""
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    whole = points.size & -LANES
    for i in range(0, whole, LANES):
        eight_cubics(table, starts, points, i)
    for i in range(whole, points.size):
        at, x = starts[i], points[i]
        points[i] = table[at] + x * (table[at + one] + x * (table[at + two] + x * table[at + three]))


@intrinsic  # type: ignore[untyped-decorator]
def eight_cubics(_: Any, table: Any, starts: Any, points: Any, first: Any) -> Any:
    """From `first` on, replace each point with the cubic whose coefficients are table[start : start + 4]."""
    if any(array.layout != "C" for array in (table, starts, points)):
        return None

    def build(context: Any, builder: Any, signature: Any, given: Any) -> None:
        coefficients, places, values = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[:3], given, strict=False)
        )

        def vector_at(array: Any, place: Any, size: int) -> Any:
            return builder.bitcast(builder.gep(array, [place]), ir.VectorType(ir.DoubleType(), size).as_pointer())

        def shuffled(left: Any, right: Any, order: Iterable[int]) -> Any:
            return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(order)))

        lanes = (builder.load(builder.gep(places, [builder.add(given[3], given[3].type(i))])) for i in range(LANES))
        cubics = [builder.load(vector_at(coefficients, start, 4), align=8) for start in lanes]
        pairs = [shuffled(cubics[i], cubics[i + 4], range(LANES)) for i in range(4)]
        even, odd = (
            [shuffled(pairs[i], pairs[i + 1], (at + power for at in (0, 8, 2, 10, 4, 12, 6, 14))) for i in (0, 2)]
            for power in (0, 1)
        )
        low, high = (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)
        target = vector_at(values, given[3], LANES)
        x, total = builder.load(target, align=8), shuffled(odd[0], odd[1], high)
        for halves, order in ((even, high), (odd, low), (even, low)):
            total = builder.fadd(shuffled(halves[0], halves[1], order), builder.fmul(x, total))
        builder.store(total, target, align=8)

    return types.none(table, starts, points, types.intp), build
