"""Time Gmsh on a network of fractures alone, and then OpenGeoSys on that mesh.

Usage: surfaces.py FAB SIZE, for the seconds that meshing takes, or surfaces.py POLYGONS flow EXACT, for
the attempts at a flow. A row of POLYGONS is a transmissivity and then corners. The last line printed is JSON.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import gmsh
import meshio
import numpy as np
from numpy.typing import NDArray

# The edges of the triangles, as shares of the domain's side.
SIZES = [1 / 20, 1 / 40, 1 / 80, 1 / 90, 1 / 100, 1 / 130]
WITHIN = 0.002
# Gmsh's number for triangles.
TRIANGLE = 2


@dataclass
class Network:
    nodes: NDArray[np.float64]
    triangles: NDArray[np.int64]
    transmissivities: NDArray[np.float64]


def read(path: str) -> list[NDArray[np.float64]]:
    return [np.array(line.split(","), dtype=float) for line in Path(path).read_text().splitlines()]


def read_fracman(path: str) -> list[NDArray[np.float64]]:
    """Gmsh fails on its polygons unless their rounded corners are put back into one plane."""
    text = Path(path).read_text().split("BEGIN FRACTURE")[1].split("END FRACTURE")[0]
    lines = iter(text.strip().splitlines())
    rows = []
    for heading in lines:
        count = int(heading.split()[1])
        corners = np.array([next(lines).split()[1:] for _ in range(count)], dtype=float)
        next(lines)
        offsets = corners - corners.mean(axis=0)
        normal = np.linalg.svd(offsets)[2][-1]
        rows.append(np.append(1, corners - np.outer(offsets @ normal, normal)))
    return rows


def mesh(rows: list[NDArray[np.float64]], size: float) -> Network:
    gmsh.clear()
    occ = gmsh.model.occ
    polygons = []
    for row in rows:
        points = [occ.addPoint(*corner) for corner in row[1:].reshape(-1, 3)]
        sides = [occ.addLine(a, b) for a, b in zip(points, points[1:] + points[:1], strict=True)]
        polygons.append((2, occ.addPlaneSurface([occ.addCurveLoop(sides)])))
    _, parts = occ.fragment(polygons, [])
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.renumberNodes()

    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    triangles, transmissivities = [], []
    for row, part in zip(rows, parts, strict=True):
        for _, tag in part:
            own = gmsh.model.mesh.getElementsByType(TRIANGLE, tag)[1].reshape(-1, 3)
            triangles.append(own.astype(np.int64) - 1)
            transmissivities.append(np.full(len(own), row[0]))
    nodes = coordinates.reshape(-1, 3)[np.argsort(tags)]
    return Network(nodes, np.concatenate(triangles), np.concatenate(transmissivities))


def seconds_of_ogs(arguments: list[str], folder: Path) -> float:
    command = [str(Path(sys.executable).with_name("ogs")), *arguments]
    times = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def solve(network: Network, folder: Path) -> tuple[float, NDArray[np.float64]]:
    """The seconds that OpenGeoSys takes, and its pressures under a unit drop along x."""
    relative = network.transmissivities / network.transmissivities.max()
    bulk = meshio.Mesh(network.nodes, [("triangle", network.triangles)], cell_data={"T": [relative]})
    bulk.write(folder / "bulk.vtu")
    x = network.nodes[:, 0]
    for name, side in (("inlet", x.min()), ("outlet", x.max())):
        held = np.flatnonzero(abs(x - side) < 1e-6 * np.ptp(x))
        vertices = [("vertex", np.arange(len(held)).reshape(-1, 1))]
        numbers = {"bulk_node_ids": held.astype(np.uint64)}
        meshio.Mesh(network.nodes[held], vertices, point_data=numbers).write(folder / f"{name}.vtu")
    (folder / "flow.prj").write_text(Path(__file__).with_name("surfaces.prj").read_text())

    # Its command starts a Python first, which is not counted.
    seconds = seconds_of_ogs(["-l", "error", "flow.prj"], folder) - seconds_of_ogs(["--version"], folder)
    return seconds, meshio.read(next(folder.glob("flow_ts_1*.vtu"))).point_data["pressure"].ravel()


def flow(network: Network, pressures: NDArray[np.float64]) -> float:
    """From the power that is dissipated."""
    a, b, c = (network.nodes[network.triangles[:, corner]] for corner in range(3))
    p, q, r = (pressures[network.triangles[:, corner], None] for corner in range(3))
    twice_area = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    turned_gradient = p * (c - b) + q * (a - c) + r * (b - a)
    return float(np.sum(network.transmissivities * np.sum(turned_gradient**2, axis=1) / (2 * twice_area)))


def attempts_at(rows: list[NDArray[np.float64]], exact: float) -> list[dict[str, object]]:
    side = np.ptp(np.concatenate([row[1::3] for row in rows]))
    attempts: list[dict[str, object]] = []
    for share in SIZES:
        start = time.perf_counter()
        network = mesh(rows, share * side)
        meshing = time.perf_counter() - start
        with tempfile.TemporaryDirectory() as folder:
            solving, pressures = solve(network, Path(folder))
        error = abs(flow(network, pressures) / exact - 1)
        settings = f"{len(network.nodes)} nodes: {meshing:.2f} s to mesh, off by {error:.2%}"
        attempts.append({"settings": settings, "seconds": meshing + solving, "right": error <= WITHIN})
    return attempts


def main() -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("General.NumThreads", os.cpu_count() or 1)
    gmsh.option.setNumber("Geometry.OCCParallel", 1)
    if sys.argv[2] == "flow":
        print(json.dumps(attempts_at(read(sys.argv[1]), float(sys.argv[3]))))
    else:
        rows = read_fracman(sys.argv[1])
        start = time.perf_counter()
        mesh(rows, float(sys.argv[2]))
        print(json.dumps(time.perf_counter() - start))


if __name__ == "__main__":
    main()
