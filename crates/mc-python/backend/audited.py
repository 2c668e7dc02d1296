"""maturin as the build backend, but with a tag that names the C library that the wheel needs."""

from collections.abc import Mapping
from typing import Any

import maturin
from maturin import *  # noqa: F403


def build_wheel(
    wheel_directory: str,
    config_settings: Mapping[str, Any] | None = None,
    metadata_directory: str | None = None,
) -> str:
    arguments = maturin.get_maturin_pep517_args(config_settings)
    # Without this option the backend promises any Linux. Without a value, it examines the module.
    if not {"--compatibility", "--manylinux"} & set(arguments):
        arguments = [*arguments, "--compatibility"]
    settings = {**(config_settings or {}), "maturin.build-args": arguments}
    return str(maturin.build_wheel(wheel_directory, settings, metadata_directory))
