"""What is raised, and what is warned of."""

import importlib
from typing import Any


class InputError(ValueError):
    """The case is wrong. The message names the key and the remedy."""

    __module__ = "ndfm"


class SolveError(RuntimeError):
    """A sound case could not be solved, or its results could not be written."""

    __module__ = "ndfm"


class NdfmWarning(UserWarning):
    """Something about a run that may matter to its result."""

    __module__ = "ndfm"


def extra(module: str, needed_by: str) -> Any:
    """Imports a package that ndfm does not require."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise ImportError(f"{needed_by} needs {package}; install it with `pip install {package}`") from error
