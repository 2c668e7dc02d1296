"""Reading, decoding, calibration, live decoding and the codes."""

import json
import pickle
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcsync

LINK = mcsync.Scenario(framework="ook", alpha=0.02, snr_db=15, symbols=120)


def digits(*parts):
    return "".join(str(bit) for part in parts for bit in part.bits)


@pytest.fixture
def sent():
    return mcsync.generate(LINK, out="log.csv")


def test_a_file_gives_the_commands_finding(sent, command):
    found = mcsync.decode("log.csv", symbol_interval="2ms", truth="log.csv", out="found")
    printed = command("decode log.csv --symbol-interval 2ms --truth log.csv --json")
    assert found.to_json() + "\n" == printed
    assert found.trusted and found.digits == digits(found) == digits(sent).strip("0")
    assert found.starts.tolist() == [each["start_s"] for each in json.loads(printed)["symbols"]]
    assert found.fit.shape == sent.times.shape and Path("found/symbols.csv").exists()
    figure, axes = pickle.loads(pickle.dumps(found)).plot()
    assert len(figure.axes) == len(axes) == 2


def test_the_bits_are_given_as_text():
    bits = "".join(f"{byte:08b}" for byte in b"Hello")
    sent = mcsync.generate(framework="ook", alpha=0.02, snr_db=15, bits=bits)
    text = mcsync.decode(sent.times, sent.counts, symbol_interval="2ms").text
    assert text.characters == "Hello" and text.is_plausible and "1 zero put" in text.alignment


def test_warnings_name_keywords_but_the_json_is_the_commands(sent, command):
    with pytest.warns(mcsync.McsyncWarning, match="as sample_interval= is given"):
        found = mcsync.decode("log.csv", symbol_interval="2ms", sample_interval="50us")
    assert "sample_interval=" in found.warnings[0] == found.recording.warnings[0]
    printed = command("decode log.csv --symbol-interval 2ms --sample-interval 50us --json")
    assert "--sample-interval" in printed == found.to_json() + "\n"


def test_every_form_of_the_samples_is_one_recording(sent):
    times, values = sent.times, sent.counts[0]
    stamps = pd.Timestamp("2026-03-01", tz="UTC") + pd.to_timedelta(np.rint(times * 1e6), "us")
    for recording in [
        mcsync.read(times, values),
        mcsync.read(times.tolist(), values[:, None].astype(int)),
        mcsync.read(times * 1e3, values, time_unit="ms"),
        mcsync.read(values, sample_interval="50us"),
        mcsync.read(mcsync.read("log.csv")),
        mcsync.read(stamps, pd.Series(values)),
        mcsync.read({"v": values, "note": "text", "time [ms]": times * 1e3}, column="v"),
        mcsync.read(pd.DataFrame({"v": values, "w": -values}, index=stamps), column="v"),
    ]:
        np.testing.assert_allclose(recording.times, times, atol=1e-12)
        assert (recording.values == values).all()


def test_starts_are_on_the_clock_of_the_given_times(sent):
    early, late = (mcsync.decode(1e3 * sent.times + zero, sent.counts) for zero in [0, 1.7e9])
    np.testing.assert_allclose(late.starts - 1.7e9, early.starts, atol=0.05)


def test_a_missing_value_is_a_warning_at_the_callers_line():
    with pytest.warns(mcsync.McsyncWarning, match="missing value") as caught:
        recording = mcsync.read([0, 1, 2, 3], np.ma.masked_equal([5, 0, 6, 4], 0))
    assert recording.times.tolist() == [0, 2, 3] and caught[0].filename == __file__


def test_a_column_that_is_left_out_is_named():
    with pytest.warns(mcsync.McsyncWarning, match="left out 'signal'"):
        mcsync.read({"time_s": [0, 1, 2], "signal": [1, "high", 2], "room": [20, 21, 20]})


def test_two_molecules_decode_in_either_layout():
    sent = mcsync.generate(framework=2, snr_db=10, symbols=40)
    for counts in [sent.counts, sent.counts.T]:
        found = mcsync.decode(sent.times, counts, scheme="refined")
        assert digits(found) == digits(sent) and (found.start_deviations > 0).all()


def test_levels_and_words_decode():
    sent = mcsync.generate(LINK, levels=4, snr_db=20)
    found = mcsync.decode(sent.times, sent.counts, levels=4, symbol_interval=2e-3, truth=sent.bits)
    assert found.truth.edits == 0 and found.heights.size == 4
    keys = {"words": [[0, 1], [1, 0]], "preamble": "1101"}
    sent = mcsync.generate(LINK, symbols=60, **keys)
    assert mcsync.decode(sent.times, sent.counts, symbol_interval=2e-3, **keys).digits == digits(
        sent
    )


def test_doubt_is_a_warning_that_names_keywords():
    sent = mcsync.generate(LINK, levels=4, snr_db=20)
    with pytest.warns(mcsync.UntrustedWarning, match="levels=4"):
        found = mcsync.decode(sent.times, sent.counts, symbol_interval="2ms")
    assert not found.trusted and "not to be trusted" in repr(found)


def test_a_calibration_serves_the_command_and_python(sent, command):
    calibration = mcsync.calibrate("log.csv", bits=digits(sent), out="link.toml")
    command("calibrate log.csv --bits log.csv --out other.toml")
    assert Path("link.toml").read_text() == Path("other.toml").read_text()
    assert calibration.check.truth.edits == 0 and len(calibration.plot()[1]) == 3
    short = mcsync.generate(LINK, symbols=12, bits="100110100011", seed=2)
    for profile in ["link.toml", pickle.loads(pickle.dumps(calibration.profile))]:
        assert mcsync.decode(short.times, short.counts, profile=profile).digits == digits(short)
    known = {"pulse": calibration.check.pulse, "sensor": "counts", "polarity": "up"}
    assert (
        mcsync.decode("log.csv", symbol_interval="2ms", truth=sent.bits, **known).truth.edits == 0
    )


def test_nothing_overwrites_a_recording(sent):
    before = Path("log.csv").read_text()
    with pytest.raises(mcsync.SettingError, match="is an input"):
        mcsync.calibrate("log.csv", bits=sent.bits, out="log.csv")
    with pytest.raises(mcsync.SettingError, match="is an input"):
        mcsync.read("log.csv", out="./log.csv")
    assert Path("log.csv").read_text() == before


def test_live_samples_text_and_a_growing_file_give_the_bits(sent):
    expected, text = digits(sent).strip("0"), Path("log.csv").read_text()
    live = mcsync.Live(symbol_interval="2ms")
    pieces = zip(np.array_split(sent.times, 50), np.array_split(sent.counts[0], 50), strict=True)
    early = [live.push(*piece) for piece in pieces]
    assert len(digits(*early)) > 90 and digits(*early, live.finish()) == expected
    assert live.trusted and live.symbol_interval == pytest.approx(2e-3, rel=0.02)
    with pytest.raises(mcsync.SettingError, match="finished"):
        live.push(9, 9)

    live = mcsync.Live(symbol_interval="2ms", column="count_a")
    parts = [live.push_text(text[at : at + 999]) for at in range(0, len(text), 999)]
    assert digits(*parts, live.finish()) == expected

    with open("growing.csv", "w", buffering=1) as log:
        log.write(text[:5000])
        writer = threading.Timer(0.05, log.write, [text[5000:]])
        writer.start()
        followed = list(mcsync.Live(symbol_interval="2ms").follow("growing.csv", idle="1500ms"))
    assert digits(*followed) == expected


def test_a_file_comes_back_over_a_link_and_from_another_receiver(command):
    Path("message").write_bytes(b"\x00binary\xff")
    bits = mcsync.encode("message", frame_bits=500)
    assert "".join(map(str, bits)) + "\n" == command("encode message --frame-bits 500")
    sent = mcsync.generate(framework=2, snr_db=3, bits=bits)
    found = mcsync.decode(sent.times, sent.counts, code="marker-ldpc", frame_bits=500)
    code = pickle.loads(pickle.dumps(mcsync.Code(frame_bits=500)))
    np.savetxt("ratios.txt", 4.0 - 8 * bits)
    assert found.data == code.decode_bytes("ratios.txt") == b"\x00binary\xff"
    assert code.decode_bytes(found.bits, found.reliabilities) == found.data
    with pytest.raises(mcsync.DecodeError, match="frames"):
        code.decode_bytes(bits[:200])


def test_the_marker_code_finds_its_frames_after_a_slip():
    code = mcsync.Code("marker", marker_spacing=4)
    bits = code.encode("1011" + "0010" + "0111")
    assert (code.data_bits, code.frame_bits) == (4, 7) and bits[:7].tolist() == [
        1,
        0,
        1,
        1,
        1,
        0,
        0,
    ]
    frames = code.decode(np.delete(bits, 1))
    assert [frame.data.tolist() for frame in frames[1:]] == [[0, 0, 1, 0], [0, 1, 1, 1]]
