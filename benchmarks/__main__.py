"""Run every benchmark, or those named: python -m benchmarks [NAME]..."""

import sys

from benchmarks import bootstrap, claimants, claims, company, economy, events, start, treaties

BENCHMARKS = {
    module.__name__.split(".")[-1]: module
    for module in (economy, claims, treaties, bootstrap, claimants, events, company, start)
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"there is no benchmark named {unknown.pop()}; choose from {', '.join(BENCHMARKS)}")
for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name].main()
