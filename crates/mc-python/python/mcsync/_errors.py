"""Exceptions and warnings."""

import contextlib
import os
import sys
import warnings
from types import FrameType


class McsyncError(Exception):
    """The base of every error of this package."""


class SettingError(McsyncError, ValueError):
    """A key or an argument is unknown, out of range or at odds with another."""


class FileError(McsyncError, OSError):
    """The system refused to read or write a file."""


class RecordingError(McsyncError, ValueError):
    """A recording is damaged, or can be read in more than one way."""


class DecodeError(McsyncError):
    """No transmission was found, or a file did not come through."""


class ResultsError(McsyncError):
    """Stored results are damaged, or do not belong together."""


class PartError(McsyncError):
    """Your own receiver or pulse gave an answer that cannot be used."""


class McsyncWarning(UserWarning):
    """Something was skipped or repaired, or is probably not meant."""


class UntrustedWarning(McsyncWarning):
    """More than about 5 % of the decoded bits may be wrong."""


def warn(message: str, category: type[McsyncWarning] = McsyncWarning) -> None:
    """Issues a warning at the line that called into this package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def note(message: str) -> None:
    """Prints on standard error what must be neither filtered out nor raised."""
    with contextlib.suppress(OSError, ValueError):
        print(f"mcsync: {message}", file=sys.stderr, flush=True)
