"""Waiting for a case's threads, and running the user's functions for them."""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _native
from ._case import Converter, fault
from ._errors import InputError, SolveError, extra

# Python handles Ctrl-C between waits of so many seconds.
WAIT = 0.05
# A run that is over sooner shows no bar.
LONG_RUN = 2.0
BAR = 30
MOST_THREADS = 1024

Solver = Callable[[Any, Any], Any]
Folder = str | os.PathLike[str] | None
Needed = (
    _native.Prepared | tuple[_native.KeptMisfit, list[float]] | tuple[int | None, list[int], list[str]] | None
)


def perform(
    case: object,
    task: str,
    out: Folder,
    solver: Solver | None,
    threads: int | None,
    progress: bool | None,
    needed: Needed = None,
) -> tuple[Any, list[str]]:
    """The native part's outcome, and what converting the case gave cause to mention."""
    if solver is not None and not callable(solver):
        raise InputError(
            '`solver` is a function of A and b; name a built-in one as "backend" under "solver" in the case'
        )
    if threads is not None and threads not in range(1, MOST_THREADS + 1):
        raise InputError(f"`threads` is {threads!r}; give a whole number from 1 to {MOST_THREADS}")
    converter = Converter()
    folder = None if out is None else os.fsdecode(out)
    job = _native.Job(converter.convert(case), task, folder, solver is not None, int(threads or 0), needed)
    bar = Bar(progress)
    matrices: dict[int, Any] = {}
    try:
        while True:
            match job.wait(WAIT):
                case ("done", _, outcome):
                    return outcome, converter.warnings
                case ("field", number, axes):
                    job.answer(field_values(*converter.functions[number], axes))
                case ("solver", number, []):
                    del matrices[number]
                case ("solver", number, [rhs, *matrix]) if solver is not None:
                    if matrix:
                        matrices[number] = csr_matrix(matrix, "`solver`")
                    job.answer(solution(solver, matrices[number], reals(rhs)))
            bar.show(job)
    finally:
        job.cancel()
        bar.clear()


def reals(data: bytes) -> Any:
    return np.frombuffer(data).copy()


def csr_matrix(arrays: list[bytes], needed_by: str) -> Any:
    """SciPy narrows its indices to 32 bits where they fit, as PyAMG and PARDISO need."""
    starts, columns = (np.frombuffer(data, dtype=np.int64).copy() for data in arrays[:2])
    size = len(starts) - 1
    return extra("scipy.sparse", needed_by).csr_matrix(
        (reals(arrays[2]), columns, starts), shape=(size, size)
    )


def field_values(key: str, function: Callable[..., Any], axes: list[bytes]) -> bytes:
    coordinates = [reals(axis) for axis in axes]
    count = len(coordinates[0])
    try:
        values = np.ma.filled(function(*coordinates), np.nan)
    except Exception as error:
        arguments = ", ".join("xyz"[: len(axes)])
        raise fault(key, f"its function raised {error!r}; it is given the arrays {arguments}") from error
    if values.dtype.kind not in "fiub" or values.shape not in [(), (count,)]:
        found = f"the shape {values.shape} and the dtype {values.dtype}"
        raise fault(key, f"its function returned {found} for {count} points; return a real number for each")
    return np.broadcast_to(values.astype(np.float64), count).tobytes()


def solution(solver: Solver, matrix: Any, rhs: Any) -> bytes:
    count = len(rhs)
    answer = solver(matrix, rhs)
    x = np.asarray(None if isinstance(answer, tuple) else answer)
    if x.dtype.kind not in "fiu" or x.shape not in [(count,), (count, 1)]:
        found = f"an array of the shape {x.shape}" if x.ndim > 0 else type(answer).__name__
        raise SolveError(f"`solver` returned {found}; it must return only x, which is {count} real numbers")
    return x.astype(np.float64).tobytes()


class Bar:
    """One line on standard error. By default a terminal or a notebook gets it, once a run has taken long."""

    def __init__(self, wanted: bool | None) -> None:
        self.wanted = wanted
        self.start = time.monotonic()
        self.shown = ""

    def show(self, job: _native.Job) -> None:
        elapsed = time.monotonic() - self.start
        if not (self.wanted if self.wanted is not None else elapsed > LONG_RUN and is_watched()):
            return
        stage, detail, done = job.status()
        bar = "" if done is None else f"[{'#' * int(done * BAR):<{BAR}}]"
        self.write(" ".join(part for part in [f"ndfm: {elapsed:.0f} s", bar, detail, stage] if part))

    def clear(self) -> None:
        self.write("")

    def write(self, line: str) -> None:
        if line != self.shown:
            print(line.ljust(len(self.shown)), end="\r", file=sys.stderr, flush=True)
            self.shown = line


def is_watched() -> bool:
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
