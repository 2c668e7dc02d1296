"""Sensors, profiles as links, and the scheme blind."""

from pathlib import Path

import numpy as np
import pytest

import mcsync

VOLTS = {
    "framework": "ook",
    "alpha": 0.02,
    "molecules": 1,
    "symbol_interval": 1,
    "sample_interval": 0.1,
    "channel": {"pulse_times": [0, 0.3, 0.8, 2], "pulse_values": [0, 1, 0.3, 0]},
    "sensor": {"gain": -0.5, "baseline": 3, "noise": 0.01},
}


def test_a_sensor_gives_the_commands_readings(command):
    Path("volts.toml").write_text(mcsync.Scenario(**VOLTS).to_toml())
    sent = mcsync.generate(out="log.csv", **VOLTS)
    assert Path("log.csv").read_text() == command("generate volts.toml")
    readings = np.ravel(sent.counts)
    assert abs(readings[:50].mean() - 3) < 0.01 and 2.3 < readings.min() < 2.55


def test_a_bound_refuses_an_analogue_sensor():
    with pytest.raises(mcsync.SettingError, match=r"genie.*sensor"):
        mcsync.run(scheme="genie", **VOLTS)


def test_a_profile_is_simulated_as_the_command_does(root, command):
    file = root / "crates/mc-cli/tests/data/profile-2/link.toml"
    Path("link.toml").write_text(file.read_text())
    results = mcsync.run(profile=file, symbols=30, blocks=2)
    assert results.to_csv() == command("run --profile link.toml --symbols 30 --blocks 2 --csv")
    assert results["edit_rate"].tolist() == results["wrong_but_trusted"].tolist() == [0]
    sent = mcsync.generate(profile="link.toml", bits="1101001")
    assert mcsync.decode(sent.times, sent.counts, profile="link.toml").digits == "1101001"


def test_a_channel_is_fitted_to_a_log_of_real_molecules() -> None:
    line = {"model": "line", "diffusion": 1e-4, "distance": "10cm", "flow": "1cm/s"}
    timing = {"symbol_interval": 20, "sample_interval": 1, "alpha": 0.02}
    sent = mcsync.generate(
        framework="ook", counts="molecules", snr_db=14, symbols=60, channel=line, **timing
    )
    known = {"distance": "10cm"}
    fit = mcsync.calibrate(sent.times, sent.counts, bits=sent.bits, fit="line", channel=known).fit
    assert fit is not None and not fit.undetermined and "flow" in str(fit)
    assert fit.estimates["flow"].low < 0.01 < fit.estimates["flow"].high < 0.012
    assert fit.pulse.shape[0] == 2
    assert "count of 490" in str(
        mcsync.channel(molecules=1e5, noise=0, channel={"receptors_fill": True})
    )
