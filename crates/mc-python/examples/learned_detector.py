"""Trains a small detector with scikit-learn, and compares it with `ml` and `sequence`.

Run it as `python learned_detector.py`. It writes `learned_detector.png`.
"""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression

import mcsync

TRAINING_BLOCKS = 500
# The samples before and from a possible start that the detector looks at.
BEFORE, AFTER = 8, 24


def windows(counts: NDArray[np.float32], samples: NDArray[np.int64]) -> NDArray[np.float32]:
    """The counts of both molecules around some `samples` of each block, as rows of features."""
    views = sliding_window_view(counts, BEFORE + AFTER, axis=2)
    blocks = np.arange(len(counts))[:, None]
    return np.sqrt(views[blocks, :, samples - BEFORE].reshape(samples.size, -1))


@functools.cache
def trained(link: mcsync.Link) -> tuple[LogisticRegression, LogisticRegression]:
    """One model that knows a start, and one that reads the bit there. Each SNR gets its own."""
    data = mcsync.generate(molecules=link.molecules[0], blocks=TRAINING_BLOCKS)
    starts = np.rint(data.starts / link.sample_interval).astype(int)
    misses = starts + np.random.default_rng(1).choice(np.r_[-16:-1, 2:17], starts.shape)
    at_starts = windows(data.counts, starts)
    features = np.vstack([at_starts, windows(data.counts, misses)])
    is_start = np.arange(len(features)) < len(at_starts)
    finder = LogisticRegression(max_iter=500).fit(features, is_start)
    return finder, LogisticRegression(max_iter=500).fit(at_starts, data.bits.ravel())


def learned(
    counts: NDArray[np.float32], link: mcsync.Link
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Looks for each start where it can lie after the one before, in all blocks at once."""
    finder, reader = trained(link)
    shortest, longest = link.shortest_interval, link.longest_interval
    steps = np.arange(
        round(shortest / link.sample_interval), round(longest / link.sample_interval) + 1
    )
    starts = np.zeros((len(counts), link.symbols + 1), int)
    for symbol in range(link.symbols):
        candidates = starts[:, [symbol]] + steps
        scores = finder.decision_function(windows(counts, candidates)).reshape(candidates.shape)
        starts[:, symbol + 1] = starts[:, symbol] + steps[scores.argmax(axis=1)]
    starts = starts[:, 1:]
    bits = reader.predict(windows(counts, starts)).reshape(starts.shape)
    return starts * link.sample_interval, bits


def main() -> mcsync.Results:
    # All three see the same counts, and none of those blocks was trained on.
    results = mcsync.run(scheme=["ml", "sequence", learned], snr_db=[-2, 0, 2, 4], blocks=10_000)
    print(results)
    figure, axes = results.plot()
    axes.set_xlabel("SNR (dB)")
    figure.savefig("learned_detector.png")
    return results


if __name__ == "__main__":
    main()
