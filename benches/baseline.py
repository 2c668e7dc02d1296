"""The paper's schemes as a researcher would script them, to compare mcsync's speed with.

Plain double-precision loops compiled by Numba, on one thread, with every earlier pulse as
interference. Time is counted in samples. `crates/mc-sim/tests/data/link.csv` comes from `run`.

`python baseline.py [BLOCKS]` prints the microseconds that a block takes with all five schemes at
the paper's settings, signal included. `bash benches/speeds.sh blocks` sets mcsync beside it.
"""

import sys
import time
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.special import wofz

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
# For each scheme: the timing error and whether the bit is wrong, by block and symbol, and the
# rates of insertions and of deletions, by symbol.
Outcome = tuple[NDArray[np.float32], NDArray[np.bool_], Floats, Floats]

PERFECT, ML, LF, PO, TT = range(5)
SAMPLE_INTERVAL, NOISE, SYMBOLS = 50e-6, 5.0, 20
# Steps of the pulse table in one sample.
FINE = 50
# The channel of the paper's Table III, in SI units.
DIFFUSION, RADIUS, DISTANCE = 5e-9, 1e-6, 2e-6
FORWARD_RATE, BACKWARD_RATE, RECEPTORS, RECEPTOR_RADIUS = 50e-14, 1e5, 1000, 27.9e-9


def effective_forward_rate() -> float:
    """The binding rate of a sphere that receptors cover only in part."""
    k, r = FORWARD_RATE / (DIFFUSION * RADIUS), RECEPTOR_RADIUS / RADIUS
    cover = RECEPTORS * r * r
    covered = cover * (k + 4 * np.pi)
    phi = covered / ((1 - cover / 4) * (np.pi * r * k + 16 * np.pi) + covered)
    return 4 * np.pi * k * phi / (k * (1 - phi) + 4 * np.pi) * DIFFUSION * RADIUS


def bound_fraction(times: Floats) -> Floats:
    """The share of a release that is bound, by the formula of `mc_channel::ReactiveReceiver`."""
    forward, diffusive = effective_forward_rate(), 4 * np.pi * RADIUS * DIFFUSION
    c = diffusive * RADIUS / np.sqrt(DIFFUSION)
    cubic = [c, forward + diffusive, c * BACKWARD_RATE, diffusive * BACKWARD_RATE]
    u = np.roots(cubic).astype(complex)
    x, t = (DISTANCE - RADIUS) / np.sqrt(DIFFUSION), np.maximum(times, 1e-30)
    total: Any = sum(
        u[i]
        / np.prod([u[i] - u[j] for j in range(3) if j != i])
        * wofz(1j * (x / (2 * np.sqrt(t)) - u[i] * np.sqrt(t)))
        for i in range(3)
    )
    scale = forward * RADIUS / DISTANCE / c
    return np.where(times > 0, (scale * np.exp(-x * x / (4 * t)) * total).real, 0)


SHAPE = bound_fraction(np.arange(4000 * FINE) * SAMPLE_INTERVAL / FINE)
SHAPE /= SHAPE.max()
PEAK_TIME = float(SHAPE.argmax() / FINE)


@njit()
def add(mean: Floats, pulse: Floats, start: float) -> None:
    step = round(start * FINE)
    for n in range(max(0, (step + FINE - 1) // FINE), len(mean)):
        mean[n] += pulse[n * FINE - step]


@njit()
def at(pulse: Floats, lag: float) -> float:
    return float(pulse[round(lag * FINE)]) if lag > 0 else 0.0


@njit()
def transmit(
    framework: int, pulse: Floats, shortest: float, longest: float, symbols: int, samples: int
) -> tuple[Floats, Integers, Floats, Floats]:
    """The starts, the bits, and the counts of A and of B."""
    starts, bits = np.empty(symbols), np.random.randint(0, 2, symbols)
    mean_a, mean_b, start = np.full(samples, NOISE), np.full(samples, NOISE), 0.0
    for k in range(symbols):
        start += np.random.uniform(shortest, longest)
        starts[k] = start
        if bits[k]:
            add(mean_a, pulse, start)
        if framework == 1 or not bits[k]:
            add(mean_b, pulse, start)
    a, b = np.empty(samples), np.empty(samples)
    for n in range(samples):
        a[n], b[n] = np.random.poisson(mean_a[n]), np.random.poisson(mean_b[n])
    return starts, bits, a, b


@njit()
def log_ratio(
    counts: Floats, past: Floats, pulse: Floats, start: float, first: int, last: int
) -> float:
    """The log-likelihood of a release at `start` against none, given the mean of the `past`."""
    total = 0.0
    for n in range(max(first, 0), min(last + 1, len(counts))):
        added = at(pulse, n - start)
        total += counts[n] * np.log1p(added / past[n]) - added
    return total


@njit()
def correlation(
    counts: Floats, past: Floats, pulse: Floats, start: float, first: int, last: int
) -> float:
    total = 0.0
    for n in range(first, min(last + 1, len(counts))):
        total += counts[n] * (past[n] + at(pulse, n - start))
    return total


@njit()
def receive(
    framework: int,
    scheme: int,
    a: Floats,
    b: Floats,
    pulse: Floats,
    shortest: float,
    longest: float,
    threshold: float,
    true_starts: Floats,
) -> tuple[Floats, Integers]:
    """The starts and the bits that a scheme finds in the counts `a` and `b`."""
    samples = len(a)
    starts, ends = np.zeros(SYMBOLS + 1), np.zeros(SYMBOLS + 1)
    bits = np.zeros(SYMBOLS + 1, np.int64)
    past_a, past_b = np.full(samples, NOISE), np.full(samples, NOISE)
    peak = NOISE + pulse[round(PEAK_TIME * FINE)]
    previous, deaf_until = 0.0, 0.0
    for k in range(SYMBOLS + 1):
        first, latest = int(np.ceil(previous + shortest - 1e-9)), int(previous + longest + 1e-9)
        last = int(previous + 2 * shortest + 1e-9)
        best, start = -1e300, float(first)
        if scheme == PERFECT:
            start = true_starts[k]
            if framework == 2:
                first, last = int(np.ceil(start)), int(true_starts[k + 1])
                score_a = log_ratio(a, past_a, pulse, start, first, last)
                bits[k] = score_a >= log_ratio(b, past_b, pulse, start, first, last)
        elif scheme <= LF:
            for guess in range(first, latest + 1):
                if scheme == ML:
                    score_b = log_ratio(b, past_b, pulse, guess, first, last)
                else:
                    score_b = correlation(b, past_b, pulse, guess, first, last) / peak**2
                if framework == 1:
                    score_a = -1e300
                elif scheme == ML:
                    score_a = log_ratio(a, past_a, pulse, guess, first, last)
                else:
                    score_a = correlation(a, past_a, pulse, guess, first, last) / peak**2
                if max(score_a, score_b) > best:
                    best, start, bits[k] = max(score_a, score_b), guess, score_a >= score_b
        elif scheme == PO:
            first = int(np.ceil(previous + shortest + PEAK_TIME - 1e-9))
            latest = int(previous + longest + PEAK_TIME + 1e-9)
            top_a = first + int(np.argmax(a[first : latest + 1]))
            top_b = first + int(np.argmax(b[first : latest + 1]))
            bits[k] = framework == 2 and a[top_a] / peak >= b[top_b] / peak
            start = (top_a if bits[k] else top_b) - PEAK_TIME
        else:
            n = min(int(deaf_until + 1e-9) + 1, samples - 1)
            if framework == 1:
                while n < samples - 1 and b[n] < threshold:
                    n += 1
                fallen = n + 1
                while fallen < samples - 1 and b[fallen] > threshold:
                    fallen += 1
                deaf_until = ends[k] = max(fallen, n + shortest)
            else:
                while n < samples - 1 and max(a[n] / peak, b[n] / peak) < threshold:
                    n += 1
                bits[k], deaf_until = a[n] / peak >= b[n] / peak, n + shortest
            start = n
        starts[k] = previous = start
        if scheme <= LF:
            if framework == 2 and bits[k]:
                add(past_a, pulse, start)
            else:
                add(past_b, pulse, start)
    if framework == 1:
        for k in range(SYMBOLS):
            first, last = int(np.ceil(starts[k])), int(ends[k] if scheme == TT else starts[k + 1])
            bits[k] = log_ratio(a, past_a, pulse, starts[k], first, last) >= 0
            if bits[k]:
                add(past_a, pulse, starts[k])
    return starts, bits


@njit()
def simulate(
    framework: int,
    threshold: float,
    pulse: Floats,
    interval: float,
    alpha: float,
    blocks: int,
    seed: int,
) -> Outcome:
    np.random.seed(seed)
    shortest, longest = interval * (1 - alpha), interval * (1 + alpha)
    samples, schemes = int((SYMBOLS + 4) * longest), TT + 1
    errors = np.zeros((schemes, blocks, SYMBOLS), np.float32)
    wrong = np.zeros((schemes, blocks, SYMBOLS), np.bool_)
    insertions, deletions = np.zeros((schemes, SYMBOLS)), np.zeros((schemes, SYMBOLS))
    for block in range(blocks):
        symbols = int(samples / shortest) + 2
        starts, bits, a, b = transmit(framework, pulse, shortest, longest, symbols, samples)
        for scheme in range(schemes):
            found_starts, found_bits = receive(
                framework, scheme, a, b, pulse, shortest, longest, threshold, starts
            )
            shift = 0
            for k in range(SYMBOLS):
                errors[scheme, block, k] = (found_starts[k] - starts[k]) / interval
                wrong[scheme, block, k] = found_bits[k] != bits[k]
                if scheme != PERFECT and k + shift >= 0 and k + shift + 1 < len(starts):
                    if found_starts[k] >= starts[k + shift + 1]:
                        deletions[scheme, k] += 1
                        shift += 1
                    elif found_starts[k + 1] <= starts[k + shift]:
                        insertions[scheme, k] += 1
                        shift -= 1
    return errors, wrong, insertions / blocks, deletions / blocks


def run(
    framework: int,
    threshold: float,
    blocks: int,
    snr_db: float = 3.0,
    symbol_interval: float = 2e-3,
    alpha: float = 0.2,
    seed: int = 1,
) -> Outcome:
    """Puts all five schemes to the same blocks. The threshold is that of TT."""
    pulse = SHAPE * NOISE * 10 ** (snr_db / 10)
    interval = symbol_interval / SAMPLE_INTERVAL
    return simulate(framework, float(threshold), pulse, interval, alpha, blocks, seed)


def main() -> None:
    blocks = int(sys.argv[1]) if len(sys.argv) > 1 else 4000
    # The first call compiles, and is not timed.
    run(1, 13, 1)
    for framework, threshold in ((1, 13), (2, 0.85)):
        began = time.perf_counter()
        run(framework, threshold, blocks)
        microseconds = (time.perf_counter() - began) / blocks * 1e6
        print(f"framework {framework}: {microseconds:.0f} us per block")


if __name__ == "__main__":
    main()
