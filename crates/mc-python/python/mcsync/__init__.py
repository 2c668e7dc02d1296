"""Simulation and decoding for molecular links whose transmitter has no clock.

>>> import mcsync
>>> results = mcsync.run(scheme=["ml", "po"], snr_db=[0, 2], blocks=2000, seed=1)
>>> ml, po = results["ber"][:2]
>>> bool(ml < po)
True

`run` compares receivers, your own among them. `generate` makes counts, and `receive` puts a
receiver to counts. `read`, `decode`, `calibrate` and `Live` are for lab recordings, and `Code` is
for the codes. Keywords have the names of the command's options. Times are numbers of seconds, or
text with a unit, such as "2ms".
"""

import atexit as _atexit

from . import _exit
from ._blocks import TrainingBlocks, Transmission, generate, receive
from ._channel_fit import ChannelFit, Estimate
from ._codes import Code, Frame, encode
from ._decoding import calibrate, decode
from ._errors import (
    DecodeError,
    FileError,
    McsyncError,
    McsyncWarning,
    PartError,
    RecordingError,
    ResultsError,
    SettingError,
    UntrustedWarning,
)
from ._findings import Burst, Calibration, Comparison, Doubt, Finding, Profile, Text
from ._link import Link
from ._live import Live
from ._native import __version__
from ._packets import Packet, PacketComparison, PacketLog, SentPacket, Traffic
from ._recordings import Recording, read
from ._results import Results, load, merge
from ._running import Pulses, channel, run
from ._scenario import Scenario
from ._symbols import Symbols
from ._tables import Table

__all__ = [
    "Burst",
    "Calibration",
    "ChannelFit",
    "Code",
    "Comparison",
    "DecodeError",
    "Doubt",
    "Estimate",
    "FileError",
    "Finding",
    "Frame",
    "Link",
    "Live",
    "McsyncError",
    "McsyncWarning",
    "Packet",
    "PacketComparison",
    "PacketLog",
    "PartError",
    "Profile",
    "Pulses",
    "Recording",
    "RecordingError",
    "Results",
    "ResultsError",
    "Scenario",
    "SentPacket",
    "SettingError",
    "Symbols",
    "Table",
    "Text",
    "Traffic",
    "TrainingBlocks",
    "Transmission",
    "UntrustedWarning",
    "__version__",
    "calibrate",
    "channel",
    "decode",
    "encode",
    "generate",
    "load",
    "merge",
    "read",
    "receive",
    "run",
]

# Tracebacks and pickles then name the public place, and the private modules are free to change.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
del _name

_atexit.register(_exit.leave_errands)
