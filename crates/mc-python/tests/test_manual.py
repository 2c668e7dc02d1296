"""The examples, and the code in the manual."""

import ast
import doctest
import os
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

import mcsync

# The sample logs have a title and rounded times.
pytestmark = pytest.mark.filterwarnings("ignore:.*log.csv:mcsync.McsyncWarning")

TODAY = Path(__file__).resolve().parents[3]
# `.ci/release` puts the latest release here, and empties the pages whose code is still today's.
RELEASE = os.environ.get("MCSYNC_RELEASE")


@pytest.fixture
def root():
    return Path(RELEASE or TODAY)


def skip_if_unchanged(root, name):
    is_same = (TODAY / name).exists() and (root / name).read_text() == (TODAY / name).read_text()
    if RELEASE and (is_same or not (root / name).read_text()):
        pytest.skip("today's docs have the same")


def example(root, name):
    skip_if_unchanged(root, f"crates/mc-python/examples/{name}")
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
    skip_if_unchanged(root, page)
    shutil.copytree(root / "docs/sample", "docs/sample")
    code = blocks(root / page, "python")
    assert code
    exec("\n".join(code), {})


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_the_matlab_in_the_manual_runs_in_octave(root, program):
    skip_if_unchanged(root, "docs/guides/matlab.md")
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


@pytest.mark.skipif(not RELEASE, reason="today's docstrings are run as doctests")
def test_the_examples_in_the_docstrings_of_the_release_run(root):
    excused, count = (root / "excused").read_text().splitlines(), 0
    for file in (root / "crates/mc-python/python/mcsync").glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                names = dict(vars(mcsync))
                for each in doctest.DocTestParser().get_examples(ast.get_docstring(node) or ""):
                    if each.source.strip() not in excused:
                        exec(each.source, names)
                        count += 1
    assert count > 20
