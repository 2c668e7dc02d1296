"""The packages that only some calls need."""

import importlib
from types import ModuleType

from ._errors import McsyncError


class MissingExtraError(McsyncError, ImportError):
    """pandas or matplotlib is not installed."""


def need(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as cause:
        package = module.partition(".")[0]
        raise MissingExtraError(f"this needs {package}; run: pip install {package}") from cause
