"""Codes that are Python objects."""

import reprlib
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments
from ._arguments import Floats, Integers
from ._errors import PartError

_MOST_BITS = 1_000_000


@runtime_checkable
class CodeLike(Protocol):
    """What a scenario takes as a code of your own."""

    @property
    def data_bits(self) -> int:
        """The data bits in a frame."""

    @property
    def frame_bits(self) -> int:
        """The bits sent for a frame."""

    def encode(self, data: Integers) -> ArrayLike:
        """The bits to send for the data of all frames of a block."""

    def decode(self, bits: Integers, reliabilities: Floats) -> ArrayLike:
        """The data bits, frame after frame. A few more bits are received than were sent."""


class OwnCode:
    """Calls such a code, and checks its answers."""

    def __init__(self, name: str, code: object) -> None:
        if not (isinstance(name, str) and isinstance(code, CodeLike)) or isinstance(code, type):
            fix = "give an object with data_bits, frame_bits, encode and decode, under a name"
            raise _arguments.wrong(f"the code {name!r}", code, fix)
        self.name, self._code = name, code
        self.data_bits = _arguments.whole(f"data_bits of {name}", code.data_bits, 1, _MOST_BITS)
        self.frame_bits = _arguments.whole(f"frame_bits of {name}", code.frame_bits, 1, _MOST_BITS)

    def encode(self, data: Integers) -> list[bool]:
        return self._bits("encode", self._code.encode(data))

    def decode(self, bits: Integers, reliabilities: Floats, frames: int) -> list[bool]:
        data = self._bits("decode", self._code.decode(bits, reliabilities))
        if frames and not data:
            raise PartError(
                f"decode of {self.name} returned no bits; return the data of each frame"
            )
        return data

    def _bits(self, method: str, answer: object) -> list[bool]:
        owner = f"what {method} of {self.name} returned"
        bits = _arguments.floats(owner, answer, PartError)
        if bits.ndim not in (1, 2) or not np.isin(bits, (0, 1)).all():
            raise PartError(f"{owner} is {reprlib.repr(answer)}; return a list of 0 and 1")
        return [bool(bit) for bit in bits.ravel()]
