"""Running the command under test, which NDFM names."""

import json
import os
import subprocess

DRIVE = """
[matrix]
permeability = 1
porosity = 0.5
[[boundary]]
on = "xmin"
pressure = 1
[[boundary]]
on = "xmax"
pressure = 0
"""
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--quiet", "--timeout", "300", "-n"]


def run(folder, case, *flags, status=0, ranks=None):
    (folder / "case.toml").write_text(case)
    command = [os.environ["NDFM"], "run", folder / "case.toml", "--out", folder / "out", *flags]
    if ranks:
        command = [*MPIRUN, str(ranks), *command, "--set", "solver.backend=petsc"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return json.loads((folder / "out/summary.json").read_text()) if status == 0 else done.stderr


def box(dimension, element):
    corners = f"min = {[0] * dimension}, max = {[1] * dimension}"
    return f'[mesh]\nbox = {{ {corners} }}\ncells = {[4] * dimension}\nelement = "{element}"\n'
