"""On several ranks, ndfm takes Gmsh's meshes and partitions, and VTK reads its pieces as one."""

import numpy as np
import pytest
import pyvista
from support import DRIVE, box, run
from test_gmsh import LAYERS, mesh_layers

pytestmark = pytest.mark.ranks
NO_FIELDS = ["--set", "output={vtu=false,pictures=false}"]


@pytest.mark.parametrize("method", ["{}", "{scheme='fitted'}"])
@pytest.mark.parametrize(
    ("dimension", "variant", "version", "partitioner"),
    [
        (2, "shuffled", 4.1, "METIS"),
        (2, "quads", 2.2, "METIS"),
        (3, "prisms", 4.1, "METIS"),
        (3, "pyramids", 4.1, "METIS"),
        (2, "partitioned", 2.2, "Gmsh's 3"),
        (3, "partitioned", 4.1, "Gmsh's 3"),
    ],
)
def test_a_gmsh_mesh_gives_the_closed_form(tmp_path, dimension, variant, version, partitioner, method):
    mesh_layers(tmp_path / "layers.msh", dimension, variant, version, 1)
    summary = run(tmp_path, LAYERS, "--set", f"method={method}", *NO_FIELDS, ranks=3)
    assert summary["boundaries"][1]["outflow"] == pytest.approx(0.5 + 2.5 + 7, rel=1e-6)
    assert any(partitioner in reading for reading in summary["readings"])
    assert not summary["warnings"]


def test_each_rank_has_the_cells_that_gmsh_gave_it(tmp_path):
    mesh_layers(tmp_path / "layers.msh", 2, "partitioned", 2.2, 0, PartitionCreateGhostCells=0)
    lines = (tmp_path / "layers.msh").read_text().split("$Elements")[1].splitlines()
    triangles = {(words[6], *words[-3:]) for words in map(str.split, lines) if words[1:2] == ["2"]}
    run(tmp_path, LAYERS, ranks=3)
    for rank in range(3):
        given = sum(partition == str(rank + 1) for partition, *_ in triangles)
        assert pyvista.read(tmp_path / f"out/solution.rank{rank}.vtu").n_cells == given

    assert "3 partitions do not suit 2 ranks" in run(tmp_path, LAYERS, ranks=2)["warnings"][0]


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(("dimension", "element"), [(2, "quad"), (3, "hex"), (3, "tet")])
def test_the_pieces_open_as_one_field(tmp_path, dimension, element, ranks):
    # Only some ranks have anisotropic rock, yet all pieces need the same arrays.
    layer = f"[[matrix.regions]]\nwhere = 'y > 0.75'\npermeability = {[1] + [2] * (dimension - 1)}\n"
    summary = run(tmp_path, box(dimension, element) + DRIVE + layer, ranks=ranks)
    grid = pyvista.read(tmp_path / "out/solution.pvtu")
    assert grid.n_cells == summary["cells"]
    assert grid.compute_cell_sizes()["Area" if dimension == 2 else "Volume"].sum() == pytest.approx(1)
    np.testing.assert_allclose(grid["pressure"], 1 - grid.points[:, 0], atol=1e-6)
    np.testing.assert_allclose(grid["velocity"], [[1, 0, 0]] * grid.n_cells, atol=1e-5)
    np.testing.assert_array_equal(grid["permeability"][:, 4], 1 + (grid.cell_centers().points[:, 1] > 0.75))


@pytest.mark.parametrize("scheme", ["ndfm", "fitted"])
def test_a_fracture_that_some_ranks_lack_opens_whole(tmp_path, scheme):
    fracture = "[[fractures]]\npoints = [[0, 0.9], [1, 0.9]]\naperture = 1e-3\npermeability = 4e3\n"
    run(tmp_path, box(2, "quad") + DRIVE + fracture, "--set", f"method.scheme={scheme}", ranks=3)
    assert not (tmp_path / "out/fractures.rank0.vtu").exists()
    grid = pyvista.read(tmp_path / "out/fractures.pvtu")
    assert grid.compute_cell_sizes()["Length"].sum() == pytest.approx(1)
    np.testing.assert_allclose(grid["flow"], [[4, 0, 0]] * grid.n_cells, atol=1e-5)
