"""One mesh for many values."""

import ndfm
import pytest
import scipy.sparse.linalg
from cases import flow
from pytest import approx


def layers(rock, aperture, edge=0.75):
    return {
        "mesh": {"box": {"min": [0, 0], "max": [1, 1]}, "cells": [5, 5]},
        "matrix": {"permeability": rock, "regions": [{"where": f"y > {edge}", "permeability": 2}]},
        "fractures": [{"points": [[0, 0.3], [1, 0.3]], "aperture": aperture, "permeability": 1e3}],
        "boundary": [{"on": "xmin", "pressure": 1}, {"on": "xmax", "pressure": 0}],
        "method": {"scheme": "fitted"},
    }


def test_numbers_functions_and_solvers_may_change():
    prepared = ndfm.prepare(layers(lambda x, y: 1 + 0 * x, 1e-3))
    assert flow(prepared.run(layers(4, 2e-3))) == approx(3 + 0.5 + 2)
    assert flow(prepared.run(layers(lambda x, y: 1 + y, 1e-3))) == approx(0.75 + 0.75**2 / 2 + 0.5 + 1)
    result = prepared.run(layers(8, 1e-3), solver=scipy.sparse.linalg.spsolve)
    assert flow(result) == approx(6 + 0.5 + 1)
    assert (result.summary["refinement"], result.summary["warning_codes"]) == ("none", [])


def test_a_moved_edge_and_time_are_refused_by_their_keys():
    prepared = ndfm.prepare(layers(1, 1e-3))
    with pytest.raises(ndfm.InputError, match="matrix.regions.0.where"):
        prepared.run(layers(1, 1e-3, edge=0.7))
    in_time = layers(1, 1e-3) | {"time": {"end": 1}}
    for attempt in [prepared.run, ndfm.prepare]:
        with pytest.raises(ndfm.InputError, match="time: a kept mesh"):
            attempt(in_time)
    assert flow(prepared.run(layers(1, 1e-3))) == approx(2.25)
