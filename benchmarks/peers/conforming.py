"""Time NGSolve from the Sotra traces to the flow, on conforming, graded, higher-order meshes.

Usage: conforming.py TRACES. The last line printed is the attempts, as JSON.
"""

import itertools
import json
import sys
import time

import ngsolve as ng
import numpy as np
from netgen import occ

CONVERGED = 6.314e-8
ROCK = 1e-14
TRANSMISSIVITY = 1e-10
DROP = 1013250.0


def mesh_traces(path: str, size: float, tip_size: float, grading: float) -> ng.Mesh:
    """A mesh whose edges follow the traces, finer at their tips."""
    traces = np.loadtxt(path, delimiter=",", comments=("#", "FID"))[:, 1:]
    rock = occ.WorkPlane().Rectangle(700, 600).Face()
    rock.edges.Min(occ.X).name = "inlet"
    rock.edges.Max(occ.X).name = "outlet"
    segments = [occ.Segment(occ.Pnt(a, b, 0), occ.Pnt(c, d, 0)) for a, b, c, d in traces]
    for segment in segments:
        segment.name = "fracture"
        segment.vertices.maxh = tip_size
    geometry = occ.OCCGeometry(occ.Glue([rock, *segments]), dim=2)
    return ng.Mesh(geometry.GenerateMesh(maxh=size, grading=grading, optsteps2d=1))


def flow(mesh: ng.Mesh, order: int) -> float:
    """The flow, from the power dissipated under a unit drop in pressure."""
    space = ng.H1(mesh, order=order, dirichlet="inlet|outlet")
    u, v = space.TnT()
    along = TRANSMISSIVITY / ROCK * ng.grad(u).Trace() * ng.grad(v).Trace() * ng.ds("fracture")
    matrix = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx + along, symmetric=True).Assemble().mat
    pressure = ng.GridFunction(space)
    pressure.Set(1, definedon=mesh.Boundaries("inlet"))
    inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    pressure.vec.data -= inverse * (matrix * pressure.vec)
    return float(ng.InnerProduct(pressure.vec, matrix * pressure.vec)) * ROCK * DROP


def main() -> None:
    attempts = []
    for order, tip_size, grading in itertools.product((2, 3, 4), (2.0, 6.0, 100.0), (0.5, 0.9)):
        times = []
        for _ in range(2):
            start = time.perf_counter()
            with ng.TaskManager():
                found = flow(mesh_traces(sys.argv[1], 100.0, tip_size, grading), order)
            times.append(time.perf_counter() - start)
        error = abs(found / CONVERGED - 1)
        settings = f"order {order}, tips {tip_size}, grading {grading}: off by {error:.2%}"
        attempts.append({"settings": settings, "seconds": min(times), "right": error <= 0.01})
    print(json.dumps(attempts))


if __name__ == "__main__":
    main()
