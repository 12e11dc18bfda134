"""Cases whose flows are known."""

from pathlib import Path

ROOT = Path(__file__).parents[3]
DRIVE = [{"on": "xmin", "pressure": 1}, {"on": "xmax", "pressure": 0}]
FITTED = {"scheme": "fitted"}


def box(cells=(4, 3), permeability=1, **more):
    """The unit box under a unit gradient."""
    corners = {"min": [0] * len(cells), "max": [1] * len(cells)}
    return {
        "mesh": {"box": corners, "cells": cells},
        "matrix": {"permeability": permeability},
        "boundary": DRIVE,
    } | more


def level(traces=(((0, 0.3), (1, 0.3)),), **more):
    """Each trace adds its aperture times 1000 to the flow."""
    return [{"traces": traces, "aperture": 1e-3, "permeability": 1e3} | more]


def flow(result):
    return result.summary["boundaries"][1]["outflow"]
