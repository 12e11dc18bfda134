"""Time Gmsh and NGSolve from the discs of random-3d to its flow, on conforming, graded meshes.

Usage: conforming_3d.py POLYGONS. The last line printed is the attempts, as JSON.
"""

import json
import os
import sys
import time
from pathlib import Path

import gmsh
import netgen.meshing
import ngsolve as ng
import numpy as np

CONVERGED = 1.89e-9
SIDE = 10.0
ROCK = 1e-15
TRANSMISSIVITY = 1e-12 / 12
DROP = 1e5
# The order of the elements, the size of the cells at rims, and their growth with the distance from those.
SETTINGS = [(1, 0.05, 0.5), (3, 0.8, 1.0), (4, 0.8, 1.0), (4, 0.5, 1.0), (4, 0.35, 1.0), (5, 2.0, 1.0)]
# Gmsh's numbers for its parallel mesher, and for triangles and tets.
HXT, TRIANGLE, TET = 10, 2, 4


def build_geometry(path: str) -> dict[str, list[int]]:
    """Cuts the block by the polygons, and returns its surfaces by their names."""
    occ = gmsh.model.occ
    polygons = []
    for line in Path(path).read_text().splitlines():
        points = [occ.addPoint(*corner) for corner in np.array(line.split(","), dtype=float).reshape(-1, 3)]
        sides = [occ.addLine(a, b) for a, b in zip(points, points[1:] + points[:1], strict=True)]
        polygons.append((2, occ.addPlaneSurface([occ.addCurveLoop(sides)])))
    _, parts = occ.fragment([(3, occ.addBox(0, 0, 0, SIDE, SIDE, SIDE))], polygons)
    occ.synchronize()
    slack = 1e-6
    far = SIDE + slack

    def at(x: float) -> list[int]:
        return [
            tag
            for _, tag in gmsh.model.getEntitiesInBoundingBox(
                x - slack, -slack, -slack, x + slack, far, far, 2
            )
        ]

    return {"fracture": [tag for part in parts[1:] for _, tag in part], "inlet": at(0), "outlet": at(SIDE)}


def grade(fractures: list[int], rim_size: float, growth: float) -> None:
    field = gmsh.model.mesh.field
    curves = gmsh.model.getBoundary([(2, tag) for tag in fractures], oriented=False)
    distance = field.add("Distance")
    field.setNumbers(distance, "CurvesList", [tag for _, tag in curves])
    size = field.add("MathEval")
    field.setString(size, "F", f"Min(2, {rim_size} + {growth} * F{distance})")
    field.setAsBackgroundMesh(size)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)


def mesh_discs(path: str, rim_size: float, growth: float) -> ng.Mesh:
    gmsh.clear()
    surfaces = build_geometry(path)
    grade(surfaces["fracture"], rim_size, growth)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.renumberNodes()
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    mesh = netgen.meshing.Mesh(dim=3)
    mesh.AddPoints(coordinates.reshape(-1, 3)[np.argsort(tags)])
    tets = gmsh.model.mesh.getElementsByType(TET)[1].reshape(-1, 4)
    mesh.AddElements(3, mesh.AddRegion("rock", 3), tets.astype(np.int32), base=1)
    for name, members in surfaces.items():
        triangles = np.concatenate([gmsh.model.mesh.getElementsByType(TRIANGLE, tag)[1] for tag in members])
        mesh.AddElements(2, mesh.AddRegion(name, 2), triangles.reshape(-1, 3).astype(np.int32), base=1)
    return ng.Mesh(mesh)


def flow(mesh: ng.Mesh, order: int, preconditioner: str) -> float:
    """The flow, from the power dissipated under a unit drop in pressure."""
    space = ng.H1(mesh, order=order, dirichlet="inlet|outlet", wb_withedges=False)
    u, v = space.TnT()
    along = TRANSMISSIVITY / ROCK * ng.grad(u).Trace() * ng.grad(v).Trace() * ng.ds("fracture")
    form = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx + along)
    inverse = ng.Preconditioner(form, preconditioner)
    matrix = form.Assemble().mat
    pressure = ng.GridFunction(space)
    pressure.Set(1, definedon=mesh.Boundaries("inlet"))
    # The power's error is the square of the solver's.
    solver = ng.solvers.CGSolver(matrix, inverse, tol=1e-4, maxiter=2000)
    pressure.vec.data -= solver * (matrix * pressure.vec)
    return float(ng.InnerProduct(pressure.vec, matrix * pressure.vec)) * ROCK * DROP


def main() -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("General.NumThreads", os.cpu_count() or 1)
    gmsh.option.setNumber("Geometry.OCCParallel", 1)
    gmsh.option.setNumber("Mesh.Algorithm3D", HXT)
    attempts = []
    for order, rim_size, growth in SETTINGS:
        start = time.perf_counter()
        mesh = mesh_discs(sys.argv[1], rim_size, growth)
        meshing = time.perf_counter() - start
        for preconditioner in ("local", "h1amg" if order == 1 else "bddc"):
            start = time.perf_counter()
            with ng.TaskManager():
                error = abs(flow(mesh, order, preconditioner) / CONVERGED - 1)
            seconds = meshing + time.perf_counter() - start
            settings = f"order {order}, rims {rim_size}, {preconditioner}"
            settings += f": {meshing:.1f} s to mesh, off by {error:.2%}"
            attempts.append({"settings": settings, "seconds": seconds, "right": error <= 0.02})
    print(json.dumps(attempts))


if __name__ == "__main__":
    main()
