"""A hash of a user's function or object, with all the code and the data that it can reach."""

import hashlib
import os
import site
import sys
import sysconfig
import types
import uuid
from collections.abc import Iterator
from typing import Any

import numpy as np

_PLAIN = (str, bytes, int, float, complex, types.NoneType, types.EllipsisType)
_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
_BOOKKEEPING = ("__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl")


def fingerprint(part: object) -> str:
    """It errs on the side of change, which costs only a run that starts again."""
    try:
        return _Walk().digest(part).hex()
    except Exception:
        # The walk calls methods of the user's objects, which may raise anything.
        return uuid.uuid4().hex


class _Walk:
    def __init__(self) -> None:
        # An object is held, so that its id is not used again.
        self._seen: dict[int, tuple[object, bytes]] = {}

    def digest(self, value: object) -> bytes:
        if type(value) in _PLAIN or isinstance(value, bool):
            return hashlib.sha256(value if type(value) is bytes else repr(value).encode()).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"a cycle"
            pieces = map(self.digest, self._pieces(value))
            whole = b"".join(sorted(pieces) if isinstance(value, set | frozenset) else pieces)
            self._seen[id(value)] = value, hashlib.sha256(whole).digest()
        return self._seen[id(value)][1]

    def _pieces(self, value: Any) -> Iterator[object]:
        if type(value) in (list, tuple, set, frozenset):
            yield from value
        elif type(value) in (dict, types.MappingProxyType):
            yield from value.items()
        elif isinstance(value, types.CodeType):
            yield from (value.co_code, value.co_consts, value.co_names)
        elif isinstance(value, types.FunctionType):
            yield from _of_function(value)
        elif isinstance(value, types.ModuleType):
            yield value.__name__, str(vars(value).get("__version__"))
        elif isinstance(value, type):
            yield value.__qualname__
            if _is_users(value.__module__):
                yield value.__bases__
                yield from (item for item in vars(value).items() if item[0] not in _BOOKKEEPING)
        elif isinstance(value, property):
            yield value.fget
        elif isinstance(value, types.MethodType):
            yield from (value.__func__, value.__self__)
        elif hasattr(value, "__wrapped__"):
            yield value.__wrapped__
        elif type(value) is np.ndarray and not value.dtype.hasobject:
            yield from (value.shape, str(value.dtype), value.tobytes())
        else:
            yield type(value)
            yield from _state(value)


def _of_function(function: types.FunctionType) -> Iterator[object]:
    yield function.__code__
    yield from (function.__defaults__, function.__kwdefaults__, vars(function))
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    if not _is_users(function.__globals__.get("__name__")):
        return
    names = sorted(set(_names(function.__code__)))
    # A name may be a global, or belong to a module of the user's that is reached from here.
    spaces = [function.__globals__]
    for space in spaces:
        for name in names:
            if name not in space and name not in sys.modules:
                continue
            value = space[name] if name in space else sys.modules[name]
            if isinstance(value, types.ModuleType) and _is_users(value.__name__):
                spaces += [] if any(vars(value) is known for known in spaces) else [vars(value)]
            if name in space:
                yield name, value


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _names(inner)


def _state(value: Any) -> Iterator[object]:
    """What a pickle would hold, or else the attributes."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        reduced = (getattr(value, "__dict__", None),)
    for piece in (reduced,) if isinstance(reduced, str) else reduced:
        yield list(piece) if isinstance(piece, Iterator) else piece


def _is_users(module: str | None) -> bool:
    """False for Python's own modules and for installed packages."""
    if module is not None and module.partition(".")[0] in sys.builtin_module_names:
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    return module == "__main__" or not file or not os.path.abspath(file).startswith(_INSTALLED)
