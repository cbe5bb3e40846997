"""A user's own Python function. A study can only name one that the calling program has handed in."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from pydantic import Field, PrivateAttr

from dfa_engine.arrays import Floats
from dfa_engine.errors import InputError, suggest
from dfa_engine.schema.numbers import Number
from dfa_engine.schema.settings import Context, Name, Named, Problem, Settings, problem


class Extension(Settings):
    function: Name = Field(description="A name among the `extensions` given to `dfa_engine.load`.")
    parameters: Named[Number] = Field({}, description="Numbers that it is given as keyword arguments.")
    _function: Callable[..., Any] = PrivateAttr()

    def problems(self, context: Context) -> Iterator[Problem]:
        if self.function in context.extensions:
            self._function = context.extensions[self.function]
        else:
            fix = "a study alone runs no code, so hand it in from Python, with load(..., extensions={...})"
            fix = suggest(self.function, context.extensions) if context.extensions else fix
            yield problem("function", f"there is no extension named '{self.function}'; {fix}")

    def call(self, *arguments: object) -> Any:
        return self._function(*arguments, **self.parameters)

    def fault(self, message: str) -> InputError:
        return InputError(f"the extension '{self.function}' {message}")

    def checked(self, what: str, value: Any, size: int, least: float = 0.0, may_be_infinite: bool = False) -> Floats:
        try:
            figures = np.broadcast_to(np.asarray(value, dtype=float), (size,)).copy()
        except (TypeError, ValueError):
            raise self.fault(f"must return {what} as one number or an array of {size:,}") from None
        if (wrong := ~(figures >= least) | (np.isinf(figures) & (not may_be_infinite))).any():
            raise self.fault(
                f"returned {figures[wrong][0]:g} among {what}, which must be finite and at least {least:g}"
            )
        return figures
