"""Python's containers give the recording that a file would."""

import datetime as dt
import io
import os
import threading
import time
import tty
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import mcsync

LINK = mcsync.Scenario(framework="ook", alpha=0.02, snr_db=15, symbols=120)
# Three samples are lost.
TIMES = np.delete(np.arange(43) / 2, [10, 11, 12])
VALUES = 1.25 + 0.25 * (7 * np.arange(40) % 11)
DATES = pd.Timestamp("2026-03-01 23:59:50") + pd.to_timedelta(TIMES, "s")
TEXTS = DATES.strftime("%Y-%m-%d %H:%M:%S.%f").tolist()
CSV = pd.DataFrame({"time": TIMES, "v": VALUES}).to_csv(index=False)


def assert_is_the_series(recording):
    np.testing.assert_allclose(recording.times - recording.times[0], TIMES, atol=1e-6)
    assert recording.values.tolist() == VALUES.tolist()


def digits(*parts):
    return "".join(str(bit) for part in parts for bit in part.bits)


@pytest.mark.parametrize(
    "source",
    [
        pd.Series(VALUES, DATES),
        pd.Series(VALUES, DATES.tz_localize("Asia/Tokyo")),
        pd.Series(VALUES, pd.to_timedelta(TIMES, "s")),
        pd.Series(VALUES, pd.Index(TIMES * 1e3, name="time_ms")),
        pd.DataFrame({"stamp": TEXTS, "v": pd.array(VALUES, "Float64")}),
        pl.DataFrame({"when": DATES.to_pydatetime().tolist(), "v": VALUES}),
        pl.LazyFrame({"time": TIMES, "v": VALUES}),
        pa.table({"time": pa.array(DATES.tz_localize("UTC")), "v": VALUES}),
        pa.record_batch({"time": TEXTS, "v": VALUES}),
        np.rec.fromarrays([TIMES, VALUES.astype("f4")], names="t,v"),
        [{"t": time, "v": value} for time, value in zip(TIMES, VALUES, strict=True)],
        pd.DataFrame({"time": TIMES, "v": VALUES}).to_dict(),
        np.c_[TIMES, VALUES],
        io.StringIO(CSV),
        io.BytesIO(CSV.encode("utf-16")),
    ],
    ids=lambda source: type(source).__name__,
)
def test_a_table_of_any_kind_is_read(source):
    assert_is_the_series(mcsync.read(source))


@pytest.mark.parametrize(
    "times",
    [
        DATES.to_pydatetime().tolist(),
        list(DATES.tz_localize("Europe/Berlin")),
        [dt.timedelta(seconds=time) for time in TIMES],
        TEXTS,
        1_772_714_096_000 + (TIMES * 1e3).astype(np.int64),
    ],
    ids=lambda times: type(times[0]).__name__,
)
def test_times_of_any_kind_are_read_and_pushed(times):
    assert_is_the_series(mcsync.read(times, VALUES))
    live = mcsync.Live()
    pushed = np.hstack([live._seconds(times[0]), live._seconds(times[1:])])
    np.testing.assert_allclose(pushed - pushed[0], TIMES, atol=1e-6)


def test_a_unit_is_for_numbers_and_never_for_dates():
    assert_is_the_series(mcsync.read(pd.Series(TIMES * 1e3, name="time (ms)"), VALUES))
    assert_is_the_series(mcsync.read(DATES, VALUES, time_unit="ms"))
    assert_is_the_series(mcsync.read({"time": DATES, "v": VALUES}, time_unit="ms"))


def test_rows_that_were_dropped_leave_a_gap():
    assert_is_the_series(
        mcsync.read(pd.Series(VALUES, (2 * TIMES).astype(int)), sample_interval=0.5)
    )
    with pytest.warns(mcsync.McsyncWarning, match="ignored the times"):
        mcsync.read(pd.Series(VALUES, DATES), sample_interval=0.5)


def test_a_long_table_is_read_one_sensor_at_a_time():
    wide = pd.DataFrame({"time": TIMES, "temp": 20 + VALUES / 9, "cond": VALUES})
    long = wide.melt("time").sort_values("time")
    with pytest.raises(mcsync.RecordingError, match="variable=cond"):
        mcsync.read(long, column="value")
    assert_is_the_series(mcsync.read(long, column="variable=cond"))


def test_home_is_expanded_in_every_path(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("pulse.csv").write_text("time_s,share\n0,0\n0.0001,0.01\n0.0003,0.005\n0.001,0\n")
    mcsync.Scenario(channel={"model": "table", "pulse_file": "~/pulse.csv"})
    mcsync.read(TIMES, VALUES, out="~/log.csv")
    assert_is_the_series(mcsync.read(Path("~/log.csv")))


def test_receive_reads_a_packed_field_and_refuses_a_mask():
    sent = mcsync.generate(framework="ook", snr_db=15, symbols=40)
    records = np.zeros(sent.counts.shape, [("flag", "u1"), ("count", "f4")])
    records["count"] = sent.counts
    assert digits(mcsync.receive(records["count"], sent.scenario)).startswith(digits(sent))
    with pytest.raises(mcsync.SettingError, match="masked"):
        mcsync.receive(np.ma.masked_greater(sent.counts, 20), sent.scenario)


def test_live_takes_dates():
    sent, live = mcsync.generate(LINK), mcsync.Live(symbol_interval="2ms")
    dates = np.datetime64("2026-03-01") + (sent.times * 1e6).round().astype("m8[us]")
    parts = [live.push(dates[part], sent.counts[0, part]) for part in np.s_[:999, 999:]]
    assert digits(*parts, live.finish()) == digits(sent).strip("0")


def test_live_follows_a_port_and_saves_it():
    sent = mcsync.generate(LINK, out="log.csv")
    text, (board, port) = Path("log.csv").read_bytes(), os.openpty()
    tty.setraw(port)

    def send_and_unplug():
        with open(board, "wb") as line:
            line.write(text)
            line.flush()
            while Path("raw.log").stat().st_size < len(text):
                time.sleep(0.01)

    Path("raw.log").touch()
    threading.Thread(target=send_and_unplug, daemon=True).start()
    live = mcsync.Live(symbol_interval="2ms")
    with pytest.warns(mcsync.McsyncWarning, match="unplugged"):
        parts = list(live.follow(os.ttyname(port), baud=115200, save="raw.log"))
    assert digits(*parts) == digits(sent).strip("0") and Path("raw.log").read_bytes() == text
