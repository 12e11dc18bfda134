"""VTK, meshio and SciPy use what ndfm writes."""

import xml.etree.ElementTree as ET

import meshio
import numpy as np
import pytest
import scipy.io
import scipy.sparse.linalg
import vtk
from support import DRIVE, box, run
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy


def read_with_vtk(path):
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    assert reader.GetErrorCode() == 0
    return reader.GetOutput()


@pytest.mark.parametrize("scheme", ["ndfm", "fitted"])
@pytest.mark.parametrize(("dimension", "element"), [(2, "quad"), (2, "triangle"), (3, "hex"), (3, "tet")])
def test_vtk_and_meshio_read_the_right_values(tmp_path, dimension, element, scheme):
    points = [[0, 0.3], [1, 0.3]] if dimension == 2 else [[0, 0.3, 0], [1, 0.3, 0], [1, 0.3, 1], [0, 0.3, 1]]
    fracture = f"[[fractures]]\npoints = {points}\naperture = 0.5\npermeability = 6\n"
    run(tmp_path, box(dimension, element) + DRIVE + fracture, "--set", f"method.scheme={scheme}")
    for name, vector, speed in [("solution", "velocity", 1), ("fractures", "flow", 3)]:
        mesh, grid = meshio.read(tmp_path / f"out/{name}.vtu"), read_with_vtk(tmp_path / f"out/{name}.vtu")
        assert np.allclose(mesh.point_data["pressure"].ravel(), 1 - mesh.points[:, 0])
        assert np.all(abs(mesh.points[mesh.cells[0].data] - 0.5) <= 0.5 + 1e-12)
        assert np.allclose(mesh.cell_data[vector][0], [speed, 0, 0])
        assert np.allclose(vtk_to_numpy(grid.GetPointData().GetArray("pressure")), 1 - mesh.points[:, 0])
    sizes = vtk.vtkCellSizeFilter()
    sizes.SetInputData(read_with_vtk(tmp_path / "out/solution.vtu"))
    sizes.Update()
    measures = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Area" if dimension == 2 else "Volume"))
    assert measures.min() > 0
    assert measures.sum() == pytest.approx(1)


def test_a_case_without_fractures_has_a_series_and_a_system_that_others_read(tmp_path):
    run(
        tmp_path,
        box(2, "quad") + DRIVE + "[transport]\nend_time = 2\nsteps = 4\ninitial = 1",
        "--export-system",
    )
    frames = ET.parse(tmp_path / "out/concentration.pvd").findall(".//DataSet")
    assert [float(frame.get("timestep")) for frame in frames] == [0, 0.5, 1, 1.5, 2]
    assert meshio.read(tmp_path / "out" / frames[0].get("file")).point_data["concentration"].min() == 1
    matrix, rhs = (scipy.io.mmread(tmp_path / f"out/{name}.mtx") for name in ["matrix", "rhs"])
    assert np.allclose(scipy.sparse.linalg.spsolve(matrix.tocsc(), rhs), [0.75, 0.5, 0.25] * 5)
    assert not (tmp_path / "out/fractures.vtu").exists()


def test_a_transient_series_holds_the_water_that_was_injected(tmp_path):
    rock = "[matrix]\npermeability = 1\nstorage = 0.5\nsource = 3\n[time]\nend = 2\n[output]\nframes = 4"
    run(tmp_path, box(3, "hex") + rock)
    frames = ET.parse(tmp_path / "out/pressure.pvd").findall(".//DataSet")
    assert len(frames) == 5
    for frame in frames:
        pressure = meshio.read(tmp_path / "out" / frame.get("file")).point_data["pressure"]
        assert np.allclose(pressure, 6 * float(frame.get("timestep")), rtol=1e-9, atol=0)


@pytest.mark.parametrize("scheme", ["ndfm", "fitted"])
@pytest.mark.parametrize(
    ("kind", "cells"),
    [
        ("triangle", [[0, 1, 2], [0, 3, 2]]),
        ("quad", [[0, 3, 2, 1]]),
        ("hexahedron", [[4, 5, 6, 7, 0, 1, 2, 3]]),
        ("tetra", [[0, 3, 1, 4], [1, 2, 3, 6], [1, 4, 6, 5], [3, 4, 6, 7], [1, 3, 4, 6]]),
    ],
)
def test_mirrored_cells_are_written_with_a_positive_volume(tmp_path, kind, cells, scheme):
    corners = [[x, y, z] for z in (0.0, 1.0) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    meshio.write_points_cells(tmp_path / "mesh.msh", corners, [(kind, cells)], file_format="gmsh22")
    run(tmp_path, '[mesh]\nfile = "mesh.msh"\n' + DRIVE, "--set", f"method.scheme={scheme}")
    mesh = meshio.read(tmp_path / "out/solution.vtu")
    points = mesh.points[mesh.cells[0].data]
    edges = points - points[:, :1]
    if kind in ("triangle", "quad"):
        assert np.all(np.cross(edges[:, 1], edges[:, 2])[:, 2] > 0)
    else:
        sizes = vtk.vtkCellSizeFilter()
        sizes.SetInputData(read_with_vtk(tmp_path / "out/solution.vtu"))
        sizes.Update()
        volumes = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume"))
        assert volumes.min() > 0
        assert volumes.sum() == pytest.approx(1)


@pytest.mark.parametrize(("dimension", "element"), [(2, "quad"), (3, "hex")])
def test_vtk_interpolates_quadratic_cells_as_ndfm_does(tmp_path, dimension, element):
    run(tmp_path, box(dimension, element) + DRIVE, "--set", "method.order=2", "--set", "matrix.source=2")
    mesh = meshio.read(tmp_path / "out/solution.vtu")
    assert mesh.cells[0].type in ("triangle6", "tetra10")
    assert np.allclose(mesh.point_data["pressure"].ravel(), 1 - mesh.points[:, 0] ** 2, atol=1e-12)
    at = np.random.default_rng(1).random((200, 3)) * [1, 1, dimension - 2]
    points = vtk.vtkPolyData()
    points.SetPoints(vtk.vtkPoints())
    points.GetPoints().SetData(numpy_to_vtk(at))
    probe = vtk.vtkProbeFilter()
    probe.SetInputData(points)
    probe.SetSourceData(read_with_vtk(tmp_path / "out/solution.vtu"))
    probe.Update()
    found = vtk_to_numpy(probe.GetOutput().GetPointData().GetArray("pressure"))
    # VTK finds a point in a quadratic tet to about 1e-5. Linear cells would miss by 0.016.
    assert np.allclose(found, 1 - at[:, 0] ** 2, atol=1e-4)


def test_an_array_of_many_blocks_is_read_whole(tmp_path):
    run(tmp_path, box(2, "quad") + DRIVE, "--set", "mesh.cells=[512,256]", "--set", "output.pictures=false")
    mesh, grid = meshio.read(tmp_path / "out/solution.vtu"), read_with_vtk(tmp_path / "out/solution.vtu")
    assert np.allclose(mesh.cell_data["velocity"][0], [1, 0, 0], atol=1e-3)
    assert np.allclose(
        vtk_to_numpy(grid.GetPointData().GetArray("pressure")), 1 - mesh.points[:, 0], atol=1e-6
    )
