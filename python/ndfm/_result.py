"""What a study returns."""

import csv
import html
import io
import json
import warnings
from base64 import b64encode
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _exports, _native
from ._errors import InputError, NdfmWarning

Reals = NDArray[np.float64]

UNITS = ("length", "pressure")
FIELDS = ("pressure", "concentration", "temperature")
# Only quadratic elements have these. The fine mesh has their midpoints as nodes too.
QUADRATIC = ("elements", "fine_points", "fine_corners", "fine_pressure")
OF_MESH = ("points", "corners", "corner_counts", "velocity", "cell_pressure")
ARRAYS = (*FIELDS, *QUADRATIC, *OF_MESH, "fractures", "pathlines")
TEXT_COLUMNS = ("name", "exit", "fate")
# The columns of the native part's array of the fractures' pieces.
INDEX, BARRIER, APERTURE = 0, 1, 2
FLOW, PRESSURE, CORNERS = slice(3, 6), slice(6, 9), slice(9, 18)


class Result:
    """A solved case. Its arrays are read-only, and are on the mesh after refinement and fitting.

    Attributes:
        name: The case file's name, or "case".
        summary: What `summary.json` holds.
        wells: The path of each well, by its name.
        units: Those of "length" and "pressure", if the case names them.
    """

    # A result that an earlier version pickled has none.
    units: dict[str, str] = {}

    def __init__(self, solved: _native.Solved) -> None:
        name, summary, tables, wells = solved.texts()
        self.name = name
        self.summary: dict[str, Any] = json.loads(summary)
        self.wells = dict(wells)
        self.units = {kind: unit for kind, unit in zip(UNITS, solved.units(), strict=True) if unit}
        self._tables = dict(tables)
        self._solved: _native.Solved | None = solved
        self._arrays: dict[str, bytes | None] = {}

    def _bytes(self, name: str) -> bytes:
        if name not in self._arrays and self._solved is not None:
            self._arrays[name] = self._solved.array(name)
        return self._arrays.get(name) or b""

    def __getstate__(self) -> dict[str, Any]:
        for name in (*ARRAYS, *self._sensitivities()):
            self._bytes(name)
        kept = ("name", "summary", "wells", "units", "_tables", "_arrays")
        return {"_solved": None, **{name: getattr(self, name) for name in kept}}

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return int(self.summary["dimension"])

    @property
    def points(self) -> Reals:
        """A row of coordinates for each node. A barrier has a node on each side."""
        return np.frombuffer(self._bytes("points")).reshape(-1, self.dimension)

    @cached_property
    def cells(self) -> NDArray[np.int64]:
        """A row of nodes for each cell. In a mesh of several shapes, the shorter rows end in -1."""
        counts = np.frombuffer(self._bytes("corner_counts"), dtype=np.int64)
        cells = np.full((len(counts), counts.max()), -1, dtype=np.int64)
        cells[np.arange(cells.shape[1]) < counts[:, None]] = np.frombuffer(
            self._bytes("corners"), dtype=np.int64
        )
        cells.flags.writeable = False
        return cells

    @property
    def pressure(self) -> Reals:
        """The pressure at each node; of a transient flow, at its end."""
        return self.field("pressure")

    @property
    def cell_pressure(self) -> Reals:
        """The mean pressure in each cell, or that of the finite volume which it is a part of."""
        return np.frombuffer(self._bytes("cell_pressure"))

    @property
    def velocity(self) -> Reals:
        """The rock's Darcy flux at each cell's centre."""
        return np.frombuffer(self._bytes("velocity")).reshape(-1, self.dimension)

    @property
    def fields(self) -> list[str]:
        """The names that `field` takes."""
        return [name for name in FIELDS if self._bytes(name)]

    def _sensitivities(self) -> list[str]:
        columns = self.table("fractures") if "fractures" in self._tables else {}
        return [name for name in columns if name.endswith("_sensitivity")]

    def sensitivity(self, of: str) -> Reals:
        """For each cell, that of a figure under "sensitivities". `table("fractures")` has the fractures'."""
        if f"{of}_sensitivity" not in self._sensitivities():
            raise InputError(
                f'this result has no sensitivities of {of!r}; list it under "sensitivities" in "output"'
            )
        return np.frombuffer(self._bytes(f"{of}_sensitivity"))

    def field(self, name: str) -> Reals:
        """The "pressure", the "concentration" or the "temperature" at each node, at the end."""
        if name not in FIELDS or not self._bytes(name):
            raise InputError(f"this result has no field {name!r}; choose from {', '.join(self.fields)}")
        return np.frombuffer(self._bytes(name))

    @property
    def fractures(self) -> dict[str, NDArray[Any]]:
        """For each segment or triangle of the fractures: its `corners`, the `pressure` at those, its `flow`
        per unit width, its `aperture`, its fracture's `index` in the input, and whether that is a `barrier`.
        """
        rows = self._pieces()
        d = self.dimension
        return {
            "corners": rows[:, CORNERS].reshape(-1, 3, 3)[:, :d, :d],
            "pressure": rows[:, PRESSURE][:, :d],
            "flow": rows[:, FLOW][:, :d],
            "aperture": rows[:, APERTURE],
            "index": rows[:, INDEX].astype(np.int64),
            "barrier": rows[:, BARRIER] > 0,
        }

    @property
    def pathlines(self) -> list[dict[str, Any]]:
        """For each particle whose path was kept: its `index` in the table "particles", the `points` between
        which it is straight, and the water's `time` at each.
        """
        rows = np.frombuffer(self._bytes("pathlines")).reshape(-1, 5)
        lines = np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1) if len(rows) else []
        return [
            {"index": int(line[0, 0]), "time": line[:, 1], "points": line[:, 2 : 2 + self.dimension]}
            for line in lines
        ]

    def face_flows(self) -> dict[str, dict[str, NDArray[Any]]]:
        """Flows that balance everywhere, by the mixed method, for the "cells" and the "fractures".

        Each has a row for each simplex: its `corners`, the number of the `faces` opposite those, the
        `outflows` through them, and its fracture's `index`, which is -1 for a cell.
        """
        content = self._bytes("face_flows")
        if not content:
            raise InputError(
                "these flows are solved for when they are first asked for; ask before the result is pickled, "
                "and give [particles] to a case that has functions or a `solver`"
            )
        rows = np.frombuffer(content).reshape(-1, 6)
        d = self.dimension
        cells, facets = rows[rows[:, 0] < 0].reshape(-1, d + 1, 6), rows[rows[:, 0] >= 0].reshape(-1, d, 6)
        return {
            name: {
                "corners": own[:, :, 3 : 3 + d],
                "faces": own[:, :, 1].astype(np.int64),
                "outflows": own[:, :, 2],
                "index": own[:, 0, 0].astype(np.int64),
            }
            for name, own in (("cells", cells), ("fractures", facets))
        }

    def _pieces(self) -> Reals:
        return np.frombuffer(self._bytes("fractures")).reshape(-1, CORNERS.stop)

    @cached_property
    def _mesh(self) -> _native.Mesh:
        return _native.Mesh(self.dimension, *map(self._bytes, ("points", "corners", "corner_counts")))

    def probe(self, points: ArrayLike, field: str = "pressure") -> Reals:
        """A field at some positions, with their coordinates along the last axis; NaN outside."""
        positions = np.asarray(points, dtype=np.float64)
        if positions.shape[-1:] != (self.dimension,):
            raise InputError(
                f"`points` has the shape {positions.shape}; give {self.dimension} coordinates for each"
            )
        at_nodes = self.field(field).tobytes()
        if not self._is_interpolated():
            if self._solved is not None:
                return (
                    np.frombuffer(self._solved.probe(positions.tobytes()))
                    .reshape(positions.shape[:-1])
                    .copy()
                )
            text = "a pickled result of this element or scheme is linear between its corners; probe it before"
            warnings.warn(text, NdfmWarning, stacklevel=2)
        # Quadratic elements have no field but the pressure.
        values = self._bytes("fine_pressure") or at_nodes
        found = self._mesh.probe(values, self._bytes("elements"), positions.tobytes())
        return np.frombuffer(found).reshape(positions.shape[:-1]).copy()

    def _is_interpolated(self) -> bool:
        """Whether its arrays hold all of its pressure."""
        is_nodal = self.summary["scheme"] in ("ndfm", "fitted")
        return is_nodal and self.summary.get("element", "linear") in ("linear", "quadratic")

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return list(self._tables)

    def table(self, name: str) -> dict[str, NDArray[Any]]:
        """The columns of a CSV result, such as "history". An empty number is NaN, and names are text."""
        content = self._tables.get(name, self._tables.get(name.removesuffix(".csv")))
        if content is None:
            known = f"choose from {', '.join(self.tables)}" if self.tables else "it has none"
            raise InputError(f"this result has no table {name!r}; {known}")
        header, *rows = csv.reader(io.StringIO(content.decode(), newline=""))
        return {
            heading: np.array(
                [row[column] if heading in TEXT_COLUMNS else float(row[column] or "nan") for row in rows]
            )
            for column, heading in enumerate(header)
        }

    def png(self) -> bytes:
        """The picture of the pressure that `ndfm run` draws."""
        pieces = self._pieces()
        strokes = np.column_stack([pieces[:, BARRIER], pieces[:, CORNERS]])
        mesh, pressure = self._mesh, self._bytes("pressure")
        if corners := self._bytes("fine_corners"):
            count = self.dimension + 1
            counts = np.full(len(np.frombuffer(corners, dtype=np.int64)) // count, count, dtype=np.int64)
            mesh = _native.Mesh(self.dimension, self._bytes("fine_points"), corners, counts.tobytes())
            pressure = self._bytes("fine_pressure")
        units = [self.units.get(kind) for kind in UNITS]
        return mesh.picture(self.name, pressure, strokes.tobytes(), list(self.wells.items()), units)

    def plot(self, field: str = "pressure", ax: Any = None, z: float | None = None) -> Any:
        """Draws a field under the fractures with matplotlib, and returns the axes.

        In 3D it is the level slice at `z`, by default the middle one.
        """
        return _exports.plot(self, field, ax, z)

    def to_meshio(self) -> Any:
        """The rock as a `meshio.Mesh`, with the fields on its points and the velocity on its cells."""
        return _exports.to_meshio(self)

    def to_pyvista(self) -> Any:
        """The same as a `pyvista.UnstructuredGrid`."""
        return _exports.to_pyvista(self)

    def _figures(self) -> list[tuple[str, str]]:
        summary = self.summary
        figures = [("mesh", f"{self.dimension}D, {summary['scheme']} scheme, {summary['unknowns']} unknowns")]
        for boundary in summary["boundaries"]:
            text = _with_bounds(boundary, "outflow")
            if "extrapolated_outflow" in boundary:
                text += f", tends to {boundary['extrapolated_outflow']:.5g}"
            figures.append((f"outflow through {boundary['name']}", text))
        for well in summary["wells"]:
            text = f"pressure {_with_bounds(well, 'pressure')}, rate {_with_bounds(well, 'rate')}"
            figures.append((f"well {well['name']}", text))
        figures += [
            (f"point {point['name']}", f"pressure {point['pressure']:.6g}") for point in summary["points"]
        ]
        figures.append(("pressure", "{min:.6g} to {max:.6g}".format(**summary["pressure"])))
        if particles := summary.get("particles"):
            median = particles["time"].get("50")
            half = "" if median is None else f", half within {median:.4g}"
            figures.append(("particles", f"{particles['arrived']} of {particles['count']} arrived{half}"))
        for name, stated in summary.get("errors", {}).items():
            kind = "bounded" if stated["kind"] == "bound" else "checked"
            figures.append((f"error of {name}", f"{stated['error']:.3%}, {kind}"))
        return figures + [("warning", warning) for warning in summary["warnings"]]

    def __repr__(self) -> str:
        return "\n".join(
            [f"ndfm result of {self.name}", *(f"  {name}: {text}" for name, text in self._figures())]
        )

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>"
            for name, text in self._figures()
        )
        picture = b64encode(self.png()).decode()
        return (
            f'<table>{rows}</table><img alt="The pressure" width="600" src="data:image/png;base64,{picture}">'
        )


class Upscaled:
    """An equivalent permeability.

    Attributes:
        summary: What `upscale.json` holds.
        permeability: The tensor.
        principal_values: Its eigenvalues, from the largest.
        principal_directions: A row for each of those.
        extrapolated_permeability: After refinement, the tensor that the rounds tend to, if they show that.
        permeability_bounds: With bounds, the least and the most of each entry on the diagonal.
        permeameter: For a box, the permeability along each axis with the other sides sealed.
    """

    def __init__(self, summary: dict[str, Any]) -> None:
        self.summary = summary
        self.permeability: Reals = np.array(summary["permeability"])
        self.principal_values: Reals = np.array(summary["principal_values"])
        self.principal_directions: Reals = np.array(summary["principal_directions"])
        self.extrapolated_permeability = optional_array(summary.get("extrapolated_permeability"))
        self.permeability_bounds = optional_array(summary.get("permeability_bounds"))
        self.permeameter = optional_array(summary.get("permeameter"))

    def __repr__(self) -> str:
        return f"ndfm equivalent permeability\n{self.permeability}"


def optional_array(values: Any) -> Reals | None:
    return None if values is None else np.array(values)


def _with_bounds(item: dict[str, Any], figure: str) -> str:
    """A figure of a boundary or a well, with its bounds if it has any."""
    bounds = item.get(f"{figure}_bounds")
    return f"{item[figure]:.6g}" + (", between {:.6g} and {:.6g}".format(*bounds) if bounds else "")
