"""Comparing methods from Python."""

import pickle

import ndfm
import numpy as np
import pytest
from cases import box, level
from pytest import approx
from scipy.sparse.linalg import spsolve


def harmonic(x, y):
    return np.sin(x) * np.exp(y)


SMOOTH = box((4, 4), boundary=[{"on": "all", "pressure": harmonic}], exact={"pressure": harmonic})


def test_each_element_has_the_rates_of_its_degree(tmp_path):
    elements = ["linear", "crouzeix-raviart", "q2"]
    converged = ndfm.converge(SMOOTH, tmp_path, levels=3, vary={"method.element": elements})
    finest = converged.table["level"] == 2
    assert list(converged.table["variant"][finest]) == [f"method.element={name}" for name in elements]
    assert converged.table["l2_rate"][finest] == approx([2, 2, 3], abs=0.05)
    assert converged.table["h1_rate"][finest] == approx([1, 1, 2], abs=0.05)
    assert np.isnan(converged.table["l2_rate"][0])
    assert converged.png() == (tmp_path / "converge.png").read_bytes()
    assert "method.element=q2" in repr(converged)


def test_any_values_can_be_varied_with_ones_own_solver():
    calls = []

    def solver(matrix, rhs):
        calls.append(len(rhs))
        return spsolve(matrix, rhs)

    case = box(exact={"pressure": "1 - x"})
    vary = {"matrix.permeability": [np.float32(2), [3, 1], "min(4, 5)"]}
    converged = ndfm.converge(case, cells=np.array([4, 8]), vary=vary, solver=solver)
    assert converged.table["flow"] == approx([2, 2, 3, 3, 4, 4])
    assert set(calls) == {12, 49}
    with pytest.raises(ndfm.InputError, match="list of its values"):
        ndfm.converge(case, vary={"method.scheme": "edfm"})


@pytest.mark.parametrize(
    ("method", "kinds"),
    [
        ({}, {"corner"}),
        ({"element": "q2"}, {"corner", "edge", "cell"}),
        ({"scheme": "edfm"}, {"cell", "fracture"}),
    ],
)
def test_a_system_says_what_each_row_is(method, kinds):
    system = pickle.loads(pickle.dumps(ndfm.system(box(fractures=level(), method=method))))
    matrix, rhs = system
    assert set(system.kinds) == kinds
    assert spsolve(matrix, rhs) == approx(1 - system.positions[:, 0])


def test_a_probe_has_the_order_of_the_element():
    result = ndfm.run(SMOOTH | {"method": {"element": "q2"}})
    # Parabolas miss h³ / (72 √3) of each axis's third derivative, and those add up to e √2 at most.
    interpolation = 0.25**3 / (72 * 3**0.5) * np.e * 2**0.5
    assert result.probe([0.31, 0.43]) == approx(harmonic(0.31, 0.43), abs=interpolation)
    assert result.summary["exact"]["max"] < interpolation
    with pytest.warns(ndfm.NdfmWarning, match="pickled"):
        pickle.loads(pickle.dumps(result)).probe([0.31, 0.43])
