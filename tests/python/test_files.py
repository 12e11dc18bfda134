"""ndfm against other programs' files: Gmsh and pyshp write its input, VTK, meshio and SciPy read its output.

Set NDFM to the command under test.
"""

import json
import os
import subprocess
import xml.etree.ElementTree as ET

import gmsh
import meshio
import numpy as np
import pytest
import scipy.io
import scipy.sparse.linalg
import shapefile
import vtk
from vtk.util.numpy_support import vtk_to_numpy

DRIVE = """
[matrix]
permeability = 1
porosity = 0.5
[[boundary]]
on = "xmin"
pressure = 1
[[boundary]]
on = "xmax"
pressure = 0
"""


def run(folder, case, *flags, status=0):
    (folder / "case.toml").write_text(case)
    command = [os.environ["NDFM"], "run", folder / "case.toml", "--out", folder / "out", *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return json.loads((folder / "out/summary.json").read_text()) if status == 0 else done.stderr


def box(dimension, element):
    corners = f"min = {[0] * dimension}, max = {[1] * dimension}"
    return f'[mesh]\nbox = {{ {corners} }}\ncells = {[4] * dimension}\nelement = "{element}"\n'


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


def mesh_layers(path, dimension, variant, version, binary):
    """The unit square or cube in two layers, with a fault between them."""
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    model, occ = gmsh.model, gmsh.model.occ
    if variant in ("prisms", "hexes"):
        occ.extrude([(2, occ.addRectangle(0, y, 0, 1, 0.5)) for y in (0, 0.5)], 0, 0, 1, [2], recombine=True)
    else:
        for y in (0, 0.5):
            occ.addRectangle(0, y, 0, 1, 0.5) if dimension == 2 else occ.addBox(0, y, 0, 1, 0.5, 1)
    occ.removeAllDuplicates()
    occ.synchronize()

    def within(dim, x, y):
        return [
            tag
            for _, tag in model.getEntitiesInBoundingBox(
                x[0] - 0.01, y[0] - 0.01, -1, x[1] + 0.01, y[1] + 0.01, 2, dim
            )
        ]

    model.addPhysicalGroup(dimension, within(dimension, (0, 1), (0, 1)), 1, "all rock")
    model.addPhysicalGroup(dimension, within(dimension, (0, 1), (0, 0.5)), 2, "lower layer")
    model.addPhysicalGroup(dimension - 1, within(dimension - 1, (0, 0), (0, 1)), 1, "west side")
    model.addPhysicalGroup(dimension - 1, within(dimension - 1, (1, 1), (0, 1)), 7)
    model.addPhysicalGroup(dimension - 1, within(dimension - 1, (0, 1), (0.5, 0.5)), 2, "fault")
    options = {"MeshSizeMax": 0.3, "MshFileVersion": version, "Binary": binary}
    options |= {"SaveParametric": variant == "parametric", "RecombineAll": variant in ("quads", "hexes")}
    options |= {"PartitionCreateGhostCells": 1}
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    if variant == "pyramids":
        model.mesh.setRecombine(2, within(2, (0, 0), (0, 1))[0])
    model.mesh.generate(dimension)
    tags = model.mesh.getNodes()[0]
    changes = {
        "second order": lambda: model.mesh.setOrder(2),
        "shuffled": lambda: model.mesh.renumberNodes(tags, np.random.default_rng(1).permutation(tags)),
        "sparse": lambda: model.mesh.renumberNodes(tags, 1000 * tags[::-1]),
        "reversed": model.mesh.reverse,
        "partitioned": lambda: model.mesh.partition(3),
        "upright": lambda: model.mesh.affineTransform([1, 0, 0, 0, 0, 0, 0, 5, 0, 1, 0, 0]),
    }
    changes.get(variant, lambda: None)()
    gmsh.write(str(path))
    gmsh.finalize()


COMMON = ["plain", "parametric", "second order", "shuffled", "sparse", "reversed", "partitioned"]
VARIANTS = [(2, v) for v in [*COMMON, "quads", "upright"]] + [
    (3, v) for v in [*COMMON, "prisms", "hexes", "pyramids"]
]
LAYERS = """
[mesh]
file = "layers.msh"
[matrix]
permeability = 1
[[matrix.regions]]
group = "lower layer"
permeability = 5
[[fractures]]
group = "fault"
aperture = 0.1
permeability = 70
[[boundary]]
on = "west side"
pressure = 1
[[boundary]]
on = 7
pressure = 0
"""


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize(("dimension", "variant"), VARIANTS)
def test_every_mesh_that_gmsh_saves_gives_the_closed_form(tmp_path, dimension, variant, version, binary):
    mesh_layers(tmp_path / "layers.msh", dimension, variant, version, binary)
    for method in ["{}", "{scheme='fitted'}"]:
        summary = run(
            tmp_path, LAYERS, "--set", f"method={method}", "--set", "output={vtu=false,pictures=false}"
        )
        assert summary["boundaries"][1]["outflow"] == pytest.approx(0.5 + 2.5 + 7, rel=1e-9)
        assert bool(summary["warnings"]) == (variant in ("second order", "upright"))


def write_traces(path):
    with shapefile.Writer(path, shapeType=shapefile.POLYLINE) as traces:
        traces.field("NAME", "C")
        traces.field("Width", "N", decimal=3)
        traces.null()
        traces.record("lost", 9)
        traces.line([[[0, 0.1], [1, 0.1]], [[0, 0.2], [0.5, 0.2], [0.5, 0.2], [1, 0.2]]])
        traces.record("två", 0.25)
        traces.line([[[-1, 0.9], [2, 0.9]]])
        traces.record("long", 2)


def test_shapefiles_give_traces_with_attributes_and_an_outline_with_a_hole(tmp_path):
    write_traces(tmp_path / "traces")
    fractures = '[[fractures]]\nfile = "traces.shp"\naperture = { column = "width" }\npermeability = 1\n'
    assert run(tmp_path, box(2, "quad") + DRIVE + fractures)["boundaries"][1]["outflow"] == pytest.approx(3.5)
    with shapefile.Writer(tmp_path / "area", shapeType=shapefile.POLYGON) as area:
        area.field("NAME", "C")
        area.poly(
            [
                [[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]],
                [[0.4, 0.05], [0.6, 0.05], [0.6, 0.5], [0.4, 0.5], [0.4, 0.05]],
            ]
        )
        area.record("site")
    summary = run(tmp_path, '[mesh]\noutline = "area.shp"\nsize = 0.1\n' + DRIVE + fractures)
    assert summary["fractures"]["measure"] == pytest.approx(2.6)
    (tmp_path / "traces.prj").write_text('GEOGCS["GCS_WGS_1984"]')
    assert "degrees" in run(tmp_path, box(2, "quad") + DRIVE + fractures, status=2)


@pytest.mark.parametrize("ending", ["shp", "dbf"])
def test_a_truncated_shapefile_is_refused(tmp_path, ending):
    write_traces(tmp_path / "traces")
    path = tmp_path / f"traces.{ending}"
    path.write_bytes(path.read_bytes()[:-20])
    fractures = '[[fractures]]\nfile = "traces.shp"\naperture = 1\npermeability = 1\n'
    assert f"traces.{ending}" in run(tmp_path, box(2, "quad") + DRIVE + fractures, status=2)
