"""How long the command takes with an empty kernel cache, and then with a full one."""

import tempfile

from benchmarks.company import STUDY
from benchmarks.timing import command


def main() -> None:
    print("dfa run of the four-line company with 100 paths, from start to exit")
    with tempfile.TemporaryDirectory() as cache:
        for name in ("first", "second", "third"):
            print(f"  {name + ' run':<12}{command('run', STUDY, '--paths', 100, NUMBA_CACHE_DIR=cache).seconds:8.3f} s")
