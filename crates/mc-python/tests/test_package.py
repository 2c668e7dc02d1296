"""What the wheel carries, and how the interpreter ends."""

import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

import pytest

import mcsync

IN_A_DAEMON = """
import threading, time, mcsync
has_begun = threading.Event()
def endless(counts, link):
    has_begun.set()
    while True:
        {}
threading.Thread(target=lambda: mcsync.run(scheme=endless), daemon=True).start()
has_begun.wait()
"""


def test_the_wheel_has_the_licences_and_names_its_c_library():
    licences = Path(mcsync.__file__).with_name("LICENSES-THIRD-PARTY").read_text()
    assert all(name in licences for name in ["pyo3 v", "calamine v", "Bitstream"])
    assert "-linux_" not in distribution("mcsync").read_text("WHEEL")


@pytest.mark.parametrize("work", ["pass", "time.sleep(0.001)"])
def test_a_daemon_thread_in_a_receiver_lets_the_interpreter_end(work):
    script = IN_A_DAEMON.format(work)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")
