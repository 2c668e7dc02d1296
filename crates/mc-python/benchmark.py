"""Times the package beside the command and beside NumPy: `python benchmark.py [COMMAND]`.

COMMAND is the `mcsync` to compare with. The default is the one that the package installs.
"""

import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import mcsync

ROUNDS = 21
# Steps of the NumPy version's pulse table in one sample.
PHASES = 16
# Its releases are forgotten after this many samples, which is about five symbols.
MEMORY = 200
# The script in NumPy draws independent counts.
PAPER = mcsync.Scenario(preset="paper")


def ratio(one: Callable[[], object], other: Callable[[], object]) -> float:
    """The time of `one` over that of `other`: the median of rounds that time them by turns."""
    times = np.empty((ROUNDS, 2))
    for turn in np.ndindex(times.shape):
        began = time.perf_counter()
        (one, other)[turn[1]]()
        times[turn] = time.perf_counter() - began
    return float(np.median(times[:, 0] / times[:, 1]))


def numpy_generator(blocks: int) -> Callable[[], NDArray[np.int64]]:
    """`generate` for the paper's link, with every step over all blocks at once."""
    model = mcsync.generate(PAPER, blocks=1)
    link, samples = model.link, model.counts.shape[2]
    fine = mcsync.channel(symbol_interval=link.sample_interval * MEMORY, framework="ook")
    lags = (np.arange(MEMORY) + np.arange(PHASES)[:, None] / PHASES) * link.sample_interval
    table = np.interp(lags, fine["time_s"], fine["count"]).astype(np.float32)
    symbols = int(samples * link.sample_interval / link.shortest_interval)

    def generate() -> NDArray[np.int64]:
        rng = np.random.default_rng(1)
        intervals = rng.uniform(link.shortest_interval, link.longest_interval, (blocks, symbols))
        starts = np.minimum(intervals.cumsum(axis=1) / link.sample_interval, samples)
        bits = rng.integers(0, 2, starts.shape).astype(np.float32)
        first = np.ceil(starts).astype(int)
        phases = ((first - starts) * PHASES).astype(int)
        means = np.full((blocks, 2, samples + MEMORY), link.noise[0], np.float32)
        windows = np.lib.stride_tricks.sliding_window_view(means, MEMORY, axis=2, writeable=True)
        rows = np.arange(blocks)
        for symbol in range(symbols):
            pulses = table[phases[:, symbol]]
            windows[rows, 0, first[:, symbol]] += pulses * bits[:, [symbol]]
            windows[rows, 1, first[:, symbol]] += pulses
        return rng.poisson(means[:, :, :samples])

    return generate


def nothing(
    counts: NDArray[np.float32], link: mcsync.Link
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    zeros = np.zeros((len(counts), link.symbols))
    return zeros, zeros


def main() -> None:
    command = sys.argv[1:] or [sys.executable, "-m", "mcsync"]
    flags = ["run", "--scheme", "ml,sequence", "--snr-db", "0,2,4", "--blocks", "5000"]
    run = ratio(
        lambda: mcsync.run(scheme=["ml", "sequence"], snr_db=[0, 2, 4], blocks=5000),
        lambda: subprocess.run([*command, *flags], check=True, capture_output=True),
    )
    print(f"the time of run over that of the command: {run:.3f}")
    plain = numpy_generator(5000)
    ours = mcsync.generate(PAPER, blocks=5000).counts
    print(f"mean counts: {plain().mean():.3f} and {ours.mean():.3f}")
    for threads, label in [(1, "one thread"), (None, "all threads")]:
        speed = ratio(plain, lambda n=threads: mcsync.generate(PAPER, blocks=5000, threads=n))
        print(f"how much faster generate is than NumPy, on {label}: {speed:.1f}")
        cost = ratio(
            lambda n=threads: mcsync.run(PAPER, scheme=nothing, blocks=30_000, threads=n),
            lambda n=threads: mcsync.run(PAPER, scheme="ml", blocks=30_000, threads=n),
        )
        print(f"the time of a receiver that does nothing over that of ml, on {label}: {cost:.2f}")


if __name__ == "__main__":
    main()
