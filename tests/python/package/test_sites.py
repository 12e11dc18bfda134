"""Terrain and a water table."""

import ndfm
import numpy as np
from pytest import approx


def test_a_function_is_the_ground_and_dupuits_mound_lies_under_it():
    lake = {"pressure": 10, "seepage": True}
    result = ndfm.run(
        {
            "surfaces": {"ground": lambda x, y: 25 + 5 * np.sin(x / 200)},
            "mesh": {
                "box": {"min": [0, 0], "max": [1000, 25]},
                "cells": [40, 1],
                "top": "ground",
                "bottom": 0,
                "layers": 6,
            },
            "matrix": {"permeability": 1e-4, "unconfined": True},
            "boundary": [{"on": "top", "recharge": 5e-8}, {"on": "xmin", **lake}, {"on": "xmax", **lake}],
        }
    )
    table = result.table("water_table")
    x = table["x"]
    assert table["ground"] == approx(25 + 5 * np.sin(x / 200))
    assert table["water_table"] == approx(np.sqrt(100 + 5e-4 * x * (1000 - x)), rel=0.01)
    assert result.summary["boundaries"][0]["entering"] == approx(5e-8 * 25_000)
