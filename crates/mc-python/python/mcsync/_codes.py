"""The codes against slips, apart from any link."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native
from ._arguments import FilePath, Integers
from ._errors import SettingError
from ._scenario import Scenario
from ._symbols import Rows, rows

_KEYS = {"marker": ("marker", "marker_spacing"), "marker-ldpc": ("code_rate", "frame_bits")}


@dataclass(frozen=True, eq=False)
class Frame:
    """One decoded frame."""

    data: Integers
    """The data bits: a best guess if the frame failed, and none if it never arrived."""
    failed: bool
    """Whether the decoder saw errors that it could not correct."""


class Code:
    """A code that sends data in frames, and finds them again after bits are inserted or deleted.

    "marker-ldpc" takes the keys `code_rate` and `frame_bits`. "marker", the paper's code, takes
    `marker` and `marker_spacing`.

    >>> import numpy as np
    >>> code = Code("marker-ldpc", frame_bits=1000)
    >>> bits = code.encode_bytes(b"Hello")
    >>> code.decode_bytes(np.delete(bits, 300))
    b'Hello'
    """

    def __init__(self, code: str = "marker-ldpc", **keys: Any) -> None:
        _arguments.choice("code", code, _KEYS)
        for unknown in keys.keys() - _KEYS[code]:
            raise SettingError(f"{code} has no key {unknown!r}, only {' and '.join(_KEYS[code])}")
        self.__setstate__(Scenario(code=code, **keys))

    def __getstate__(self) -> Scenario:
        return self._scenario

    def __setstate__(self, scenario: Scenario) -> None:
        self._scenario: Scenario = scenario
        self._native = _native.Code(scenario._source())

    @property
    def data_bits(self) -> int:
        """The data bits in a frame."""
        return self._native.data_bits

    @property
    def frame_bits(self) -> int:
        """The bits sent for a frame."""
        return self._native.frame_bits

    def encode(self, data: ArrayLike) -> Integers:
        """The bits to send for `data` bits, which must fill whole frames."""
        return self._native.encode(_arguments.Sent("data", digits=_arguments.digits("data", data)))

    def decode(
        self,
        bits: ArrayLike,
        reliabilities: ArrayLike | None = None,
        *,
        insertion_rate: float = 0.003,
        deletion_rate: float = 0.003,
        substitution_rate: float = 0.005,
    ) -> list[Frame]:
        """The frames in the received `bits`. The rates are those that marker-ldpc should expect."""
        rates = (insertion_rate, deletion_rate, substitution_rate)
        numbers = [_arguments.real("a rate", rate) for rate in rates]
        frames = self._native.decode(_received(bits, reliabilities), numbers)
        return [Frame(data, failed) for data, failed in frames]

    def encode_bytes(self, data: bytes) -> Integers:
        """The bits to send for up to 16 MiB of bytes. It is for marker-ldpc."""
        if not isinstance(data, bytes | bytearray | memoryview):
            raise _arguments.wrong("data", data, "give bytes")
        return self._native.encode_bytes(bytes(data))

    def decode_bytes(
        self, bits: ArrayLike | FilePath, reliabilities: ArrayLike | None = None
    ) -> bytes:
        """The bytes that were sent, or a `DecodeError` unless every frame's checksum holds.

        `bits` may also be a file with the bits or soft values of another receiver.
        """
        is_digits = isinstance(bits, str) and bits.strip().isdigit()
        if _arguments.is_path(bits) and not is_digits:
            return self._native.decode_file(_arguments.path("bits", bits))
        return self._native.decode_bytes(_received(bits, reliabilities))


def _received(bits: object, reliabilities: ArrayLike | None) -> Rows:
    digits = _arguments.digits("bits", bits).strip()
    if odd := digits.strip("01"):
        raise SettingError(f"bits holds {odd[0]!r}; give only 0 and 1")
    values = np.frombuffer(digits.encode(), np.uint8) - ord("0")
    return rows("what was received", np.arange(values.size), values, reliabilities)


def encode(data: bytes | FilePath, **keys: Any) -> Integers:
    """The bits to send for bytes or for a file, as `mcsync encode` gives them.

    The `keys` are those of `Code`. `decode` with `code="marker-ldpc"` and the same keys gives the
    bytes back from a recording.

    >>> encode(b"Hello", frame_bits=500).size
    500
    """
    if isinstance(data, bytes | bytearray | memoryview):
        return Code(**keys).encode_bytes(data)
    return Code(**keys)._native.encode_file(_arguments.path("data", data))
