"""`python -m mcsync` is the command `mcsync`."""

import sys
import sysconfig
from pathlib import Path

from ._command import main

if __name__ == "__main__":
    sys.exit(main(Path(sysconfig.get_path("scripts"), "mcsync")))
