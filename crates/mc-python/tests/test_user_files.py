"""No call loses a file of the user's, or gives one receiver the results of another."""

import functools
import os
import subprocess
import sys
import threading
import time
import tty
import warnings
from pathlib import Path

import numpy as np
import pytest

import mcsync
from mcsync._fingerprint import fingerprint

LINK = mcsync.Scenario(framework="ook", alpha=0, snr_db=15, symbols=30)
RECEIVER = """
import numpy as np, mcsync
KINDS, WEIGHTS = {"a", "b", "c"}, np.ones(3)
class Level:
    def __call__(self):
        return WEIGHTS.sum() + len(KINDS) + 2
def strong(counts, link, level=Level()):
    starts = np.tile(link.symbol_interval * np.arange(1, 21), (len(counts), 1))
    return starts, counts[:, 0, 42::40][:, :20] > level()
shares = []
mcsync.run(scheme=strong, alpha=0, blocks=40, shard="0/1", out="run", progress=shares.append)
print(shares[0])
"""


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda **to: mcsync.generate(out="mine.csv", **to), "mine.csv"),
        (lambda **to: mcsync.read([0, 0.5], [1, 2], out="mine.mat", **to), "mine.mat"),
        (lambda **to: mcsync.channel(out=".", **to), "channel.csv"),
        (lambda **to: mcsync.run(scheme="po", blocks=2, out=".", **to), "results.csv"),
        (lambda **to: mcsync.run(scheme="po", blocks=2).save(".", **to), "ber.png"),
        (lambda **to: mcsync.decode("log.csv", scenario=LINK, out=".", **to), "symbols.csv"),
    ],
)
def test_a_users_file_is_replaced_only_by_force_and_keeps_its_mode(call, name):
    mcsync.generate(LINK, out="log.csv")
    Path(name).write_text("mine")
    Path(name).chmod(0o600)
    with pytest.raises(mcsync.SettingError, match=f"{name} exists.*force=True"):
        call()
    assert Path(name).read_bytes() == b"mine"
    call(force=True)
    call()
    assert Path(name).read_bytes() != b"mine" and Path(name).stat().st_mode & 0o777 == 0o600


def test_inputs_and_saved_arrays_stay():
    Path("pulse.csv").write_text("time_s,value\n0,0\n0.0002,0.01\n0.002,0\n")
    link = mcsync.Scenario(channel={"pulse_file": "pulse.csv"})
    with pytest.raises(mcsync.SettingError, match="is an input"):
        mcsync.generate(mcsync.Scenario(link, seed=2), out="pulse.csv", force=True)
    with open("pulse.csv") as file, pytest.raises(mcsync.SettingError, match="is an input"):
        mcsync.read(file, out="pulse.csv", force=True)
    mcsync.read([0, 0.5], [1, 2], out="run.csv")
    with pytest.raises(mcsync.SettingError, match="other samples"):
        mcsync.read([0, 0.5], [3, 4], out="run.csv")


def test_results_keep_their_warnings_and_give_each_once():
    with pytest.warns(mcsync.McsyncWarning, match="alpha") as given:
        mcsync.run(scheme="ml", alpha=0.4, blocks=5, shard="0/1", out="run")
    with pytest.warns(mcsync.McsyncWarning, match="alpha"):
        assert mcsync.merge(["run"]).warnings == [str(each.message) for each in given]


def test_a_receiver_resumes_in_another_process_until_it_changes():
    def share_done(source):
        done = subprocess.run([sys.executable, "-c", source], capture_output=True, check=True)
        return float(done.stdout)

    # The change is too small to show in any answer.
    changed = RECEIVER.replace("np.ones(3)", "np.ones(3) + 1e-9")
    assert [share_done(source) for source in (RECEIVER, RECEIVER, changed)] == [0, 1, 0]
    assert Path("run/results-earlier.json").exists()


def test_a_change_that_no_code_shows_is_found_by_its_answers():
    def from_file(counts, link):
        starts = np.tile(link.symbol_interval * np.arange(1, 21), (len(counts), 1))
        level = Path(f"level{link.framework}").read_text() if link.noise[0] > 5 else 8
        return starts, counts[:, 0, 42::40][:, :20] > float(level)

    def run(level, **to):
        Path("level1").write_text(level)
        return mcsync.run(scheme=from_file, noise=[5, 6], alpha=0, blocks=50, **to)

    first = run("8", out="run")
    with pytest.warns(mcsync.McsyncWarning, match="has changed|kept the earlier"):
        assert run("99", out="run") == run("99") != first


def test_a_fingerprint_sees_all_that_a_function_reaches():
    def made(level=1, scale=1, body="x + k", weight=1.0):
        space = {"np": np, "table": {"w": np.array([weight])}}
        exec(f"def helper(x, k={level}): return {body} + table['w']", space)
        exec("def outer(scale): return lambda x: scale * helper(x)", space)
        return fingerprint(functools.partial(space["outer"](scale)))

    assert made() == made()
    assert len({made(), made(level=2), made(scale=2), made(body="x - k"), made(weight=2.0)}) == 5


def test_a_fingerprint_sees_late_imports_files_and_the_environment(monkeypatch):
    def late():
        import helper_of_late

        return helper_of_late.LEVEL, os.environ["LEVEL"], np.load("weights.npy")

    def made(level="1", variable="1", weights=1):
        Path("helper_of_late.py").write_text(f"LEVEL = {level}")
        sys.modules.pop("helper_of_late", None)
        monkeypatch.syspath_prepend(Path.cwd())
        monkeypatch.setenv("LEVEL", variable)
        np.save("weights.npy", weights)
        return fingerprint(late)

    assert made() == made()
    assert len({made(), made(level="22"), made(variable="2"), made(weights=2)}) == 4


def test_a_port_is_saved_unasked_and_to_its_end_when_decoding_fails(capsys):
    text = b"time_s,count\n" + b"".join(b"%.2f,1\n" % (row / 100) for row in range(300))
    text += b"count,time_s\n" + b"1,2\n" * 50
    (board, port), live = os.openpty(), mcsync.Live(symbol_interval=1)
    tty.setraw(port)

    def send():
        while live.saved_in is None:
            time.sleep(0.01)
        os.write(board, text)
        time.sleep(0.5)
        os.write(board, b"3,4\n")

    threading.Thread(target=send, daemon=True).start()
    with warnings.catch_warnings(), pytest.raises(mcsync.RecordingError):
        warnings.simplefilter("ignore")
        list(live.follow(os.ttyname(port), baud=115200, idle=2))
    assert live.saved_in.read_bytes() == text + b"3,4\n"
    assert capsys.readouterr().err.count(live.saved_in.name) == 2


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is full")
@pytest.mark.filterwarnings("ignore:.*nothing is saved")
def test_a_save_that_fails_is_an_error():
    mcsync.generate(LINK, out="log.csv")
    with pytest.raises(mcsync.FileError, match="cannot save all"):
        list(mcsync.Live(symbol_interval="2ms").follow("log.csv", idle=0.1, save="/dev/full"))
