"""Four numbers written at once, in LLVM's vector instructions. The compiler would write each by itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH = 4


@intrinsic  # type: ignore[untyped-decorator]
def write_four(_: Any, array: Any, place: Any, first: Any, step: Any) -> Any:
    """Set array[place : place + 4] to first, first + step, and so on. An array of floats takes no step."""
    if array.layout != "C":
        return None

    def build(context: Any, builder: Any, signature: Any, given: Any) -> None:
        data = context.make_array(array)(context, builder, given[0]).data
        kind = ir.VectorType(given[2].type, WIDTH)

        def repeated(value: Any) -> Any:
            vector = builder.insert_element(ir.Constant(kind, None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))

        values = repeated(given[2])
        if isinstance(array.dtype, types.Integer):
            values = builder.add(values, builder.mul(repeated(given[3]), ir.Constant(kind, list(range(WIDTH)))))
        builder.store(values, builder.bitcast(builder.gep(data, [given[1]]), kind.as_pointer()), align=8)

    return types.none(array, types.intp, array.dtype, array.dtype), build
