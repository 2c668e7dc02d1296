"""The command `mcsync`, as the wheel installs it."""

import signal
import sys
from pathlib import Path

from . import _native


def main(program: Path | None = None) -> int:
    """Runs the command. `program` is the file that cluster jobs should start."""
    # Python's handler only sets a flag, which the command never looks at.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["mcsync", *sys.argv[1:]], program or sys.argv[0])
