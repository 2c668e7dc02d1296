"""Simulated counts, and receivers on given counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _native
from ._arguments import FilePath, Floats, Integers
from ._errors import SettingError
from ._link import Link
from ._packets import PacketLog, to_packet_log
from ._scenario import Scenario, ScenarioLike, TransmittersLike
from ._symbols import Symbols, first_row, rows

_MOST_BLOCKS = 10**15


@dataclass(frozen=True, eq=False)
class _Counted:
    counts: NDArray[np.float32] = field(repr=False)
    starts: Floats = field(repr=False)
    bits: Integers = field(repr=False)
    link: Link
    scenario: Scenario

    @property
    def times(self) -> Floats:
        """The time of each sample, in seconds."""
        return self.link.sample_interval * np.arange(self.counts.shape[-1], dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Transmission(_Counted):
    """One simulated recording, after which the transmitter has stopped.

    `counts` is by molecule and sample. `starts` and `bits` are the truth, and `link` is the true
    link.
    """


@dataclass(frozen=True, eq=False)
class TrainingBlocks(_Counted):
    """Training blocks.

    `counts`, by block, molecule and sample, and `link` are what a receiver gets in a run. `starts`
    and `bits`, by block and symbol, are the truth of the symbols that a run would score.
    """

    all_starts: Floats = field(repr=False)
    """The transmitter goes on to the end of a trace. These are all its starts, and then NaN."""
    all_bits: Integers = field(repr=False)
    """The bits of those."""


@overload
def generate(
    scenario: ScenarioLike = None,
    *,
    transmitters: TransmittersLike,
    out: FilePath | None = None,
    force: bool = False,
    **keys: Any,
) -> PacketLog: ...
@overload
def generate(
    scenario: ScenarioLike = None,
    *,
    blocks: int,
    first_block: int = 0,
    threads: int | None = None,
    **keys: Any,
) -> TrainingBlocks: ...
@overload
def generate(
    scenario: ScenarioLike = None,
    *,
    words: str | Sequence[ArrayLike] | None = None,
    preamble: ArrayLike | None = None,
    out: FilePath | None = None,
    force: bool = False,
    **keys: Any,
) -> Transmission: ...
def generate(
    scenario: ScenarioLike = None,
    *,
    blocks: int | None = None,
    first_block: int = 0,
    threads: int | None = None,
    words: str | Sequence[ArrayLike] | None = None,
    preamble: ArrayLike | None = None,
    out: FilePath | None = None,
    force: bool = False,
    **keys: Any,
) -> TrainingBlocks | Transmission | PacketLog:
    """Simulates counts with their truth, for a scenario that sweeps nothing.

    With `blocks`, it gives that many training blocks. No run reports them, whatever its seed. They
    are numbered, so `first_block` gives further ones, for validation or for the next batch.

    >>> training = generate(snr_db=3, blocks=100)
    >>> training.counts.shape[:2], training.starts.shape, training.bits.shape
    ((100, 2), (100, 20), (100, 20))

    Without `blocks`, it gives the one recording of `mcsync generate`, which is the first block of
    a run. That can send `words` after a `preamble` of chips, and be saved in the file `out`.

    >>> generate(bits="1101").bits.tolist()
    [1, 1, 0, 1]

    With `transmitters`, that recording is a log of their packets, which may collide.

    >>> pump = {"name": "pump", "words": ["01", "10"], "preamble": "11110000", "symbols": 9}
    >>> [len(packet.bits) for packet in generate(transmitters=[pump], packets=2).sent]
    [9, 9]
    """
    scenario = Scenario(scenario, **keys)
    first = _arguments.whole("first_block", first_block, 0, _MOST_BLOCKS)
    if blocks is not None:
        if not (words is None and preamble is None and out is None):
            raise SettingError("words, preamble and out are for one recording; leave blocks out")
        count = _arguments.whole("blocks", blocks, 1, _MOST_BLOCKS)
        made = _native.training_blocks(
            scenario._source(), first, count, _arguments.threads(threads)
        )
        link, starts, bits = Link(**made["link"]), made["starts"], made["bits"]
        scored = np.s_[:, : link.symbols]
        return TrainingBlocks(
            made["counts"], starts[scored].copy(), bits[scored].copy(), link, scenario, starts, bits
        )
    if first != 0:
        raise SettingError("first_block is for training blocks; give blocks too")
    if preamble is not None and words is None:
        raise SettingError("preamble is the chips before the first word; give words too")
    chips = None if preamble is None else _arguments.digits("preamble", preamble)
    file = _arguments.out(out, force)
    if scenario._source().has_transmitters:
        if words is not None:
            raise SettingError("the list of transmitters says what they send; leave words out")
        return to_packet_log(_native.transmit_packets(scenario._source(), file), scenario)
    made = _native.transmit(scenario._source(), _arguments.words(words), chips, file)
    link = Link(**made["link"])
    return Transmission(made["counts"], made["starts"][0], made["bits"][0], link, scenario)


def receive(
    counts: ArrayLike,
    scenario: ScenarioLike = None,
    *,
    truth: TrainingBlocks | Transmission | tuple[ArrayLike, ArrayLike] | None = None,
    threads: int | None = None,
    **keys: Any,
) -> Symbols:
    """Every symbol that one `scheme` finds in your counts. The default is `sequence`.

    `counts` is by molecule and sample, or by block, molecule and sample. Nothing is fitted: they
    are taken to come from the scenario's link, and the first symbol starts one interval after the
    first sample. For a recording from a link that is not known so well, use `decode`.

    `perfect`, `genie` and `limit` need the `truth`: what `generate` gave, or `(starts, bits)`.

    >>> sent = generate(snr_db=10, bits="110100")
    >>> receive(sent.counts, sent.scenario, scheme="ml").bits.tolist()
    [1, 1, 0, 1, 0, 0]
    """
    is_ready = type(counts) is np.ndarray and counts.dtype == np.float32
    array = np.asarray(counts) if is_ready else _arguments.floats("counts", counts)
    if np.isnan(array).any():
        raise SettingError(
            "counts has NaN or masked values, but a receiver needs every sample; "
            "fill them in, or use decode"
        )
    if not 1 <= array.ndim <= 3:
        raise SettingError(
            f"counts has the shape {array.shape}; give (molecules, samples), "
            "or (blocks, molecules, samples)"
        )
    if isinstance(truth, TrainingBlocks):
        truth = truth.all_starts, truth.all_bits
    elif isinstance(truth, Transmission):
        truth = truth.starts, truth.bits
    if not (truth is None or (isinstance(truth, tuple | list) and len(truth) == 2)):
        raise _arguments.wrong("truth", truth, "give what generate gave, or (starts, bits)")
    with np.errstate(over="ignore"):
        # The field of a packed record is not aligned, and Rust would misread it.
        batch = np.require(array, np.float32, ["C", "A"]).reshape(
            (1,) * (3 - array.ndim) + array.shape
        )
    found = _native.receive(
        Scenario(scenario, **keys)._source(),
        batch,
        None if truth is None else rows("the truth", *truth),
        _arguments.threads(threads),
    )
    return Symbols(**(found if array.ndim == 3 else first_row(found)))
