"""The examples, and the code in the manual."""

import os
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

# The sample logs have a title and rounded times.
pytestmark = pytest.mark.filterwarnings("ignore:.*log.csv:mcsync.McsyncWarning")


def example(root, name):
    return runpy.run_path(root / "crates/mc-python/examples" / name)["main"]()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def test_the_learned_detector_learns(root):
    ber = example(root, "learned_detector.py").to_pandas().pivot(index="snr_db", columns="scheme")
    learned, best = ber["ber"]["learned"], ber["ber"]["sequence"]
    assert learned.is_monotonic_decreasing and learned.iloc[-1] < 0.01 and (learned > best).all()
    assert Path("learned_detector.png").exists()


def test_the_lab_log_decodes(root):
    found = example(root, "lab_log.py")
    assert found.trusted and found.truth.edits == 0 and Path("lab_log.png").exists()


@pytest.mark.parametrize("page", ["README.md", "docs/guides/python.md", "docs/guides/packets.md"])
def test_the_python_in_the_manual_runs(root, page):
    shutil.copytree(root / "docs/sample", "docs/sample")
    code = blocks(root / page, "python")
    assert code
    exec("\n".join(code), {})


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_the_matlab_in_the_manual_runs_in_octave(root, program):
    shutil.copytree(root / "docs/sample", "docs/sample")
    checks = """
        assert(isequal(snr_db(is_ml), [0; 2; 4]) && issorted(-ber(is_ml)));
        assert(found.trusted && isequal(bits, recording.true_bit));
    """
    Path("manual.m").write_text(
        "\n".join([*blocks(root / "docs/guides/matlab.md", "matlab"), checks])
    )
    path = f"{program.parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["octave-cli", "manual.m"], check=True, env=os.environ | {"PATH": path})
