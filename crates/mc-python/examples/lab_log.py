"""From a lab log with known bits to a calibrated link, and from a second log to its bits.

Run it as `python lab_log.py`. It writes `link.toml` with its plot, and `lab_log.png`.
"""

from pathlib import Path

import mcsync

SAMPLES = Path(__file__).resolve().parents[3] / "docs" / "sample"


def main() -> mcsync.Finding:
    # A warning names whatever is skipped or repaired. Here it is a title, and rounded times.
    log = mcsync.read(SAMPLES / "log.csv")
    print(f"{log.times.size} samples of {log.names[0]}")

    calibration = mcsync.calibrate(log, bits=SAMPLES / "bits.txt", out="link.toml")
    print(calibration.profile)

    # The truth only counts the errors. Without it, `trusted` and `expected_errors` tell.
    found = mcsync.decode(
        SAMPLES / "second-log.csv", profile="link.toml", truth=SAMPLES / "second-bits.txt"
    )
    print(found)
    figure, _ = found.plot()
    figure.savefig("lab_log.png", dpi=70)
    return found


if __name__ == "__main__":
    main()
