"""Run the benchmarks against other programs, or those named: python -m benchmarks [NAME]..."""

import importlib
import sys

from dfa_engine.cli.process import keep_freed_memory

USUAL = ("economy", "claims", "treaties", "bootstrap", "calibrated")
BENCHMARKS = (*USUAL, "events", "claimants", "company", "scale", "figures", "draws", "start")

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"there is no benchmark named {unknown.pop()}; choose from {', '.join(BENCHMARKS)}")
for name in sorted(sys.argv[1:] or USUAL, key=BENCHMARKS.index):
    if name not in USUAL:  # rivals run as their users run them, and the rest as the command does
        keep_freed_memory()
    importlib.import_module(f"benchmarks.{name}").main()
