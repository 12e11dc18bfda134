"""Time hypre's BoomerAMG on an exported system, under each of several settings.

Usage: boomeramg.py FOLDER. The last line printed is the attempts, as JSON. It needs MPI, and a PETSc with
hypre that pkg-config finds, such as Debian's petsc-dev.
"""

import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

# The numbers by which PETSc knows a matrix and a vector in a file.
MATRIX, VECTOR = 1211216, 1211214
COMMON = "-ksp_type cg -ksp_rtol 1e-8 -ksp_max_it 300 -pc_type hypre".split()
HIERARCHY = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": "4", "strong_threshold": "0.25"}
VARIANTS = {
    "symmetric sweeps": {},
    "one sweep each way": {
        "relax_type_down": "SOR/Jacobi",
        "relax_type_up": "backward-SOR/Jacobi",
        "no_CF": "1",
    },
    "one aggressive level": {"agg_nl": "1"},
}


def convert(folder: Path) -> Path:
    """Writes the system for PETSc, numbered so that each rank's rows lie together."""
    matrix = scipy.sparse.csr_matrix(scipy.io.mmread(folder / "matrix.mtx"))
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    scale = 1 / np.median(matrix.diagonal())
    matrix = (scale * matrix)[order][:, order].sorted_indices()
    rhs = scale * scipy.io.mmread(folder / "rhs.mtx").ravel()[order]
    parts = [
        ([MATRIX, *matrix.shape, matrix.nnz], ">i4"),
        (np.diff(matrix.indptr), ">i4"),
        (matrix.indices, ">i4"),
        (matrix.data, ">f8"),
        ([VECTOR, len(rhs)], ">i4"),
        (rhs, ">f8"),
    ]
    path = folder / "system.petsc"
    path.write_bytes(b"".join(np.asarray(values, dtype=kind).tobytes() for values, kind in parts))
    return path


def compiled(folder: Path) -> Path:
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "PETSc"], text=True).split()
    subprocess.check_call(
        ["mpicc", "-O2", Path(__file__).with_suffix(".c"), "-o", folder / "boomeramg", *flags]
    )
    return folder / "boomeramg"


def main() -> None:
    folder = Path(sys.argv[1])
    program = [str(compiled(folder)), str(convert(folder)), *COMMON]
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    attempts = []
    for (name, variant), ranks in itertools.product(VARIANTS.items(), sorted({1, os.cpu_count() or 1})):
        options = [
            word
            for key, value in (HIERARCHY | variant).items()
            for word in (f"-pc_hypre_boomeramg_{key}", value)
        ]
        launch = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks)]
        seconds = json.loads(subprocess.check_output([*launch, *program, *options], env=environment))
        attempts.append(
            {"settings": f"{name}, {ranks} ranks", "seconds": seconds, "right": seconds is not None}
        )
    print(json.dumps(attempts))


if __name__ == "__main__":
    main()
