"""What a researcher compares methods with: a study of convergence, and a linear system."""

import html
import json
from base64 import b64encode
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

WHOLE = ("level", "unknowns", "iterations")


class Converged:
    """The errors of each variant on each mesh.

    Attributes:
        summary: What `converge.json` holds.
        table: The columns of `converge.csv`, as `pandas.DataFrame` takes them. An empty cell is NaN.
    """

    def __init__(self, summary: str, png: bytes) -> None:
        self.summary: dict[str, Any] = json.loads(summary)
        runs = self.summary["runs"]
        self.table: dict[str, NDArray[Any]] = {}
        for name in runs[0]:
            kind = str if name == "variant" else int if name in WHOLE else float
            self.table[name] = np.array([run[name] for run in runs], dtype=kind)
        self._png = png

    def png(self) -> bytes:
        """The picture that `ndfm converge` draws."""
        return self._png

    def _rows(self) -> list[list[str]]:
        rows = [list(self.table)]
        for run in self.summary["runs"]:
            rows.append([_shown(value) for value in run.values()])
        return rows

    def __repr__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([f"ndfm errors against {self.summary['against']}", *lines])

    def _repr_html_(self) -> str:
        rows = ["".join(f"<td>{html.escape(cell)}</td>" for cell in row) for row in self._rows()]
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        source = f"data:image/png;base64,{b64encode(self._png).decode()}"
        return f'<table>{table}</table><img alt="The errors" width="900" src="{source}">'


class System(tuple[Any, NDArray[np.float64]]):
    """The pair A, b, which also says what each row stands for.

    Attributes:
        kinds: "corner", "edge", "facet", "cell", "fracture", "ridge" or "well".
        positions: A row of coordinates for each.
        nodes: The number of each. That of a corner is its place in `Result.points` and `Result.pressure`.
    """

    kinds: NDArray[np.str_]
    positions: NDArray[np.float64]
    nodes: NDArray[np.int64]


def varied(vary: Mapping[str, Iterable[Any]]) -> list[str]:
    """Each key with its values, as the command takes them."""
    assignments = []
    for key, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"`vary` has {values!r} for {key}; give a list of its values")
        assignments.append(f"{key}={','.join(_as_toml(key, value) for value in values)}")
    return assignments


def _as_toml(key: str, value: Any, is_nested: bool = False) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        entries = (f"{json.dumps(name)}={_as_toml(key, entry, True)}" for name, entry in value.items())
        return f"{{{','.join(entries)}}}"
    if isinstance(value, list | tuple):
        return f"[{','.join(_as_toml(key, entry, True) for entry in value)}]"
    if not isinstance(value, str | int | float):
        raise InputError(f"`vary` has a {type(value).__name__} for {key}; give numbers, text, lists or dicts")
    is_word = isinstance(value, str) and value[:1].isalpha() and value.replace("-", "").isalnum()
    return str(value) if is_word and not is_nested else json.dumps(value, ensure_ascii=False)


def _shown(value: object) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
