"""Bringing a dict to the few kinds of value that the native part takes. No key but `mesh` is named."""

import json
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _meshio
from ._errors import InputError

# No key has more parts, so a deeper dict or list holds itself.
DEEPEST = 16
LARGEST_INTEGER = 2**63 - 1


def fault(key: str, message: str) -> InputError:
    """An error in the form that the case's reader gives its own."""
    return InputError(f"case, {key}: {message}")


class Converter:
    """Converts one case, and keeps its functions, each with its key, and the warnings."""

    def __init__(self) -> None:
        self.functions: list[tuple[str, Callable[..., Any]]] = []
        self.warnings: list[str] = []

    def convert(self, case: object) -> object:
        if isinstance(case, str | os.PathLike):
            return os.fsdecode(case)
        if not isinstance(case, Mapping):
            raise InputError(f"a case is a dict or the path of a file, not {type(case).__name__}")
        if _meshio.is_mesh(case.get("mesh")):
            case = {**case, "mesh": {"file": case["mesh"]}}
        return self.table(case, "")

    def table(self, table: Mapping[Any, Any], prefix: str) -> dict[str, object]:
        """A key whose value is None is left out."""
        return {
            str(name): self.value(entry, f"{prefix}{name}")
            for name, entry in table.items()
            if entry is not None
        }

    def value(self, value: Any, key: str) -> object:
        if isinstance(value, (str, float, bool)):
            return value
        if isinstance(value, int):
            return value if abs(value) <= LARGEST_INTEGER else str(value)
        if key.count(".") > DEEPEST:
            raise fault(key, "it is nested too deeply; a dict or a list must not hold itself")
        if type(value) in (list, tuple):
            return self.sequence(value, key)
        if is_map(value):
            return "a map", geojson(value, key, getattr(value, "crs", None))
        if hasattr(value, "crs") and hasattr(value, "__array__") and len(value) > 0:
            # GeoPandas' array of geometries.
            return "a map", geojson(collection(value), key, value.crs)
        if isinstance(value, Mapping):
            return self.table(value, f"{key}.")
        if _meshio.is_mesh(value):
            return "a mesh", _meshio.to_gmsh(value, key, self.warnings)
        if hasattr(value, "__array__"):
            return self.array(value, key)
        if isinstance(value, Sequence) and not isinstance(value, bytes):
            return self.sequence(value, key)
        if isinstance(value, numbers.Real):
            return float(value)
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if callable(value):
            self.functions.append((key, value))
            return "a function", len(self.functions) - 1
        raise fault(
            key, f"{type(value).__name__} has no meaning in a case; give a number, text, a list or a dict"
        )

    def sequence(self, entries: Sequence[Any], key: str) -> object:
        if any(map(is_map, entries)):
            return "a map", geojson(collection(entries), key, None)
        return [self.value(entry, f"{key}.{index}") for index, entry in enumerate(entries)]

    def array(self, value: Any, key: str) -> object:
        array = np.asarray(value)
        if np.ma.is_masked(value):
            raise fault(key, "some of its values are masked; fill them")
        if array.ndim == 0 and array.dtype.kind in "biufU":
            return self.value(float(array) if array.dtype.kind == "f" else array.item(), key)
        if array.dtype.kind in "iu" and np.can_cast(array.dtype, np.int64):
            return "integers", array.astype(np.int64, copy=False).tobytes(), array.shape
        if array.dtype.kind in "fu":
            return "reals", array.astype(np.float64, copy=False).tobytes(), array.shape
        if array.dtype.kind in "OU" and array.ndim > 0:
            return self.sequence(array.tolist(), key)
        raise fault(key, f"its dtype is {array.dtype}; give real numbers")


def is_map(value: object) -> bool:
    """Whether it has a geometry, or is GeoJSON itself."""
    if hasattr(value, "__geo_interface__"):
        return True
    members = ("features", "geometry", "coordinates", "geometries")
    return isinstance(value, dict) and "type" in value and any(member in value for member in members)


def feature(entry: Any) -> Any:
    shape = getattr(entry, "__geo_interface__", entry)
    is_feature = isinstance(shape, Mapping) and shape.get("type") == "Feature"
    return shape if is_feature else {"type": "Feature", "geometry": shape}


def collection(entries: Iterable[Any]) -> dict[str, object]:
    return {"type": "FeatureCollection", "features": [feature(entry) for entry in entries]}


def geojson(value: Any, key: str, crs: Any) -> bytes:
    """Its coordinate system goes with it, so that degrees are refused as they are in a file."""
    try:
        content = dict(getattr(value, "__geo_interface__", value))
        if crs is not None:
            name = crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs)
            content["crs"] = {"type": "name", "properties": {"name": name}}
        return json.dumps(content, default=plain).encode()
    except (TypeError, ValueError) as error:
        raise fault(key, f"it cannot be written as GeoJSON: {error}") from error


def plain(value: Any) -> object:
    """NumPy's values as Python's, and any other attribute as text."""
    return value.tolist() if isinstance(value, np.ndarray | np.number) else str(value)
