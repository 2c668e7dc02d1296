"""The page `decoded.html`, in a browser that has no network."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import mcsync

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
MARKUP = "</script><img src=x onerror=alert(1)><b>$x$ &amp;"

pytestmark = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def opened(browser):
    """Opens the page of a folder. It must not fail, speak up, or ask for anything else."""
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
    page.on("request", lambda asked: asked.url.endswith("decoded.html") or faults.append(asked))

    def open_page(folder):
        page.goto(Path(folder, "decoded.html").resolve().as_uri())
        page.wait_for_selector(".trace", state="attached")
        return page

    yield open_page
    page.close()
    assert not faults


def in_view(page):
    return page.evaluate("plot.figure.range")


def drawn(page, name):
    traces = page.evaluate("plot.figure.panels.flatMap(panel => panel.traces)")
    return next(trace for trace in traces if trace["name"] == name)


def test_a_name_stays_text_when_nothing_is_found(opened):
    noise = np.random.default_rng(1).normal(size=2000)
    rows = "".join(f"{row / 10},{value}\n" for row, value in enumerate(noise))
    Path("log.csv").write_text(f'time_s,"{MARKUP}"\n{rows}')
    with pytest.raises(mcsync.DecodeError):
        mcsync.decode("log.csv", symbol_interval=1, out="found")
    page = opened("found")
    expect(page.locator("#doubts")).to_contain_text("no transmission found")
    expect(page.locator(".ytitle")).to_have_text(MARKUP)
    assert page.locator("img, b").count() == 0
    assert max(drawn(page, "Signal")["y"]) == pytest.approx(noise.max(), abs=1e-5)


def test_a_million_samples_zoom_pan_and_jump_to_the_wrong_bit(opened):
    sent = mcsync.generate(framework=2, snr_db=15, symbols=25_500)
    assert sent.times.size > 1_000_000
    truth, wrong = sent.bits.copy(), 20_000
    truth[wrong] ^= 1
    found = mcsync.decode(sent.times, sent.counts, framework=2, truth=truth, out="found")
    page = opened("found")
    expect(page.locator("#verdict")).to_have_text("25500 symbols, trusted")
    assert max(drawn(page, "Signal")["y"]) == sent.counts[0].max()

    page.keyboard.press("n")
    expect(page.locator("#place")).to_contain_text(f"Symbol {wrong + 1} is {sent.bits[wrong]}")
    first, last = in_view(page)
    assert first < found.starts[wrong] < last < first + 0.1
    seen = (sent.times >= first) & (sent.times < last)
    assert drawn(page, "Signal")["y"][1:-1] == sent.counts[0][seen].tolist()
    assert drawn(page, "Fit")["y"][1:-1] == pytest.approx(found.fit[0][seen], rel=1e-4)

    box = page.locator("#plot").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + 80
    page.mouse.move(x, y)
    expect(page.locator("#readout")).to_contain_text("s: Signal ")
    page.mouse.wheel(0, -300)
    page.wait_for_function("width => view[1] - view[0] < 0.95 * width", arg=last - first)
    zoomed = in_view(page)
    page.mouse.down()
    page.mouse.move(x - 300, y, steps=5)
    page.mouse.up()
    page.wait_for_function("from => view[0] > from", arg=zoomed[0])
    page.click("#whole")
    assert in_view(page) == [sent.times[0], sent.times[-1]]
