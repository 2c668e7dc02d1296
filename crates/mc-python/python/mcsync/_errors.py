"""Exceptions and warnings."""

import os
import re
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


def in_python_terms(message: str) -> str:
    """Spells the command's options as keywords.

    >>> print(in_python_terms("give --symbol-interval 2ms, or run `mcsync calibrate`"))
    give symbol_interval="2ms", or run mcsync.calibrate
    >>> print(in_python_terms("leave --code out, or give --levels 4"))
    leave code= out, or give levels=4
    """

    def keyword(option: re.Match[str]) -> str:
        name, value = option["name"].replace("-", "_"), option["value"] or ""
        return f"{name}={value}" if value.isdigit() or not value else f'{name}="{value}"'

    choices = "up|down|comma|point|counts|analogue|sequence|ook|marker-ldpc|rare|plain|A,B"
    value = rf"\d(?:[\w.,]*\w)?|(?:{choices})\b"
    message = re.sub(
        rf"(?<![^\s(])--(?P<name>[a-z][a-z-]*)(?: (?P<value>{value}))?", keyword, message
    )
    message = re.sub(r"`mcsync ([a-z]+)([^`]*)`", r"mcsync.\1\2", message)
    return message.replace(" with flags", " with keywords")


def from_native(class_name: str, message: str) -> McsyncError:
    error: McsyncError = globals()[class_name](in_python_terms(message))
    return error


def warn(message: str, category: type[McsyncWarning] = McsyncWarning) -> None:
    """Issues a warning at the line that called into this package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(in_python_terms(message), category, stacklevel=level)
