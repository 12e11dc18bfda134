"""ndfm reads what VTK and meshio write, and its own results."""

import meshio
import numpy as np
import pytest
import pyvista
import vtk
from pytest import approx
from support import DRIVE, box, run

LAYERS = '[mesh]\nfile = "{}"\n' + DRIVE.replace("permeability = 1", 'permeability = {{ data = "k" }}')
FAULT = '[[fractures]]\nfile = "{}"\naperture = {{ column = "aperture" }}\npermeability = 1e3\n'


def layers():
    """The unit cube, whose halves conduct 1 and 3 along x."""
    grid = pyvista.ImageData(dimensions=(3, 3, 3), spacing=(0.5, 0.5, 0.5)).cast_to_unstructured_grid()
    is_upper = grid.cell_centers().points[:, 2] > 0.5
    grid.cell_data["k"] = np.where(is_upper, 3.0, 1.0)
    grid.cell_data["layer"] = is_upper.astype(np.int32) + 1
    return grid


def flow(summary):
    return summary["boundaries"][1]["outflow"]


@pytest.mark.parametrize("mode", ["ascii", "binary", "base64", "raw"])
@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("wide", [False, True])
def test_every_way_that_vtk_stores_its_arrays(tmp_path, mode, compressed, wide):
    writer = vtk.vtkXMLUnstructuredGridWriter()
    writer.SetInputData(layers())
    writer.SetFileName(str(tmp_path / "mesh.vtu"))
    writer.SetDataMode({"ascii": writer.Ascii, "binary": writer.Binary}.get(mode, writer.Appended))
    writer.SetEncodeAppendedData(mode != "raw")
    writer.SetCompressorType(writer.ZLIB if compressed else writer.NONE)
    writer.SetHeaderType(writer.UInt64 if wide else writer.UInt32)
    writer.SetByteOrder(writer.BigEndian if wide else writer.LittleEndian)
    writer.Write()
    assert flow(run(tmp_path, LAYERS.format("mesh.vtu"))) == approx(2)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("writer", ["vtk", "meshio"])
@pytest.mark.parametrize("name", ["mesh.vtk", "mesh.vtu"])
def test_arrays_of_whole_numbers_are_groups(tmp_path, binary, writer, name):
    grid = layers().triangulate()
    if writer == "vtk":
        grid.save(tmp_path / name, binary=binary)
    else:
        data = {key: [grid.cell_data[key]] for key in ["k", "layer"]}
        mesh = meshio.Mesh(grid.points, [("tetra", grid.cells.reshape(-1, 5)[:, 1:])], cell_data=data)
        mesh.write(tmp_path / name, binary=binary)
    region = '[[matrix.regions]]\ngroup = "layer=1"\npermeability = 7\n'
    summary = run(tmp_path, LAYERS.format(name) + region)
    assert flow(summary) == approx(5)
    assert summary["regions"] == [{"region": 1, "name": "layer=1"}, {"region": 2, "name": "layer=2"}]
    solution = pyvista.read(tmp_path / "out/solution.vtu")
    assert list(solution["region"]) == list(1 + (solution.cell_centers().points[:, 2] > 0.5))


@pytest.mark.parametrize("name", ["fault.vtp", "fault.vtk"])
def test_a_surface_is_a_fracture(tmp_path, name):
    fault = pyvista.Plane(center=(0.5, 0.5, 0.3), i_resolution=2, j_resolution=3)
    fault.cell_data["aperture"] = np.full(fault.n_cells, 2e-3)
    fault.save(tmp_path / name)
    assert flow(run(tmp_path, box(3, "hex") + DRIVE + FAULT.format(name))) == approx(3)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("order", [1, 2])
def test_a_runs_own_results_give_it_again(tmp_path, dimension, order):
    method = f'[method]\nscheme = "fitted"\norder = {order}\n'
    fractures = (
        "[[fractures]]\nrandom = { seed = 3, count = 4, size = 0.7 }\naperture = 1e-2\npermeability = 1e3\n"
    )
    first = run(
        tmp_path, box(dimension, "triangle" if dimension == 2 else "tet") + DRIVE + fractures + method
    )
    (tmp_path / "out").rename(tmp_path / "first")
    again = LAYERS.format("first/solution.vtu").replace('"k"', '"permeability"')
    second = run(tmp_path, again + FAULT.format("first/fractures.vtu") + method)
    assert second["fractures"]["measure"] == approx(first["fractures"]["measure"])
    assert flow(second) == approx(flow(first), rel=1e-4)
