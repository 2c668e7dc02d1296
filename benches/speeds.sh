#!/usr/bin/env bash
# Measures the speeds in docs/evidence/performance.md. Arguments name the parts to run; without any,
# all are run. Python's packages go into an environment of their own under target/.
set -euo pipefail
cd "$(dirname "$0")/.."

all=(blocks figures scaling receivers molecules rare codes recordings python portable first-build)
for part in "$@"; do
    if [[ " ${all[*]} " != *" $part "* ]]; then
        echo "error: there is no part '$part'; choose from: ${all[*]}" >&2
        exit 2
    fi
done
[ $# -gt 0 ] || set -- "${all[@]}"

mkdir -p "${CARGO_TARGET_DIR:-target}"
target=$(cd "${CARGO_TARGET_DIR:-target}" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

use_python() {
    [ -x "$target/speeds/bin/pip" ] || "${PYTHON:-python3}" -m venv --clear "$target/speeds"
    export PATH="$target/speeds/bin:$PATH"
    pip install --quiet --disable-pip-version-check --requirement benches/requirements.txt "$@"
}

# Prints a label with the time of a command, and that command's output only if it fails.
timed() {
    local TIMEFORMAT="$1: %R s, with %U s of user and %S s of system time"
    shift
    time "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2 && return 1; }
}

ratios() { cargo bench --quiet --bench ratios -- "$@"; }
build() { cargo build --quiet --release --bins; }
mcsync=$target/release/mcsync

for part in "$@"; do
    echo "== $part"
    case $part in
    blocks)
        use_python
        # Cargo runs a benchmark in the folder of its package.
        MCSYNC_BASELINE=${MCSYNC_BASELINE:-python baseline.py} ratios blocks
        ;;
    figures)
        build
        timed "the default figures" "$target/release/xtask" figures --out "$scratch/figures"
        ;;
    scaling) ratios threads scaling ;;
    receivers) ratios searches levels histories refined ;;
    molecules) ratios molecules ;;
    rare) ratios rare ;;
    codes) cargo bench --quiet --bench code ;;
    recordings)
        build
        use_python pandas
        timed "the sample log, told the interval" "$mcsync" decode docs/sample/log.csv --symbol-interval 1.5s
        timed "the sample log, not told" "$mcsync" decode docs/sample/log.csv
        ratios recordings
        "$target/release/xtask" reading --mcsync "$mcsync"
        ;;
    python)
        build
        use_python ./crates/mc-python
        python crates/mc-python/benchmark.py "$mcsync"
        ;;
    portable)
        build
        blocks=("$mcsync" run --preset paper --snr-db 3 --tt-threshold 13 --blocks 50000 --threads 1)
        timed "the best instruction set" "${blocks[@]}"
        timed "portable" env MCSYNC_SIMD=portable "${blocks[@]}"
        ;;
    first-build)
        cargo fetch --quiet --locked
        timed "cargo test" env CARGO_TARGET_DIR="$scratch/target" cargo test
        ;;
    esac
done
