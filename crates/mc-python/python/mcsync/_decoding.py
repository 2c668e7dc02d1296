"""Finds the bits in a recording, and learns a link from one."""

from collections.abc import Sequence
from typing import Any, overload

from numpy.typing import ArrayLike

from . import _arguments, _native
from ._arguments import FilePath
from ._channel_fit import to_channel_fit
from ._findings import Calibration, Finding, Profile, to_finding
from ._known import take_model, to_known
from ._packets import Traffic, to_traffic, to_truths
from ._recordings import RecordingLike, take_reading, to_input
from ._scenario import ScenarioLike, TransmittersLike


@overload
def decode(
    source: RecordingLike,
    values: ArrayLike | None = None,
    *,
    transmitters: TransmittersLike,
    scenario: ScenarioLike = None,
    truth: FilePath | Sequence[FilePath | ArrayLike | None] | None = None,
    out: FilePath | None = None,
    force: bool = False,
    **options: Any,
) -> Traffic: ...
@overload
def decode(
    source: RecordingLike,
    values: ArrayLike | None = None,
    *,
    transmitters: None = None,
    scenario: ScenarioLike = None,
    truth: FilePath | ArrayLike | None = None,
    out: FilePath | None = None,
    force: bool = False,
    **options: Any,
) -> Finding: ...
def decode(
    source: RecordingLike,
    values: ArrayLike | None = None,
    *,
    transmitters: TransmittersLike | None = None,
    scenario: ScenarioLike = None,
    truth: Any = None,
    out: FilePath | None = None,
    force: bool = False,
    **options: Any,
) -> Finding | Traffic:
    """Finds the bits in a recording, and how many may be wrong. Doubt is an `UntrustedWarning`.

    The `source` and `values` are those of `read`. One signal needs nothing more, but a
    `symbol_interval` makes it surer and quicker. Two signals are the counts of A and B, and are
    decoded with the scenario's pulses and timing.

    Args:
        transmitters: A file that lists who may be sending, or a dictionary for each. The result
            is then `Traffic`, with their packets, and the `truth` is a list with the bits of each.
            The `symbol_interval` is a chip's, and must be given.
        scenario: A whole link, with the paper's settings where it is silent.
        truth: What was sent, to count the errors. It never affects decoding.
        out: A folder for the tables, the plot and the page. The last two are written even if
            nothing is found, unless the folder has earlier results.
        force: Replaces what mcsync did not write there, or cannot write again.
        options: Those of `read`, any key of a scenario, and what is known of one signal:
            `profile` (from `calibrate`, or its file), `preamble` (the first digits), `words`
            ("manchester", "ppm4" or a list), `pulse` (a file, or times and values), `sensor`
            ("counts" or "analogue") and `polarity` ("up" or "down").

    >>> import mcsync
    >>> sent = mcsync.generate(framework="ook", alpha=0.05, snr_db=15, symbols=100)
    >>> found = decode(sent.times, sent.counts, symbol_interval="2ms", truth=sent.bits)
    >>> found.trusted, found.truth.edits
    (True, 0)
    """
    recording = to_input(source, values, take_reading(options))
    known = to_known(scenario, {**options, "transmitters": transmitters})
    folder = _arguments.out(out, force)
    if known.source.has_transmitters:
        truths = None if truth is None else to_truths(truth)
        return to_traffic(_native.decode_packets(recording, known, truths, folder))
    sent = None if truth is None else _arguments.sent("truth", truth)
    return to_finding(_native.decode(recording, known, sent, folder))


def calibrate(
    source: RecordingLike,
    values: ArrayLike | None = None,
    *,
    bits: FilePath | ArrayLike,
    out: FilePath | None = None,
    force: bool = False,
    fit: str | None = None,
    also_fit: str | Sequence[str] | None = None,
    **options: Any,
) -> Calibration:
    """Learns a link from one signal and the `bits` that were sent: a hundred or more random ones.

    The profile is saved in the file `out`, with its plot beside it. That of another log is replaced
    only with `force`. The other arguments are those of `decode`.

    `fit` names a channel model, such as "duct", whose keys are then fitted to the pulse. Those in
    `channel` are kept as they are. `also_fit` names keys that are otherwise zero, such as
    "release_duration".

    >>> import mcsync
    >>> link = mcsync.Scenario(framework="ook", alpha=0.05, snr_db=15, symbols=100)
    >>> known, unknown = mcsync.generate(link, seed=1), mcsync.generate(link, seed=2)
    >>> profile = calibrate(known.times, known.counts, bits=known.bits).profile
    >>> decode(unknown.times, unknown.counts, profile=profile, truth=unknown.bits).truth.edits
    0
    """
    recording = to_input(source, values, take_reading(options))
    model = take_model(fit, also_fit, options)
    known = to_known(options.pop("scenario", None), options)
    file = _arguments.out(out, force)
    made = _native.calibrate(recording, known, _arguments.sent("bits", bits), file, model)
    profile = Profile(made["profile"], made["summary"])
    fitted = to_channel_fit(made["channel_fit"])
    return Calibration(profile, to_finding(made), made["calibration_figure"], fitted)
