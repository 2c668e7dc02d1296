"""Runs give what the command gives."""

import io
import pickle
import shutil
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import mcsync

RARE = {"method": "rare", "symbols": 4, "rare_population": 40, "rare_moves": 3, "rare_repeats": 6}


def flags(keys):
    return " ".join(f"--{key.replace('_', '-')} {value}" for key, value in keys.items())


@pytest.mark.filterwarnings("ignore:.*repeats:mcsync.McsyncWarning")
@pytest.mark.parametrize(
    "keys",
    [
        {"scheme": "ml,tt", "snr_db": "0:2:4", "framework": "1,2", "training_symbols": 2000},
        {"scheme": "sequence", "levels": 4, "stop_errored_blocks": 20},
        {"scheme": "po", "code": "marker", "seed": 9},
        {"scheme": "perfect", "snr_db": 5, "preset": "paper", **RARE},
    ],
)
def test_a_run_has_the_commands_table(keys, command):
    results = mcsync.run(blocks=300, **keys)
    printed = command(f"run --csv --blocks 300 {flags(keys)}")
    assert results.to_csv() == printed
    pd.testing.assert_frame_equal(results.to_pandas(), pd.read_csv(io.StringIO(printed)))
    np.testing.assert_allclose(results["ber"], results.to_pandas()["ber"], rtol=1e-14)
    assert f"{results}\n" == command(f"run --blocks 300 {flags(keys)}")


def test_a_target_has_the_commands_table(command):
    keys = {"scheme": "perfect", "target_ber": 1e-3, "blocks": 100, "preset": "paper", **RARE}
    needs = mcsync.run(out="found", **keys)
    assert (
        needs.to_csv()
        == command(f"run --csv {flags(keys)}")
        == Path("found/target.csv").read_text()
    )


def test_every_spelling_of_a_value_is_one_scenario():
    Path("link.toml").write_text(
        "snr_db = [0, 2]\nalpha = 0.1\nbits = '0110'\nsymbol_interval = '1ms'\n"
        "[channel]\ndistance = '3um'"
    )
    spellings = [
        {"snr_db": "0:2:2", "bits": "0110", "symbol_interval": "1 ms", "alpha": "0.1"},
        {"snr_db": range(0, 3, 2), "bits": [0, 1, 1, 0], "symbol_interval": 1e-3, "alpha": 0.1},
        {
            "snr_db": np.linspace(0, 2, 2),
            "bits": np.array([False, True, True, False]),
            "symbol_interval": timedelta(milliseconds=1),
            "alpha": np.float32(0.1),
            "noise": None,
        },
    ]
    for keys in spellings:
        assert mcsync.Scenario(channel={"distance": 3e-6}, **keys) == mcsync.Scenario("link.toml")
    assert "snr_db" not in mcsync.Scenario("link.toml", molecules=500).to_toml()
    assert mcsync.Scenario.parse(mcsync.Scenario.template()) == mcsync.Scenario()


def test_a_broadcast_keeps_a_receiver_without_keys():
    receivers = [{"distance": "3um"}, {}]
    results = mcsync.run(scheme="ml", counts="molecules", blocks=200, receiver=receivers)
    assert results["receiver"].tolist() == [1, 2]
    assert results["ber"][0] > results["ber"][1]


def test_swept_bits_keep_their_zeros():
    results = mcsync.run(scheme="ml", blocks=10, bits=["0011", "0101"])
    assert list(results["bits"]) == list(results.to_pandas()["bits"]) == ["0011", "0101"]


def test_shards_of_python_and_of_the_command_merge(command):
    scenario = mcsync.Scenario(scheme="ml", snr_db=[0, 1], blocks=400)
    Path("scenario.toml").write_text(scenario.to_toml())
    command("run scenario.toml --shard 0/3 --out first")
    mcsync.run(scenario, shard="1/3", out="second")
    last = mcsync.run(scenario, shard=(2, 3), threads=1)
    assert mcsync.merge(["first", Path("second"), last], out="all") == mcsync.run(scenario)
    assert mcsync.load("all").by_symbol.to_csv() == Path("all/by_symbol.csv").read_text()
    assert mcsync.load("all").timing_error.to_csv() == Path("all/timing_error.csv").read_text()
    with pytest.warns(mcsync.McsyncWarning, match="shard 0/3 alone"):
        mcsync.load("first")
    with pytest.raises(mcsync.ResultsError):
        mcsync.merge(["first", last])


def test_an_unfinished_older_run_opens_and_then_starts_again(root):
    stored = root / "crates/mc-cli/tests/data/format-1"
    Path("old").mkdir()
    shutil.copy(stored / "checkpoint.json", "old/results.json")
    with pytest.warns(mcsync.McsyncWarning, match="unfinished|mcsync 0.1.0 made"):
        assert not mcsync.load("old").is_complete
    with pytest.warns(mcsync.McsyncWarning, match="starts again|kept the earlier"):
        again = mcsync.run(stored / "scenario.toml", shard="0/2", out="old")
    assert again == mcsync.run(stored / "scenario.toml", shard="0/2")
    assert Path("old/results-0.1.0.json").read_bytes() == (stored / "checkpoint.json").read_bytes()


def test_results_and_scenarios_pickle():
    scenario = mcsync.Scenario(scheme="ml", snr_db=[0, 1], blocks=100)
    results = mcsync.run(scenario)
    assert pickle.loads(pickle.dumps([scenario, results])) == [scenario, results]
    assert results != mcsync.run(scenario, seed=2)
    assert mcsync.run(mcsync.Scenario.parse(results.scenario_text)) == results


def test_a_plot_shows_the_numbers_and_marks_a_zero():
    results = mcsync.run(scheme="ml", snr_db=[-2, 0, 12], blocks=300)
    figure, axes = results.plot()
    curve, bound, _ = axes.lines
    np.testing.assert_allclose(curve.get_ydata(), [*results["ber"][:2], np.nan], rtol=1e-5)
    np.testing.assert_allclose(bound.get_xydata(), [[12, results["ber_high"][2]]], rtol=1e-5)
    assert axes.get_yscale() == "log" and axes.figure is figure
    own = plt.subplots()[1]
    assert results.plot("mae", ax=own)[1] is own
    assert mcsync.run(scheme="ml", snr_db=[0, 1], alpha=[0.1, 0.2], blocks=9).plot()[1].shape == (
        2,
    )


def test_text_stays_text_in_a_notebook():
    page = mcsync.Table('name\n"<script>&"\n')._repr_html_()
    assert "<td>&lt;script&gt;&amp;</td>" in page
    assert "<th>BER</th>" in mcsync.run(scheme="ml", blocks=9)._repr_html_()


def test_a_channel_has_the_commands_table(command):
    pulses = mcsync.channel(channel={"model": "passive"}, out="pulse")
    assert pulses.to_csv() == command("channel --csv --set channel.model=passive")
    assert f"{pulses}\n" == command("channel --set channel.model=passive")
    assert len(pulses.plot()[1].lines) == 2 and Path("pulse/channel.png").exists()


def test_the_command_has_its_exit_codes_and_writes_jobs_that_start_it(program, command):
    module = [sys.executable, "-m", "mcsync"]
    for words, code in [("--version", 0), ("run --alpha 7", 1), ("walk", 2)]:
        assert subprocess.run([*module, *words.split()], capture_output=True).returncode == code
    assert command("--version").split() == ["mcsync", mcsync.__version__]
    subprocess.run([*module, "slurm", "--shards", "2"], check=True)
    assert f"MCSYNC='{program}'" in Path("slurm/array.sbatch").read_text()


def test_a_plot_takes_its_axes_by_name():
    results = mcsync.run(
        preset="usual",
        counts="independent",
        scheme="genie",
        molecules=[10, 100, 1000],
        noise=[4, 5],
        information=True,
        blocks=20,
    )
    _, axes = results.plot("information_rate")
    assert (axes[0].get_xscale(), axes[0].get_yscale()) == ("log", "linear")
    _, axes = results.plot("fer", x="noise")
    assert len(axes) == 3 and axes[0].get_xlabel() == "noise"
    assert mcsync.run(words=[[0, 1], [1, 0]], alpha=0, blocks=5)["code_rate"][0] == 0.5


def test_a_second_plot_adds_to_the_axes():
    first = mcsync.run(scheme="ml", snr_db=[-4, -2], blocks=300)
    second = mcsync.run(scheme="po", snr_db=[0, 2], blocks=300)
    figure, ax = first.plot()
    low, high = ax.get_xlim()[0], ax.get_ylim()[1]
    second.plot(ax=ax)
    first.plot(ax=ax)
    assert ax.get_xlim()[0] == low and ax.get_xlim()[1] >= 2 and ax.get_ylim()[1] >= high
    curves = ax.get_legend_handles_labels()[0]
    assert len({curve.get_color() for curve in curves}) == len(ax.get_legend().get_texts()) == 3
    assert not figure.legends


def test_a_second_plot_takes_the_unit_of_the_axes_and_a_label_of_its_own():
    keys = {"scheme": "ml", "snr_db": -3, "blocks": 100}
    ax = mcsync.run(symbol_interval=["0.5ms", "0.8ms"], **keys).plot()[1]
    mcsync.run(symbol_interval=["2ms", "4ms"], **keys).plot(ax=ax)
    curves, labels = ax.get_legend_handles_labels()
    assert labels == ["ML", "ML (2)"] and ax.get_xlabel().endswith("(µs)")
    assert curves[1].get_xdata() == pytest.approx([2000, 4000])
