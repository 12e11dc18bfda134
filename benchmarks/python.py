"""What a call from Python costs: `python benchmarks/python.py target/release/ndfm`."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import ndfm

SMALL_CALL = 2e-3
LARGE_RATIO = 1.1
CASE = """
mesh = { box = { min = [0, 0], max = [1, 1] }, cells = [1000, 1000] }
matrix = { permeability = 1 }
fractures = [{ points = [[0.1, 0.2], [0.9, 0.7]], aperture = 1e-3, permeability = 1e4 }]
boundary = [{ on = "xmin", pressure = 1 }, { on = "xmax", pressure = 0 }]
output = { vtu = false, pictures = false }
"""


def case(cells: int) -> dict[str, object]:
    return {
        "mesh": {"box": {"min": [0, 0], "max": [1, 1]}, "cells": [cells, cells]},
        "matrix": {"permeability": 1},
        "fractures": [{"points": [[0.1, 0.2], [0.9, 0.7]], "aperture": 1e-3, "permeability": 1e4}],
        "boundary": [{"on": "xmin", "pressure": 1}, {"on": "xmax", "pressure": 0}],
    }


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return sorted(times)[repeats // 2]


def main(command: str) -> int:
    small = median_seconds(lambda: ndfm.run(case(20)), 501)
    large = median_seconds(lambda: ndfm.run(case(1000)).pressure, 5)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.toml").write_text(CASE)
        arguments = [str(Path(command).resolve()), "run", "case.toml", "--quiet"]
        by_command = median_seconds(lambda: subprocess.run(arguments, cwd=folder, check=True), 5)
    print(f"20 x 20 cells: {1e3 * small:.2f} ms (target {1e3 * SMALL_CALL:g})")
    print(
        f"a million cells: {large:.2f} s, {large / by_command:.2f} times the command's (target {LARGE_RATIO})"
    )
    return int(small > SMALL_CALL or large > LARGE_RATIO * by_command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
