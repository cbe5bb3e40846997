"""Monte Carlo dynamic financial analysis for property-casualty insurers."""

from typing import TYPE_CHECKING

from dfa_engine.errors import InputError
from dfa_engine.version import __version__

if TYPE_CHECKING:
    from dfa_engine.api import Results, Study, compare, load, open_results, run

__all__ = ["InputError", "Results", "Study", "__version__", "compare", "load", "open_results", "run"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that `dfa --help` does not wait for Numba.
    if name in __all__:
        from dfa_engine import api

        return getattr(api, name)
    raise AttributeError(f"module 'dfa_engine' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
