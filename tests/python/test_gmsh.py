"""ndfm reads what Gmsh writes."""

import gmsh
import numpy as np
import pytest
from support import run


def mesh_layers(path, dimension, variant, version, binary, order=1, **more_options):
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
    options |= {"PartitionCreateGhostCells": 1} | more_options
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
    if order > 1:
        model.mesh.setOrder(order)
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


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize(("order", "incomplete"), [(2, 0), (2, 1), (3, 0), (3, 1)])
@pytest.mark.parametrize(
    ("dimension", "variant"),
    [(2, "plain"), (2, "quads"), (3, "plain"), (3, "prisms"), (3, "hexes"), (3, "pyramids")],
)
def test_every_element_up_to_third_order_is_read(tmp_path, dimension, variant, order, incomplete, version):
    # In a binary file, one wrong count of nodes would shift all that follows.
    mesh_layers(
        tmp_path / "layers.msh", dimension, variant, version, 1, order, SecondOrderIncomplete=incomplete
    )
    summary = run(tmp_path, LAYERS, "--set", "output={vtu=false,pictures=false}")
    assert summary["boundaries"][1]["outflow"] == pytest.approx(10, rel=1e-9)


@pytest.mark.parametrize("binary", [0, 1])
def test_comments_may_come_first(tmp_path, binary):
    path = tmp_path / "layers.msh"
    mesh_layers(path, 2, "plain", 4.1, binary)
    path.write_bytes(b"$Comments\nSite 1 in $MeshFormat 4.1\n$EndComments\n" + path.read_bytes())
    assert run(tmp_path, LAYERS)["boundaries"][1]["outflow"] == pytest.approx(10, rel=1e-9)


@pytest.mark.parametrize("ghosts", [0, 1])
@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("dimension", [2, 3])
def test_one_partition_is_not_taken_for_the_domain(tmp_path, dimension, version, ghosts):
    options = {"PartitionSplitMeshFiles": 1, "PartitionCreateGhostCells": ghosts}
    mesh_layers(tmp_path / "part.msh", dimension, "partitioned", version, 0, **options)
    for part in (1, 2, 3):
        case = f'[mesh]\nfile = "part_{part}.msh"\n[matrix]\npermeability = 1\n'
        case += '[[boundary]]\non = "all"\npressure = 0'
        # This file alone is the same as a whole mesh in one partition.
        if (version, ghosts, part) == (2.2, 0, 1):
            assert "PartitionSplitMeshFiles" in run(tmp_path, case)["warnings"][0]
        else:
            assert "PartitionSplitMeshFiles" in run(tmp_path, case, status=2)
