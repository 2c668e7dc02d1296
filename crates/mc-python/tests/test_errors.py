"""Bad input gets an error of the package that names the fix."""

import pickle
import sys
import warnings

import numpy as np
import pytest

import mcsync
from mcsync import DecodeError, FileError, RecordingError, SettingError

NOISE = np.random.default_rng(1).normal(size=2000)


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: mcsync.run(snr=3), SettingError, 'nearest valid key is "snr_db"'),
        (lambda: mcsync.run(alpha=1.5), SettingError, "alpha is 1.5"),
        (lambda: mcsync.run(alpha=float("nan")), SettingError, "alpha"),
        (lambda: mcsync.run(alpha=[]), SettingError, "at least one"),
        (lambda: mcsync.run(alpha=object()), SettingError, "give a number or text"),
        (lambda: mcsync.run(alpha=print), SettingError, "only scheme"),
        (lambda: mcsync.run(snr_db=3, molecules=9), SettingError, "keep one"),
        (lambda: mcsync.run(threads=0), SettingError, "threads is 0"),
        (lambda: mcsync.run(shard=(2, 2)), SettingError, "2/2"),
        (lambda: mcsync.run(scheme=[lambda c: 1, lambda c: 2]), SettingError, "own_receivers"),
        (lambda: mcsync.run("nowhere.toml"), FileError, "nowhere.toml"),
        (lambda: mcsync.run(7), SettingError, "scenario is 7"),
        (
            lambda: mcsync.run(blocks=1, scheme="ml")["BER"],
            SettingError,
            "one of framework, scheme",
        ),
        (lambda: mcsync.run(blocks=1, scheme="ml").plot("ser"), SettingError, "one of ber"),
        (lambda: mcsync.merge("shards"), SettingError, "give a list"),
        (lambda: mcsync.generate(blocks=10**12), SettingError, "at a time"),
        (lambda: mcsync.generate(blocks=2, snr_db=[0, 1]), SettingError, "one setting"),
        (lambda: mcsync.receive(np.ones((900, 2))), SettingError, "molecules"),
        (lambda: mcsync.receive(-np.ones((2, 900))), SettingError, "-1"),
        (lambda: mcsync.receive(np.ones((2, 0))), SettingError, "empty"),
        (lambda: mcsync.receive(np.ones((2, 9)), scheme="perfect"), SettingError, "truth"),
        (lambda: mcsync.read([0, 1, 2], [1, 2]), RecordingError, "as many"),
        (lambda: mcsync.read(NOISE), SettingError, "sample_interval"),
        (lambda: mcsync.read([0, 1], ["a", "b"]), SettingError, "real numbers"),
        (lambda: mcsync.read([0, 1], [1, 2], colum=1), SettingError, "colum"),
        (lambda: mcsync.decode(NOISE, sample_interval=1, symbol_interval=20), DecodeError, "no tr"),
        (
            lambda: mcsync.decode(NOISE, sample_interval=1, scheme="ml"),
            SettingError,
            'column="A,B"',
        ),
        (lambda: mcsync.decode(NOISE, sample_interval=1, polarity=1), SettingError, "up or down"),
        (lambda: mcsync.decode(NOISE, sample_interval=1, truth=[0, 2]), SettingError, "truth"),
        (lambda: mcsync.Live().push([1, 1], [2, 3]), mcsync.McsyncError, "later"),
        (lambda: next(mcsync.Live().follow("nowhere.csv")), FileError, "nowhere.csv"),
        (lambda: mcsync.Code().encode([0, 1]), SettingError, "multiple of"),
        (lambda: mcsync.Code("marker").decode([0, 2]), SettingError, "only 0 and 1"),
    ],
)
def test_bad_input_is_named(call, kind, words):
    with pytest.raises(kind, match=words) as caught:
        call()
    assert isinstance(caught.value, mcsync.McsyncError) and "--" not in str(caught.value)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_warning_that_is_made_an_error_stops_the_run(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(mcsync.McsyncWarning, match="tt_threshold has no effect"):
            mcsync.run(scheme="ml", tt_threshold=3, blocks=10**12, out="run")
    assert not (tmp_path / "run").exists()


def test_a_missing_extra_is_named(monkeypatch):
    results = mcsync.run(scheme="ml", blocks=9)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(mcsync.McsyncError, match="pip install pandas"):
        results.to_pandas()


def test_only_settings_are_spelt_as_keywords():
    with pytest.raises(FileError, match=r"cannot read my --out 4\.csv"):
        mcsync.read("my --out 4.csv")
    with pytest.raises(RecordingError) as caught:
        mcsync.read({"time": [0, 1, 2], "a --levels 4": [5, 1, 2]}, column="b --column")
    assert str(caught.value) == (
        'there is no column "b --column"; give column= with one of 1 ("time"), 2 ("a --levels 4")'
    )
