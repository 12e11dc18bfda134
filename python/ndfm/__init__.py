"""Darcy flow in fractured rock, without meshing the fractures.

A case is a dict with the keys of a case file, or the path of one::

    result = ndfm.run({
        "mesh": {"box": {"min": [0, 0], "max": [700, 600]}, "cells": [35, 30]},
        "matrix": {"permeability": 1e-14},
        "fractures": [{"traces": [[[0, 100], [700, 400]]], "aperture": 1e-3, "permeability": 1e-8}],
        "boundary": [{"on": "xmin", "pressure": 1e6}, {"on": "xmax", "pressure": 0}],
    })
    result.summary["boundaries"][1]["outflow"]
"""

from . import _native
from ._compare import Converged, System
from ._errors import InputError, NdfmWarning, SolveError
from ._fit import Calibrated, Misfit, calibrate
from ._result import Result, Upscaled
from ._studies import Prepared, converge, example, prepare, run, system, upscale

__version__: str = _native.VERSION
__all__ = [
    "Calibrated",
    "Converged",
    "InputError",
    "Misfit",
    "NdfmWarning",
    "Prepared",
    "Result",
    "SolveError",
    "System",
    "Upscaled",
    "calibrate",
    "converge",
    "example",
    "prepare",
    "run",
    "system",
    "upscale",
]
