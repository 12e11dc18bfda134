"""Fitting a case's parameters to what was measured."""

import copy
import csv
import html
import io
import json
from base64 import b64encode
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._job import Folder, Solver, perform, reals
from ._result import Reals
from ._studies import Case, warn


class Calibrated:
    """The parameters that fit best.

    Attributes:
        summary: What `calibration.json` holds.
        parameters: By name, each one's "value", "standard_error" and 95% "interval".
        values: By name, the values alone, as a case's "parameters" takes them.
        correlation: Between each two, in that order. It is NaN for one at its limit or without effect.
        residuals: The columns of `residuals.csv`, as `pandas.DataFrame` takes them.
    """

    def __init__(self, summary: str, residuals: bytes, png: bytes) -> None:
        self.summary: dict[str, Any] = json.loads(summary)
        self.parameters: dict[str, dict[str, Any]] = self.summary["parameters"]
        self.values: dict[str, float] = {name: own["value"] for name, own in self.parameters.items()}
        self.correlation: Reals = np.array(self.summary["correlation"], dtype=float)
        self.rmse: float = self.summary["rmse"]
        self.runs: int = self.summary["runs"]
        header, *rows = csv.reader(io.StringIO(residuals.decode()))
        self.residuals: dict[str, NDArray[Any]] = {}
        for name, cells in zip(header, zip(*rows, strict=True), strict=True):
            self.residuals[name] = np.array(cells if name == "of" else [float(own or "nan") for own in cells])
        self._png = png

    def png(self) -> bytes:
        """The data over the fitted curves."""
        return self._png

    def __repr__(self) -> str:
        outcome = "fitted" if self.summary["converged"] else "NOT converged"
        lines = [f"ndfm calibration: {outcome} after {self.runs} runs, with a misfit of {self.rmse:.3g}"]
        for name, own in self.parameters.items():
            error = own["standard_error"]
            spread = ", with no standard error" if error is None else f" ± {error:.2g}"
            lines.append(f"  {name} = {own['value']:.6g}{spread}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        source = f"data:image/png;base64,{b64encode(self._png).decode()}"
        return f'<pre>{html.escape(repr(self))}</pre><img alt="The fit" width="900" src="{source}">'


def calibrate(
    case: Case,
    out: Folder = None,
    *,
    solver: Solver | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Calibrated:
    """Fits the parameters of "calibration" to the case's "observations". The arguments are those of `run`."""
    found, notes = perform(case, "calibrate", out, solver, threads, progress)
    calibrated = Calibrated(**found)
    warn(notes + calibrated.summary["warnings"])
    return calibrated


class Misfit:
    """A case on the mesh and the steps of its first guess, for SciPy, emcee or pyEMU to drive.

    Attributes:
        names: Those of the parameters under "calibration".
        guess: Their values in the case.
        bounds: Their lower and their upper limits, as `scipy.optimize.least_squares` takes them.
    """

    def __init__(self, case: Case, *, solver: Solver | None = None, threads: int | None = None) -> None:
        self._case = _own_copy(case)
        self._solver = solver
        self._threads = threads
        found, notes = perform(self._case, "misfit", None, solver, threads, False)
        warn(notes + found["warnings"])
        self._kept = found["kept"]
        names, guess, limits = zip(*found["parameters"], strict=True)
        self.names: list[str] = list(names)
        self.guess: Reals = np.array(guess)
        lowest, highest = np.array(limits).T
        self.bounds: tuple[Reals, Reals] = (lowest, highest)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_kept": None}

    def residuals(self, values: ArrayLike | Mapping[str, float]) -> Reals:
        """For each measurement, what the model gives less what was measured, over its "error" if it has one.

        The values are in the order of `names`, or by name.
        """
        return self._ask("residuals", values)

    def jacobian(self, values: ArrayLike | Mapping[str, float]) -> Reals:
        """A row for each residual, with its derivative by each value."""
        return self._ask("jacobian", values).reshape(len(self.names), -1).T

    def _ask(self, task: str, values: ArrayLike | Mapping[str, float]) -> Reals:
        if isinstance(values, Mapping):
            if set(values) != set(self.names):
                raise InputError(f"give a value for each of {', '.join(self.names)}, and for no other")
            values = [values[name] for name in self.names]
        # Another process makes the same mesh again.
        if self._kept is None:
            self._kept = perform(self._case, "misfit", None, self._solver, self._threads, False)[0]["kept"]
        numbers = [float(value) for value in np.asarray(values, dtype=float).ravel()]
        answer, _ = perform(self._case, task, None, self._solver, self._threads, False, (self._kept, numbers))
        found: Reals = reals(answer)
        return found


def _own_copy(value: Any) -> Any:
    """One that later changes to the user's dicts, lists and arrays do not reach."""
    if type(value) is dict:
        return {key: _own_copy(entry) for key, entry in value.items()}
    if type(value) is list:
        return [_own_copy(entry) for entry in value]
    return copy.copy(value) if isinstance(value, np.ndarray) else value
