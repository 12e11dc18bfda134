"""A result in the hands of matplotlib, meshio and PyVista."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ._errors import extra

if TYPE_CHECKING:
    from ._result import Result

# The samples along the longer side of a plot: about its pixels.
SAMPLES = 500


class Shape(NamedTuple):
    meshio_name: str
    vtk_type: int
    # The corners that give the axes at the first one, and the order of the corners in its mirror image.
    axes: tuple[int, ...]
    mirrored: tuple[int, ...]


# By the dimension and the number of corners. Other shapes are split into tets before a solve.
SHAPES = {
    (2, 3): Shape("triangle", 5, (1, 2), (0, 2, 1)),
    (2, 4): Shape("quad", 9, (1, 3), (0, 3, 2, 1)),
    (3, 4): Shape("tetra", 10, (1, 2, 3), (0, 2, 1, 3)),
    (3, 8): Shape("hexahedron", 12, (1, 3, 4), (0, 3, 2, 1, 4, 7, 6, 5)),
}


class Block(NamedTuple):
    shape: Shape
    cells: Any
    velocity: Any


def blocks(result: "Result") -> list[Block]:
    """The cells by their shape, each turned so that its volume is positive."""
    counts = (result.cells >= 0).sum(axis=1)
    found = []
    for count in np.unique(counts):
        shape = SHAPES[result.dimension, int(count)]
        cells = result.cells[counts == count, :count]
        is_mirrored = np.linalg.det(result.points[cells[:, shape.axes]] - result.points[cells[:, :1]]) < 0
        cells[is_mirrored] = cells[is_mirrored][:, shape.mirrored]
        found.append(Block(shape, cells, in_space(result.velocity[counts == count])))
    return found


def in_space(vectors: Any) -> Any:
    return np.pad(vectors, [(0, 0), (0, 3 - vectors.shape[1])])


def to_meshio(result: "Result") -> Any:
    meshio = extra("meshio", "to_meshio")
    parts = blocks(result)
    return meshio.Mesh(
        in_space(result.points),
        [(part.shape.meshio_name, part.cells) for part in parts],
        point_data={name: result.field(name).copy() for name in result.fields},
        cell_data={"velocity": [part.velocity for part in parts]},
    )


def to_pyvista(result: "Result") -> Any:
    pyvista = extra("pyvista", "to_pyvista")
    parts = blocks(result)
    cells = np.concatenate([np.insert(part.cells, 0, part.cells.shape[1], axis=1).ravel() for part in parts])
    types = np.concatenate([np.full(len(part.cells), part.shape.vtk_type, dtype=np.uint8) for part in parts])
    grid = pyvista.UnstructuredGrid(cells, types, in_space(result.points))
    for name in result.fields:
        grid.point_data[name] = result.field(name).copy()
    grid.cell_data["velocity"] = np.concatenate([part.velocity for part in parts])
    return grid


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def plot(result: "Result", field: str, ax: Any, z: float | None) -> Any:
    collections = extra("matplotlib.collections", "plot")
    if ax is None:
        ax = extra("matplotlib.pyplot", "plot").subplots()[1]
    low = result.points.min(axis=0)
    high = result.points.max(axis=0)
    size = (high - low)[:2]
    counts = np.maximum(SAMPLES * size / size.max(), 2).astype(int)
    axes = [low[axis] + (np.arange(counts[axis]) + 0.5) * size[axis] / counts[axis] for axis in range(2)]
    samples = list(np.meshgrid(*axes))
    traces = result.fractures["corners"]
    barriers = result.fractures["barrier"]
    title = result.name
    if result.dimension == 3:
        z = (low[2] + high[2]) / 2 if z is None else z
        samples.append(np.full_like(samples[0], z))
        traces, is_cut = cut_level(traces, z)
        barriers = barriers[is_cut]
        title += f", at z = {z:g}"

    values = result.probe(np.stack(samples, axis=-1), field)
    image = ax.imshow(values, origin="lower", extent=(low[0], high[0], low[1], high[1]))
    ax.figure.colorbar(image, ax=ax).set_label(with_unit(field, result.units.get(field)), parse_math=False)
    ax.add_collection(
        collections.LineCollection(traces, colors=np.where(barriers, "red", "white"), linewidths=0.8)
    )
    for name, path in result.wells.items():
        x, y = np.array(path)[:, :2].T
        ax.plot(x, y, "o-", color="black", markerfacecolor="white")
        ax.annotate(name, (x[0], y[0]), xytext=(5, 5), textcoords="offset points", parse_math=False)
    ax.set_xlabel(with_unit("x", result.units.get("length")), parse_math=False)
    ax.set_ylabel(with_unit("y", result.units.get("length")), parse_math=False)
    ax.set_title(title, parse_math=False)
    return ax


def cut_level(triangles: Any, z: float) -> tuple[Any, Any]:
    """The segments in which a level plane cuts some triangles, and which of them it cuts."""
    ends = np.roll(triangles, -1, axis=1)
    is_crossed = (triangles[..., 2] < z) != (ends[..., 2] < z)
    start = triangles[is_crossed]
    step = ends[is_crossed] - start
    crossings = start + step * ((z - start[:, 2]) / step[:, 2])[:, None]
    return crossings[:, :2].reshape(-1, 2, 2), is_crossed.any(axis=1)
