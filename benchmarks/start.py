"""How long the command takes with an empty kernel cache, and then with a full one."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.company import STUDY


def main() -> None:
    print("dfa run of the four-line company with 100 paths, from start to exit")
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "dfa_engine", "run", str(STUDY), "--paths", "100"]
        for name in ("first", "second", "third"):
            start = time.perf_counter()
            subprocess.run(
                command, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True, capture_output=True
            )
            print(f"  {name + ' run':<12}{time.perf_counter() - start:8.3f} s")
