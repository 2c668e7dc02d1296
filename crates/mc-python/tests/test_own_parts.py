"""Receivers and pulses that are Python functions, and the data to train them on."""

import functools
import math
import pickle
import traceback
from pathlib import Path

import numpy as np
import pytest

import mcsync


def as_ml(counts, link):
    return mcsync.receive(
        counts, scheme="ml", molecules=link.molecules[0], framework=link.framework
    )


def threshold(counts, link, level=8.0, width=10):
    """Trusts the clock, and compares the mean count of A with a level."""
    assert isinstance(width, int)
    starts = link.symbol_interval * np.arange(1, link.symbols + 1)
    samples = np.rint(starts / link.sample_interval).astype(int)[:, None] + np.arange(width)
    return np.tile(starts, (len(counts), 1)), counts[:, 0, samples].mean(axis=2) > level


def triangle(time, distance, height=0.01):
    return height * 2e-6 / distance * max(0.0, 1 - abs(time / 2e-4 - 1))


def test_a_receiver_sees_the_counts_of_the_others_and_stops_with_them():
    keys = {"framework": [1, 2], "molecules": 300, "stop_errored_blocks": 300}
    table = mcsync.run(scheme=["ml", as_ml], **keys).to_pandas()
    built_in, own = (rows.drop(columns="scheme") for _, rows in table.groupby("scheme", sort=False))
    assert own.to_csv(index=False) == built_in.to_csv(index=False)
    assert (own["blocks"] < 20_000).all() and (own["errored_blocks"] >= 300).all()


def test_a_receiver_works_with_rare_errors():
    keys = {"preset": "paper", "alpha": 0, "symbols": 2, "snr_db": 4, "scheme": threshold}
    plain = mcsync.run(blocks=100_000, **keys)
    rare = mcsync.run(blocks=100, method="rare", **keys)
    assert 0 < rare["ber_low"][0] < plain["ber_high"][0] < 0.01
    assert plain["ber_low"][0] < rare["ber_high"][0] < 4 * rare["ber_low"][0]


def test_defaults_can_be_swept_and_a_stored_run_needs_its_receiver():
    scenario = mcsync.Scenario(scheme=threshold, own={"threshold": {"level": [8, 99]}}, alpha=0)
    results = mcsync.run(pickle.loads(pickle.dumps(scenario)), blocks=200, out="run")
    assert results["own.threshold.level"].tolist() == [8, 99]
    assert results["ber"][0] < 0.05 and results["ber"][1] > 0.4
    with pytest.raises(mcsync.SettingError, match="threshold"):
        mcsync.run("run/scenario.toml")
    again = mcsync.run("run/scenario.toml", own_receivers={"threshold": threshold}, out="run")
    assert again == results
    strict = mcsync.run(scheme=functools.partial(threshold, level=99), alpha=0, blocks=200)
    assert strict["ber"][0] == results["ber"][1]


def test_a_receiver_gets_only_what_it_is_meant_to_believe():
    links = set()

    def watch(counts, link):
        links.add(link)
        return threshold(counts, link)

    mcsync.run(preset="paper", scheme=watch, framework="ook", assumed_noise=2, blocks=1000)
    (link,) = links
    assert link.framework == "ook" and link.noise.tolist() == [2] and len(link.pulse) == 1


def test_an_exception_comes_back_whole_and_leaves_the_checkpoint():
    def fragile(counts, link):
        if link.molecules[0] > 1000:
            raise ZeroDivisionError("too bright")
        return threshold(counts, link)

    with pytest.raises(ZeroDivisionError, match="too bright") as caught:
        mcsync.run(scheme=fragile, molecules=[1000, 2000], blocks=700, out="run")
    assert traceback.extract_tb(caught.tb)[-1].name == "fragile"
    with pytest.warns(mcsync.McsyncWarning, match="unfinished"):
        assert mcsync.load("run")["blocks"].tolist() == [700, 0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda starts, bits: None, r"returned None; return \(starts, bits\)"),
        (lambda starts, bits: bits, r"return \(starts, bits\)"),
        (lambda starts, bits: (starts.T, bits.T), r"shape \(20, 7\).*\(7, 20\)"),
        (lambda starts, bits: (starts[0], bits[0]), r"shape \(20,\)"),
        (lambda starts, bits: (starts[:, :5], bits[:, :5]), r"shape \(7, 5\)"),
        (lambda starts, bits: (starts, bits[:, 1:]), r"bits \(7, 19\)"),
        (lambda starts, bits: ([[1], [1, 2]], bits), "real numbers"),
        (lambda starts, bits: (starts / 50e-6, bits), "in seconds"),
        (lambda starts, bits: (starts * np.inf, bits), "start inf"),
        (lambda starts, bits: (np.where(starts < 0.003, np.nan, starts), bits), "follows a NaN"),
        (lambda starts, bits: (bits, starts), "hold 0.002"),
        (lambda starts, bits: (starts, bits * 2 - 1), "hold -1"),
        (lambda starts, bits: (starts, bits * 2), "the level 2"),
        (lambda starts, bits: (starts, bits, starts + 1), "probabilities"),
    ],
)
def test_a_wrong_answer_is_named(change, words):
    with pytest.raises(mcsync.PartError, match=words):
        mcsync.run(scheme=lambda counts, link: change(*threshold(counts, link)), blocks=7)


def test_symbols_that_are_not_found_count_as_missing():
    def gives_up(counts, link):
        starts, bits = threshold(counts, link)
        starts[:, -3:] = np.nan
        return starts, bits

    with pytest.warns(mcsync.McsyncWarning, match="too few symbols"):
        assert mcsync.run(scheme=gives_up, blocks=10)["missing_symbols"][0] == 30


def test_a_pulse_function_is_its_table_and_reads_its_channel():
    keys = {"scheme": "perfect", "molecules": 600, "blocks": 500}
    own = mcsync.run(channel={"model": triangle, "distance": ["2um", "4um"]}, **keys)
    for row, height in enumerate([0.01, 0.005]):
        table = {"pulse_times": [0, 2e-4, 4e-4], "pulse_values": [0, height, 0]}
        assert own["bit_errors"][row] == mcsync.run(channel=table, **keys)["bit_errors"][0] > 0


def test_two_pulses_of_one_name_are_not_confused():
    for height in [0.01, 0.02]:
        pulse = functools.partial(lambda height, time: triangle(time, 2e-6, height), height)
        assert mcsync.channel(channel={"model": pulse})["count"].max() == pytest.approx(
            height * 1000
        )


def test_a_failing_pulse_stops_a_run_before_it_writes():
    times = []
    mcsync.channel(channel={"model": lambda time: times.append(time) or triangle(time, 2e-6)})

    def fails_last(time):
        return triangle(time, 2e-6) if time != times[-1] else 1 / 0

    with pytest.raises(ZeroDivisionError):
        mcsync.run(channel={"model": fails_last}, out="run")
    with pytest.raises(mcsync.PartError, match="not negative"):
        mcsync.run(channel={"model": math.sin}, out="run")
    assert not Path("run").exists()


def test_training_blocks_are_seeded_and_apart_from_a_runs():
    seen = []

    def keep(counts, link):
        seen.append(counts)
        return threshold(counts, link)

    mcsync.run(scheme=keep, seed=3, blocks=600)
    blocks = mcsync.generate(seed=3, blocks=600)
    assert len(np.unique(np.concatenate([*seen, blocks.counts])[:, 0, :24], axis=0)) == 1200
    later = mcsync.generate(seed=3, blocks=100, first_block=500, threads=1)
    assert (later.counts == blocks.counts[500:]).all() and (later.bits == blocks.bits[500:]).all()
    assert (mcsync.generate(seed=4, blocks=1).counts != blocks.counts[0]).any()


def test_the_counts_are_poisson_around_the_pulses_of_the_truth():
    blocks = mcsync.generate(alpha=0, snr_a_db=6, snr_b_db=2, noise_b=3, blocks=400)
    link, samples = blocks.link, blocks.counts.shape[2]
    means = np.zeros(blocks.counts.shape) + link.noise[:, None]
    for symbol, start in enumerate(
        np.rint(blocks.all_starts[0] / link.sample_interval).astype(int)
    ):
        sizes = np.stack([blocks.all_bits[:, symbol], np.ones(400)], axis=1)
        means[:, :, start:] += sizes[:, :, None] * link.pulse[:, : samples - start]
    scores = (blocks.counts - means) / np.sqrt(means)
    # Their standard errors are 0.001 and 0.0016.
    assert abs(scores.mean()) < 0.005 and abs(scores.var() - 1) < 0.008


@pytest.mark.parametrize(
    "scheme", ["perfect", "ml", "lf", "po", "tt", "sequence", "refined", "limit"]
)
def test_every_receiver_takes_given_counts(scheme):
    counts = {"preset": "paper"} if scheme == "limit" else {}
    blocks = mcsync.generate(snr_db=14, blocks=5, training_symbols=2000, **counts)
    found = mcsync.receive(blocks.counts.astype(int), blocks.scenario, scheme=scheme, truth=blocks)
    assert (found.bits[:, :20] == blocks.bits).all()
    assert abs(found.starts[:, :20] - blocks.starts).max() < 0.1 * blocks.link.symbol_interval
    assert np.isnan(found.start_deviations[:, :20]).all() == (scheme not in ("refined", "limit"))


def test_one_recording_is_the_commands(command):
    sent = mcsync.generate(words="manchester", preamble=[1, 1], bits="0110", out="trace.csv")
    assert Path("trace.csv").read_text() == command(
        "generate --words manchester --preamble 11 --bits 0110"
    )
    assert (mcsync.read("trace.csv").values == sent.counts[0]).all()
    assert sent.bits.tolist() == [0, 1, 1, 0]


class Thrice:
    """Sends each bit three times, and takes the majority."""

    data_bits, frame_bits = 1, 3

    def encode(self, data):
        return np.repeat(data, 3)

    def decode(self, bits, reliabilities):
        assert len(reliabilities) == len(bits) and reliabilities.min() >= 0.5
        return bits[: len(bits) // 3 * 3].reshape(-1, 3).sum(axis=1) >= 2


def test_a_code_of_your_own_has_the_ber_of_its_theory():
    # A 1 is missed with the chance exp(-1), and a 0 never.
    link = {"framework": "ook", "alpha": 0, "symbol_interval": 1, "samples_per_symbol": 1}
    link |= {"molecules": 1, "noise": 0, "channel": {"pulse_times": [1, 2], "pulse_values": [1, 0]}}
    results = mcsync.run(
        **link,
        scheme="sequence",
        code=Thrice(),
        errors_by_bit=True,
        blocks=1500,
        training_symbols=100,
    )
    missed = np.exp(-1)
    assert results["ber"][0] == pytest.approx((3 * missed**2 - 2 * missed**3) / 2, rel=0.1)
    assert results["error_rate_of_ones"][0] == pytest.approx(missed, rel=0.05)
    assert 'code = "thrice"' in results.scenario_text


def test_a_faulty_code_is_named():
    class Wrong(Thrice):
        def decode(self, bits, reliabilities):
            return [0.5]

    with pytest.raises(mcsync.PartError, match="decode of wrong"):
        mcsync.run(scheme="ml", code=Wrong(), blocks=2, training_symbols=100)
    with pytest.raises(mcsync.SettingError, match="data_bits, frame_bits"):
        mcsync.run(code=Thrice)


def test_capitals_text_and_truth_values_are_swept():
    calls = set()

    def DFE(counts, link, D=2, mode="hard", soft=False, limit=None, level=1.5):
        calls.add((D, mode, soft, limit))
        starts = np.tile(link.symbol_interval * np.arange(1, link.symbols + 1), (len(counts), 1))
        return starts, np.zeros_like(starts)

    sweep = {"D": [1, 3], "mode": ["hard", "soft"], "soft": [True, False], "limit": [None, 4]}
    results = mcsync.run(scheme=DFE, own={"DFE": sweep}, blocks=5, out="swept")
    assert len(calls) == 16 and (1, "hard", True, None) in calls
    assert "(3, 'soft', False, 4)" in map(repr, calls)
    assert set(mcsync.load("swept")["own.dfe.mode"]) == {"hard", "soft"}
    assert sum(len(ax.get_legend_handles_labels()[0]) for ax in results.plot()[0].axes) == 8
    named = mcsync.Scenario(scheme="DFE", own_receivers={"DFE": DFE}, own={"DFE": {"level": 2}})
    # Runs that were stored without these keys still resume.
    assert named.to_toml().endswith("[own.DFE]\nlevel = 2\n")
    with pytest.raises(mcsync.SettingError, match="True or False"):
        mcsync.run(scheme=DFE, own={"dfe": {"soft": "maybe"}}, blocks=5)
