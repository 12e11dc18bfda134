"""What can be done with a case."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._compare import Converged, System, varied
from ._errors import InputError, NdfmWarning, extra
from ._job import Folder, Solver, csr_matrix, perform, reals
from ._result import Result, Upscaled

Case = Mapping[str, Any] | str | os.PathLike[str]


def run(
    case: Case,
    out: Folder = None,
    *,
    solver: Solver | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Solves a case, and moves its tracer and its heat.

    Args:
        case: A dict with the keys of a case file, or the path of one. In a dict, a field may also be an array
            with a value for each cell, or a function of the arrays x, y (and z in 3D).
        out: A folder for the files that `ndfm run` writes. Without it nothing is written.
        solver: A function of a SciPy CSR matrix A and a vector b that returns x, to use as the solver.
        threads: How many to use; by default one for each core.
        progress: Whether to show a bar; by default on long runs in a terminal or a notebook.

    Raises:
        InputError: The case is wrong.
        SolveError: It could not be solved.
    """
    solved, notes = perform(case, "run", out, solver, threads, progress)
    result = Result(solved)
    warn(notes + result.summary["warnings"])
    return result


class Prepared:
    """A case's mesh, with its fractures laid on it. `prepare` makes one."""

    def __init__(self, kept: _native.Prepared) -> None:
        self._kept = kept

    def run(
        self,
        case: Case,
        out: Folder = None,
        *,
        solver: Solver | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Result:
        """As `ndfm.run`, on the kept mesh, for a case that differs from the prepared one only in its values.

        Raises:
            InputError: The mesh, a fracture, a well or the edge of a region has moved.
        """
        solved, notes = perform(case, "run", out, solver, threads, progress, self._kept)
        result = Result(solved)
        warn(notes + result.summary["warnings"])
        return result


def prepare(
    case: Case, *, solver: Solver | None = None, threads: int | None = None, progress: bool | None = None
) -> Prepared:
    """Makes the mesh of a steady flow once, so that it can be run with many values.

    Any refinement is done here, for the values that the case has now. The arguments are those of `run`.
    """
    kept, notes = perform(case, "prepare", None, solver, threads, progress)
    warn(notes)
    return Prepared(kept)


def upscale(
    case: Case,
    out: Folder = None,
    *,
    sealed_sides: bool = False,
    solver: Solver | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Upscaled:
    """Finds the permeability of the uniform rock that would pass the same flow.

    `sealed_sides` measures a box as a permeameter does. The other arguments are those of `run`.
    """
    summary, notes = perform(
        case, "upscale sealed" if sealed_sides else "upscale", out, solver, threads, progress
    )
    upscaled = Upscaled(json.loads(summary))
    warn(notes + upscaled.summary["warnings"])
    return upscaled


def converge(
    case: Case,
    out: Folder = None,
    *,
    levels: int | None = None,
    cells: Iterable[int] = (),
    vary: Mapping[str, Iterable[Any]] | None = None,
    solver: Solver | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Converged:
    """Measures how the error of a steady flow falls on finer meshes, against "exact" or a finer run.

    Args:
        levels: The number of meshes, each with cells half as wide; by default 4 in 2D and 3 in 3D.
        cells: In their place, the cells along x of each of a box's meshes.
        vary: The values to compare for each of some keys, such as {"method.scheme": ["ndfm", "edfm"]}.

    The other arguments are those of `run`.
    """
    counts = list(cells) if isinstance(cells, Iterable) else [0]
    for count in counts if levels is None else [levels, *counts]:
        if not isinstance(count, int | np.integer) or count < 1:
            raise InputError("`levels` is a positive whole number, and `cells` a list of them")
    study = (levels, counts, varied(vary or {}))
    (summary, png), notes = perform(case, "converge", out, solver, threads, progress, study)
    converged = Converged(summary, png)
    warn(notes + converged.summary["warnings"])
    return converged


def system(case: Case, *, threads: int | None = None) -> System:
    """The SciPy CSR matrix A and the vector b that the unknown pressures of a steady flow satisfy.

    The case is solved first, since refinement decides its mesh.
    """
    extra("scipy.sparse", "ndfm.system")
    found, notes = perform(case, "system", None, None, threads, None)
    warn(notes + found["warnings"])
    pair = System((csr_matrix(found["matrix"], "ndfm.system"), reals(found["rhs"])))
    pair.kinds = np.array(found["kinds"], dtype=str)
    pair.positions = reals(found["positions"]).reshape(-1, 3)[:, : found["dimension"]]
    pair.nodes = np.frombuffer(found["nodes"], dtype=np.int64).copy()
    return pair


def example(name: str) -> dict[str, Any]:
    """One of the cases that the command `ndfm example` lists, as a dict to change and run."""
    return _native.example(name)


def warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, NdfmWarning, stacklevel=3)
