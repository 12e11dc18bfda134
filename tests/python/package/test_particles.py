"""Particles, their paths, and the flows that they follow."""

import pickle

import meshio
import ndfm
import numpy as np
import pytest
from cases import FITTED, box, level
from pytest import approx


def case(porosity=0.25):
    return box(
        matrix={"permeability": 1, "porosity": porosity},
        fractures=level(),
        method=FITTED,
        particles={"at": np.array([[0.2, 0.3], [0.6, 0.8]]), "count": 2},
    )


def test_the_table_and_the_paths_are_arrays_that_outlive_pickling():
    result = pickle.loads(pickle.dumps(ndfm.run(case(), out="out")))
    table = result.table("particles")
    assert table["time"] == approx([0.8e-3, 0.1], rel=1e-5)
    assert list(table["exit"]) == ["xmax", "xmax"]
    assert [line["index"] for line in result.pathlines] == [0, 1]
    line = result.pathlines[1]
    assert line["points"][:, 0] == approx(0.6 + line["time"] / 0.25, abs=1e-6)
    assert "2 of 2 arrived" in repr(result)
    with pytest.raises(ndfm.InputError, match="pickled"):
        result.face_flows()


def test_pathlines_open_in_meshio():
    result = ndfm.run(case(), out="out")
    times = np.concatenate([line["time"] for line in result.pathlines])
    assert meshio.read("out/pathlines.vtu").point_data["time"] == approx(times)


@pytest.mark.parametrize("porosity", [0.25, lambda x, y: np.full(len(x), 0.25)])
def test_the_face_flows_are_those_of_a_uniform_gradient(porosity):
    flows = ndfm.run(case(porosity)).face_flows()
    cells = flows["cells"]
    opposite = np.roll(cells["corners"], -1, axis=1) - np.roll(cells["corners"], 1, axis=1)
    assert abs(cells["outflows"]) == approx(abs(opposite[:, :, 1]), abs=1e-9)
    assert abs(flows["fractures"]["outflows"]) == approx(1)
    assert set(flows["fractures"]["index"]) == {0}


def test_the_face_flows_follow_a_run_with_the_users_solver():
    result = ndfm.run(case(), solver=lambda matrix, rhs: np.linalg.solve(matrix.toarray(), rhs))
    assert abs(result.face_flows()["fractures"]["outflows"]) == approx(1)
