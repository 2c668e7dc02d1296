"""Signals, threads, forks and progress."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import mcsync

# A run that is not stopped would outlast any test.
ENDLESS = 10**12
PATIENCE = 60
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="it needs signals or fork")


def interrupt(share):
    if share > 0:
        signal.raise_signal(signal.SIGINT)


def test_an_interrupted_run_resumes_to_the_same_result():
    scenario = mcsync.Scenario(scheme="ml", snr_db=[0, 1], blocks=3000)
    with pytest.raises(KeyboardInterrupt):
        mcsync.run(scenario, out="run", progress=interrupt)
    with pytest.warns(mcsync.McsyncWarning, match="unfinished"):
        assert 0 < mcsync.load("run")["blocks"].sum() < 6000
    assert mcsync.run(scenario, out="run") == mcsync.run(scenario)


def test_an_interrupted_search_writes_no_table():
    with pytest.raises(KeyboardInterrupt):
        keys = {"preset": "paper", "scheme": "ml", "target_ber": 1e-9}
        mcsync.run(out="run", progress=lambda _: interrupt(1), **keys)
    assert not Path("run/target.csv").exists()


def sleepy(counts, link):
    time.sleep(10 * PATIENCE)


@on_unix
@pytest.mark.parametrize(
    "keys", [{"scheme": "ml"}, {"scheme": sleepy}, {"scheme": "tt", "training_symbols": 1e9}]
)
def test_another_thread_runs_meanwhile_and_its_signal_stops_the_run(keys):
    def signal_once_begun():
        while not Path("run/results.json").exists():
            time.sleep(0.01)
        time.sleep(0.1)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    threading.Thread(target=signal_once_begun, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        mcsync.run(blocks=ENDLESS, out="run", **keys)
    with pytest.warns(mcsync.McsyncWarning, match="unfinished"):
        mcsync.load("run")


@on_unix
def test_ctrl_c_ends_the_command(program):
    child = subprocess.Popen([program, "run", "--blocks", str(ENDLESS), "--out", "run"])
    try:
        while child.poll() is None and not Path("run/results.json").exists():
            time.sleep(0.01)
        child.send_signal(signal.SIGINT)
        assert child.wait(PATIENCE) == -signal.SIGINT
    finally:
        child.kill()


def zeros(counts, link):
    return np.zeros((len(counts), link.symbols)), np.zeros((len(counts), link.symbols))


def work(scenario):
    sent = mcsync.generate(framework="ook", alpha=0, snr_db=15, symbols=60)
    found = mcsync.decode(sent.times, sent.counts, symbol_interval="2ms")
    return mcsync.run(scenario, progress=True), found.digits


@on_unix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_runs_after_its_parent_has():
    scenario = mcsync.Scenario(scheme=["ml", zeros], blocks=1000)
    first = work(scenario)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(work, [scenario] * 2).get(PATIENCE) == [first] * 2


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_no_thread_outlives_a_call():
    before = set(os.listdir("/proc/self/task"))
    for _ in range(20):
        mcsync.run(scheme="ml", blocks=10, threads=3, progress=True)
    # The last call's threads may still be on their way out.
    assert len(set(os.listdir("/proc/self/task")) - before) <= 4


def test_a_receiver_runs_on_the_thread_that_asked():
    threads = set()

    def note(counts, link):
        threads.add(threading.get_ident())
        return zeros(counts, link)

    caller = threading.Thread(target=lambda: mcsync.run(scheme=note, blocks=2000))
    caller.start()
    caller.join(PATIENCE)
    assert threads == {caller.ident}


def test_progress_rises_and_shows_in_a_notebook_but_not_in_a_log(capsys, monkeypatch):
    shares = []
    mcsync.run(scheme="ml", snr_db=[0, 1], blocks=500, progress=shares.append)
    assert shares == sorted(shares) and shares[0] < shares[-1] == 1

    def slow(counts, link):
        time.sleep(0.6)
        return zeros(counts, link)

    mcsync.run(scheme=slow, blocks=1)
    assert capsys.readouterr().err == ""
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    mcsync.run(scheme=slow, blocks=1)
    assert "100 %" in capsys.readouterr().err
