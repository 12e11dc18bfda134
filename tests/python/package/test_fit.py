"""Calibration and sensitivities."""

import pickle

import ndfm
import numpy as np
import pytest
from pytest import approx

PLACES = np.array([10.0, 30.0, 50.0, 80.0])
SHAPES = PLACES * (100 - PLACES) / 2


def strip():
    """Its head is h + w x (100 - x) / 2k."""
    heads = 12 + 3e-7 / 1e-4 * SHAPES
    return {
        "parameters": {"h": 10, "w": 1e-6},
        "calibration": {"parameters": {"h": {"log": False}, "w": {"max": 1}}},
        "mesh": {"box": {"min": [0, 0], "max": [100, 10]}, "cells": [10, 1]},
        "matrix": {"permeability": lambda x, y: 1e-4 + 0 * x, "source": "w"},
        "boundary": [{"on": ["xmin", "xmax"], "pressure": "h"}],
        "output": {"points": [{"name": f"p{i}", "at": [x, 0]} for i, x in enumerate(PLACES)]},
        "observations": [{"of": f"p{i}_pressure", "value": h, "error": 0.1} for i, h in enumerate(heads)],
    }


def test_a_case_with_a_function_in_it_is_calibrated(tmp_path):
    fit = ndfm.calibrate(strip(), tmp_path / "fit")
    assert fit.values == approx({"h": 12, "w": 3e-7}, rel=1e-3)
    slopes = np.column_stack([np.ones(4), SHAPES / 1e-4]) / 0.1
    errors = np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)))
    assert [own["standard_error"] for own in fit.parameters.values()] == approx(errors, rel=0.01)
    assert fit.residuals["modelled"] == approx(fit.residuals["measured"], rel=1e-3)
    assert fit.png() == (tmp_path / "fit" / "calibration.png").read_bytes()
    assert "±" in fit._repr_html_()


def test_a_misfit_gives_residuals_and_their_derivatives_in_another_process_too():
    case = strip()
    case["matrix"]["permeability"] = 1e-4
    misfit = ndfm.Misfit(case)
    case["matrix"]["permeability"] = 1
    for own in [misfit, pickle.loads(pickle.dumps(misfit))]:
        assert own.residuals({"w": 4e-7, "h": 13}) == approx((1 + 1e-3 * SHAPES) / 0.1)
        assert own.jacobian([13, 4e-7]) == approx(np.column_stack([np.full(4, 10), SHAPES / 1e-5]), rel=1e-3)
    with pytest.raises(ndfm.InputError, match="beyond its limits"):
        misfit.residuals([13, 2])


def test_the_cells_sensitivities_add_up_to_the_mound():
    case = strip()
    case["output"]["sensitivities"] = ["p2_pressure"]
    result = pickle.loads(pickle.dumps(ndfm.run(case)))
    assert len(result.sensitivity("p2_pressure")) == len(result.cells)
    assert result.sensitivity("p2_pressure").sum() == approx(-1e-2 * SHAPES[2])
