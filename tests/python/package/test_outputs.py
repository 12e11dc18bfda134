"""Results, in memory and on their way to other programs."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import ndfm
import numpy as np
import pytest
from cases import FITTED, ROOT, box, flow, level
from pytest import approx
from scipy.sparse.linalg import spsolve


def command(*arguments):
    return subprocess.run(
        [Path(sys.executable).with_name("ndfm"), *arguments], capture_output=True, text=True
    )


def test_a_dict_a_path_and_the_command_agree_and_only_out_writes():
    path = ROOT / "data/matrix-diffusion.toml"
    results = [ndfm.run(ndfm.example("matrix-diffusion")), ndfm.run(path)]
    assert os.listdir() == []
    results.append(ndfm.run(str(path), out="mine"))
    assert command("run", path, "--out", "its").returncode == 0
    assert sorted(os.listdir("mine")) == sorted(os.listdir("its"))
    assert results[2].summary == json.loads(Path("mine/summary.json").read_text())
    table = np.genfromtxt("its/breakthrough.csv", delimiter=",", names=True)
    for result in results:
        assert list(result.table("breakthrough")) == list(table.dtype.names)
        assert (
            result.table("breakthrough.csv")["outlet_concentration"] == table["outlet_concentration"]
        ).all()
        assert result.probe([100, 51], "concentration") == approx(table["outlet_concentration"][-1], rel=1e-4)


def test_the_command_has_the_same_errors_and_its_status():
    Path("bad.toml").write_text("[mesh]\nbox = 1\n")
    done = command("run", "bad.toml")
    with pytest.raises(ndfm.InputError) as caught:
        ndfm.run({"mesh": {"box": 1}})
    assert done.returncode == 2
    assert done.stderr.strip().endswith(str(caught.value).removeprefix("case"))
    assert command("--version").stdout.split() == ["ndfm", ndfm.__version__]


@pytest.mark.parametrize("method", [{}, FITTED])
@pytest.mark.parametrize("corner", [[5e5, 67e5], [5e5, 67e5, -300]])
def test_arrays_and_probes_are_in_map_coordinates_and_survive_pickling(corner, method):
    d = len(corner)
    case = box(
        [3] * d,
        method=method,
        output={"lines": [{"name": "far", "from": corner, "to": [0] * d, "samples": 2}]},
    )
    case["mesh"]["box"] = {"min": np.array(corner), "max": np.array(corner) + 10}
    first = ndfm.run(case)
    for result in [first, pickle.loads(pickle.dumps(first))]:
        assert result.pressure == approx(1 - (result.points[:, 0] - 5e5) / 10)
        assert result.velocity == approx(np.tile([0.1, 0, 0][:d], (len(result.cells), 1)))
        places = np.array(corner) + np.array([[2.5], [10], [-1], [np.nan]])
        assert result.probe(places) == approx([0.75, 0, np.nan, np.nan], nan_ok=True)
        assert result.table("far")["pressure"] == approx([1, np.nan], nan_ok=True)
        grid = result.to_pyvista()
        sizes = grid.compute_cell_sizes()["Area" if d == 2 else "Volume"]
        assert sizes.min() > 0 and sizes.sum() == approx(10**d)
        assert (grid["pressure"] == result.to_meshio().point_data["pressure"]).all()


def test_a_probe_sees_each_side_of_a_barrier():
    wall = level([[[0.4, 0], [0.4, 1]]], permeability=1e-3, barrier=True)
    result = pickle.loads(pickle.dumps(ndfm.run(box(fractures=wall, method=FITTED))))
    assert result.probe([[0.399, 0.5], [0.401, 0.5]]) == approx([1 - 0.399 / 2, 0.599 / 2])
    assert result.fractures["barrier"].all() and result.fractures["corners"][..., 0] == approx(0.4)


@pytest.mark.parametrize("cells", [(4, 3), (3, 3, 3)])
def test_a_result_draws_itself_and_names_stay_text(cells):
    trace = [[0, 0.3], [1, 0.3]] if len(cells) == 2 else [[0, 0.3, 0], [1, 0.3, 0], [1, 0.3, 1], [0, 0.3, 1]]
    case = box(cells, fractures=level([trace]))
    case["boundary"] = [{"on": "xmin", "pressure": 1, "name": "<b>"}, {"on": "xmax", "pressure": 0}]
    result = ndfm.run(case)
    axes = result.plot()
    assert axes.images[0].get_array().mean() == approx(0.5)
    assert np.concatenate(axes.collections[0].get_segments())[:, 1] == approx(0.3)
    page = result._repr_html_()
    assert "&lt;b&gt;" in page and "<b>" not in page and "base64,iVBOR" in page
    assert "outflow through xmax: 2" in repr(result)


def test_upscale_and_system_give_what_a_run_does():
    case = box(fractures=level(), method=FITTED)
    assert ndfm.upscale(case).permeability == approx(np.diag([2, 1]))
    assert ndfm.upscale(case, "out", sealed_sides=True).permeameter == approx([2, 1])
    assert os.listdir("out") == ["upscale.json"]
    result = ndfm.run(case)
    inner = result.pressure[(result.points[:, 0] > 0) & (result.points[:, 0] < 1)]
    assert np.sort(spsolve(*ndfm.system(case))) == approx(np.sort(inner))
    assert flow(result) == approx(2)


def test_warnings_point_at_the_callers_line():
    with pytest.warns(ndfm.NdfmWarning, match="z is 0") as caught:
        ndfm.run(box(permeability="1 + z"))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("module", "method"),
    [("meshio", "to_meshio"), ("pyvista", "to_pyvista"), ("matplotlib.collections", "plot")],
)
def test_a_missing_extra_is_named(module, method, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module.split('.')[0]}"):
        getattr(ndfm.run(box()), method)()


@pytest.mark.parametrize("cells", [(3, 2), (3, 2, 2)])
def test_quadratic_elements_are_probed_and_drawn_as_such_after_pickling(cells):
    case = box(cells, method={"order": 2})
    case["matrix"]["source"] = 2
    result = pickle.loads(pickle.dumps(ndfm.run(case, out="mine")))
    at = np.random.default_rng(1).random((50, len(cells)))
    assert result.probe(at) == approx(1 - at[:, 0] ** 2)
    assert result.pressure == approx(1 - result.points[:, 0] ** 2)
    assert result.png() == Path("mine/pressure.png").read_bytes()


def test_pictures_carry_the_units_of_the_case(tmp_path):
    result = ndfm.run(box(units={"length": "m", "pressure": "kPa"}), out=tmp_path)
    restored = pickle.loads(pickle.dumps(result))
    assert restored.png() == (tmp_path / "pressure.png").read_bytes() != ndfm.run(box()).png()
    axes = restored.plot()
    assert (axes.get_xlabel(), axes.figure.axes[1].get_ylabel()) == ("x (m)", "pressure (kPa)")


@pytest.mark.parametrize("permeability", [0, 1])
def test_the_network_scheme_adds_a_sheet_to_the_flow_and_can_be_probed(permeability):
    sheet = {
        "points": [[0, 0.3, 0], [1, 0.3, 0], [1, 0.3, 1], [0, 0.3, 1]],
        "aperture": 1e-3,
        "permeability": 2e3,
    }
    method = {"scheme": "network", "tolerance": 0.01}
    result = ndfm.run(box((2, 2, 2), permeability, fractures=[sheet], method=method))
    assert flow(result) == approx(permeability + 2)
    assert result.probe([0.25, 0.3, 0.6]) == approx(0.75)
