"""A mesh of meshio's as a Gmsh file in memory, so that its groups and data are read as a file's are."""

import re
from typing import Any, NamedTuple

import numpy as np

from ._errors import InputError


class Shape(NamedTuple):
    gmsh_type: int
    dimension: int
    corners: int


SHAPES = {
    "vertex": Shape(15, 0, 1),
    "line": Shape(1, 1, 2),
    "triangle": Shape(2, 2, 3),
    "quad": Shape(3, 2, 4),
    "tetra": Shape(4, 3, 4),
    "hexahedron": Shape(5, 3, 8),
    "wedge": Shape(6, 3, 6),
    "pyramid": Shape(7, 3, 5),
}


class Block(NamedTuple):
    shape: Shape
    # A row for each cell: its number, its physical group, its entity, and its nodes. All count from 1.
    rows: Any


def is_mesh(value: object) -> bool:
    return all(hasattr(value, name) for name in ("points", "cells", "cell_data", "cell_sets"))


def to_gmsh(mesh: Any, key: str, warnings: list[str]) -> bytes:
    """Version 2.2, in binary, which keeps every digit."""
    try:
        blocks = blocks_of(mesh, key, warnings)
        data = b"".join(element_data(name, values, blocks) for name, values in mesh.cell_data.items())
        names = {
            (int(entry[1]), int(entry[0])): name
            for name, entry in mesh.field_data.items()
            if np.shape(entry) == (2,)
        }
        blocks += blocks_of_sets(mesh, blocks, names)
        return header(names) + nodes(np.asarray(mesh.points, dtype=float)) + elements(blocks) + data
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(f"case, {key}: the mesh cannot be read: {error}") from error


def blocks_of(mesh: Any, key: str, warnings: list[str]) -> list[Block]:
    blocks = []
    first = 1
    for index, cells in enumerate(mesh.cells):
        shape = SHAPES.get(re.sub(r"\d+$", "", cells.type))
        if shape is None:
            raise ValueError(f"it has cells of the type {cells.type}; give {', '.join(SHAPES)}")
        corners = np.asarray(cells.data)
        if corners.shape[1] > shape.corners:
            warnings.append(
                f"{key}: the mesh has cells of the type {cells.type}; only their corners are read"
            )
        rows = np.zeros((len(corners), 3 + shape.corners), dtype="<i4")
        rows[:, 0] = np.arange(first, first + len(corners))
        rows[:, 1] = mesh.cell_data["gmsh:physical"][index] if "gmsh:physical" in mesh.cell_data else 0
        rows[:, 2] = (
            mesh.cell_data["gmsh:geometrical"][index] if "gmsh:geometrical" in mesh.cell_data else index + 1
        )
        rows[:, 3:] = corners[:, : shape.corners] + 1
        blocks.append(Block(shape, rows))
        first += len(corners)
    return blocks


def blocks_of_sets(mesh: Any, blocks: list[Block], names: dict[tuple[int, int], str]) -> list[Block]:
    """This version lists a cell once for each of its groups. A new group is added to `names`."""
    tags = {name: tag for (_, tag), name in names.items()}
    unused = 1 + max([*tags.values(), *(int(block.rows[:, 1].max(initial=0)) for block in blocks), 0])
    repeated = []
    for number, (name, members) in enumerate(mesh.cell_sets.items()):
        if name.startswith("gmsh:"):
            continue
        tag = tags.get(name, unused + number)
        for block, chosen in zip(blocks, members, strict=True):
            if chosen is not None and len(chosen) > 0:
                rows = block.rows[np.asarray(chosen, dtype=np.int64)]
                rows = rows[rows[:, 1] != tag]
                rows[:, 1] = tag
                repeated.append(Block(block.shape, rows))
                names[block.shape.dimension, tag] = name
    return repeated


def quoted(name: str) -> str:
    return '"' + re.sub(r"[\r\n]", " ", name) + '"'


def header(names: dict[tuple[int, int], str]) -> bytes:
    lines = "".join(f"{dimension} {tag} {quoted(name)}\n" for (dimension, tag), name in names.items())
    groups = f"$PhysicalNames\n{len(names)}\n{lines}$EndPhysicalNames\n"
    return b"$MeshFormat\n2.2 1 8\n\x01\0\0\0\n$EndMeshFormat\n" + groups.encode()


def numbered(numbers: Any, values: Any) -> bytes:
    rows = np.zeros(len(values), dtype=[("number", "<i4"), ("values", "<f8", (values.shape[1],))])
    rows["number"] = numbers
    rows["values"] = values
    return rows.tobytes()


def nodes(points: Any) -> bytes:
    in_space = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
    return b"$Nodes\n%d\n%b\n$EndNodes\n" % (len(points), numbered(np.arange(1, len(points) + 1), in_space))


def elements(blocks: list[Block]) -> bytes:
    parts = []
    for block in blocks:
        if len(block.rows) > 0:
            parts.append(
                np.array([block.shape.gmsh_type, len(block.rows), 2], dtype="<i4").tobytes()
                + block.rows.tobytes()
            )
    return b"$Elements\n%d\n%b\n$EndElements\n" % (sum(len(block.rows) for block in blocks), b"".join(parts))


def element_data(name: str, values: list[Any], blocks: list[Block]) -> bytes:
    """Nothing, unless they are numbers."""
    sections = []
    for block, own in zip(blocks, map(np.asarray, values), strict=False):
        if own.dtype.kind in "fiu" and own.size > 0 and len(own) == len(block.rows):
            rows = own.reshape(len(own), -1)
            tags = f"$ElementData\n1\n{quoted(name)}\n1\n0.0\n3\n0\n{rows.shape[1]}\n{len(rows)}\n"
            sections.append(tags.encode() + numbered(block.rows[:, 0], rows) + b"\n$EndElementData\n")
    return b"".join(sections)
