#!/usr/bin/env bash
# Builds the wheel, installs it in an environment of its own under target/, and checks and tests it.
# Set PYTHON to choose the interpreter. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/../.."

mkdir -p "${CARGO_TARGET_DIR:-target}"
CARGO_TARGET_DIR=$(cd "${CARGO_TARGET_DIR:-target}" && pwd)
export CARGO_TARGET_DIR
environment=$CARGO_TARGET_DIR/python
wheels=$CARGO_TARGET_DIR/test-wheel
cd crates/mc-python

[ -x "$environment/bin/pip" ] || "${PYTHON:-python3}" -m venv --clear "$environment"
export PATH="$environment/bin:$PATH"
pip install --quiet --disable-pip-version-check --requirement test-requirements.txt

ruff format --check
ruff check
mypy

rm -rf "$wheels"
MATURIN_PEP517_ARGS="--profile dev" pip wheel --quiet --disable-pip-version-check --no-build-isolation --no-deps --wheel-dir "$wheels" .
pip install --quiet --disable-pip-version-check --force-reinstall --no-deps "$wheels"/*.whl
python -m mypy.stubtest mcsync._native
pytest --quiet --config-file pyproject.toml --doctest-modules --pyargs mcsync ./tests "$@"
