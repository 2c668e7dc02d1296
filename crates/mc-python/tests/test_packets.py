"""Several transmitters at once."""

import json
import pickle

import numpy as np
import pytest

import mcsync

NEAR = {
    "name": 'near "µ"',
    "words": ["10010110", "01101001"],
    "preamble": "11110000111111110000000011110000",
    "symbols": 12,
}
FAR = {
    "name": "far",
    "words": [[0, 0, 0, 0, 0, 0], [1, 0, 1, 1, 0, 0]],
    "preamble": np.repeat([0, 1, 1, 0, 1, 0, 1, 1], 4),
    "symbols": np.int64(16),
}
LINK = {"transmitters": [NEAR, FAR], "snr_db": 14}


def decode(log, listed=(NEAR, FAR), **options):
    return mcsync.decode(
        log.times, log.counts, transmitters=listed, symbol_interval="2ms", **options
    )


def test_the_packets_of_a_generated_log_are_found_with_their_shares():
    log = mcsync.generate(**LINK)
    traffic = decode(log, truth=log.bits)
    assert traffic.trusted
    assert (traffic.truth.missed, traffic.truth.invented, traffic.truth.wrong_bits) == (0, 0, 0)
    for packet, sent in zip(traffic.packets, log.sent, strict=True):
        assert (packet.transmitter, packet.bits.tolist()) == (sent.transmitter, sent.bits.tolist())
        assert packet.starts == pytest.approx(sent.starts, abs=2e-3)
    baseline = traffic.fit - sum(traffic.shares.values())
    assert np.ptp(baseline) < 0.2 * np.ptp(traffic.fit)
    assert json.loads(traffic.to_json())["packets"][0]["bits"] == traffic.packets[0].digits
    assert repr(pickle.loads(pickle.dumps(traffic))) == repr(traffic)
    assert len(np.ravel(traffic.plot()[1])) == 4


def test_a_silent_transmitter_has_an_empty_truth():
    log = mcsync.generate(**LINK, senders=1)
    for silence in (None, [], ""):
        assert decode(log, truth=[log.bits[0], silence]).truth.packets_sent == 1
    with pytest.raises(mcsync.SettingError, match="each transmitter"):
        decode(log, truth=log.bits[0])


def test_a_sender_that_is_not_listed_gives_a_warning():
    log = mcsync.generate(**LINK, arrival_spread=5)
    with pytest.warns(mcsync.UntrustedWarning, match="transmitters"):
        assert not decode(log, [NEAR]).trusted


def test_a_run_gives_the_share_of_packets_found():
    results = mcsync.run(**LINK, senders=[1, 2], blocks=2)
    assert results["packets_found"].tolist() == [1, 1]
    assert np.isnan(results["mae"]).all()


def test_a_bad_list_is_refused():
    with pytest.raises(mcsync.SettingError, match="is repeated"):
        mcsync.generate(transmitters=[NEAR, NEAR])
    with pytest.raises(mcsync.SettingError, match="one transmitter"):
        mcsync.generate(**LINK, blocks=2)
