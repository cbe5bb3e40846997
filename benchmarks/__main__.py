"""Run the benchmarks against other programs, or those named: python -m benchmarks [NAME]..."""

import importlib
import sys

from dfa_engine.cli.process import keep_freed_memory

USUAL = ("economy", "claims", "treaties", "bootstrap")
BENCHMARKS = (*USUAL, "events", "claimants", "company", "scale", "draws", "start")

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"there is no benchmark named {unknown.pop()}; choose from {', '.join(BENCHMARKS)}")
keep_freed_memory()  # as the command does. The rivals gain from it too
for name in sys.argv[1:] or USUAL:
    importlib.import_module(f"benchmarks.{name}").main()
