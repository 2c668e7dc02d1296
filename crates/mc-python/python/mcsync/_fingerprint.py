"""A hash of a user's function or object, with all the code and the data that it can reach."""

import contextlib
import dis
import hashlib
import importlib
import importlib.util
import os
import site
import sys
import sysconfig
import types
import uuid
from collections.abc import Iterator
from pathlib import Path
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
            own = value if type(value) is bytes else repr(value).encode()
            return hashlib.sha256(own + (_named_by(value) if type(value) is str else b"")).digest()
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
            if _is_users(value.__name__):
                yield from (item for item in vars(value).items() if not item[0].startswith("__"))
        elif isinstance(value, os.PathLike):
            yield os.fspath(value)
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
    space, package = function.__globals__, function.__globals__.get("__package__")
    for code in _nested(function.__code__):
        yield from ((name, space[name]) for name in code.co_names if name in space)
        for step in dis.get_instructions(code):
            if step.opname == "IMPORT_NAME":
                yield from _users_modules(step.argval, package)


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _nested(inner)


def _users_modules(name: str, package: str | None) -> Iterator[types.ModuleType]:
    """What a function imports when it runs. An installed package is not loaded for this."""
    for whole in [name, *([f"{package}.{name}"] if package else [])]:
        with contextlib.suppress(ImportError, ValueError):
            top = importlib.util.find_spec(whole.partition(".")[0])
            if top and top.origin not in ("built-in", "frozen") and not _is_installed(top.origin):
                yield importlib.import_module(whole.rstrip("."))


def _named_by(text: str) -> bytes:
    """A text may name a variable of the environment, or a file of weights."""
    named = b""
    with contextlib.suppress(OSError, ValueError):
        named = os.fsencode(os.environ.get(text, ""))
        if os.path.isfile(text):
            named += Path(text).read_bytes()
    return named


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
    return module == "__main__" or not _is_installed(file)


def _is_installed(file: str | None) -> bool:
    return file is not None and os.path.abspath(file).startswith(_INSTALLED)
