import signal
import subprocess
import sysconfig
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

matplotlib.use("agg")
# A job in the background ignores Ctrl-C, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.fixture
def root():
    return Path(__file__).resolve().parents[3]


@pytest.fixture
def program():
    """The command that the wheel installs."""
    return Path(sysconfig.get_path("scripts"), "mcsync")


@pytest.fixture
def command(program):
    """Runs the command with these words, and gives what it prints."""

    def run(line):
        done = subprocess.run([program, *line.split()], capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
