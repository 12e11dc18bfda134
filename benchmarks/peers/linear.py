"""Time PARDISO or PyAMG on an exported system, under each of several settings.

Usage: linear.py FOLDER pardiso|pyamg PATIENCE. The last line printed is the attempts, as JSON.
Each attempt runs in a process of its own, so that it can be stopped.
"""

import json
import multiprocessing
import sys
import time
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
import pyamg
import scipy.io
import scipy.sparse

Solve = Callable[[Any, Any], Any]

# Loose enough to favour the peer: on Sotra it leaves fewer than six digits in the flow.
RESIDUAL = 1e-8


def pardiso(ordering: int, two_level: bool, upper: Any, rhs: Any) -> Any:
    """Symmetric positive definite mode, which takes the upper triangle."""
    import pypardiso  # Its threads do not survive a fork.

    solver = pypardiso.PyPardisoSolver(mtype=2)
    solver.set_iparm(1, 1)
    solver.set_iparm(2, ordering)
    solver.set_iparm(24, int(two_level))
    return solver.solve(upper, rhs)


def multigrid(build: Callable[[Any], Any], matrix: Any, rhs: Any) -> Any:
    return build(matrix).solve(rhs, tol=RESIDUAL, maxiter=2000, accel="cg")


ONE_SWEEP = {
    "presmoother": ("gauss_seidel", {"sweep": "forward"}),
    "postsmoother": ("gauss_seidel", {"sweep": "backward"}),
}
HIERARCHIES: dict[str, Callable[[Any], Any]] = {
    "smoothed aggregation": pyamg.smoothed_aggregation_solver,
    "smoothed aggregation, one sweep, cheap set-up": partial(
        pyamg.smoothed_aggregation_solver,
        smooth=("jacobi", {"weighting": "local"}),
        improve_candidates=None,
        **ONE_SWEEP,
    ),
    "Ruge-Stuben, one sweep": partial(pyamg.ruge_stuben_solver, **ONE_SWEEP),
}
SETTINGS: dict[str, dict[str, Solve]] = {
    "pardiso": {
        "minimum degree": partial(pardiso, 0, False),
        "parallel nested dissection": partial(pardiso, 3, False),
        "parallel nested dissection, two-level factorization": partial(pardiso, 3, True),
    },
    "pyamg": {name: partial(multigrid, build) for name, build in HIERARCHIES.items()},
}


def attempt(solve: Solve, given: Any, matrix: Any, rhs: Any, pipe: Connection) -> None:
    """Send the time of each of three solves; the first also pays for loading libraries."""
    for _ in range(3):
        start = time.perf_counter()
        x = solve(given, rhs)
        seconds = time.perf_counter() - start
        residual = np.linalg.norm(rhs - matrix @ x) / np.linalg.norm(rhs)
        pipe.send(seconds if residual < 100 * RESIDUAL else None)


def fastest(solve: Solve, given: Any, matrix: Any, rhs: Any, patience: float) -> float | None:
    """The best time of those solves that end, with a right answer, within the patience."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=attempt, args=(solve, given, matrix, rhs, sender))
    process.start()
    deadline = time.monotonic() + patience
    times: list[float | None] = []
    while len(times) < 3 and receiver.poll(max(0.0, deadline - time.monotonic())):
        times.append(receiver.recv())
    process.kill()
    process.join()
    return min((seconds for seconds in times if seconds is not None), default=None)


def main() -> None:
    folder, peer, patience = Path(sys.argv[1]), sys.argv[2], float(sys.argv[3])
    matrix = scipy.sparse.csr_matrix(scipy.io.mmread(folder / "matrix.mtx"))
    rhs = scipy.io.mmread(folder / "rhs.mtx").ravel()
    # Both peers have absolute thresholds, which a permeability of 1e-14 would fall under.
    scale = 1 / np.median(matrix.diagonal())
    matrix, rhs = matrix * scale, rhs * scale
    given = scipy.sparse.triu(matrix, format="csr") if peer == "pardiso" else matrix
    attempts = []
    for name, solve in SETTINGS[peer].items():
        seconds = fastest(solve, given, matrix, rhs, patience)
        attempts.append({"settings": name, "seconds": seconds, "right": seconds is not None})
    print(json.dumps(attempts))


if __name__ == "__main__":
    main()
