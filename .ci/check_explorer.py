"""Open the explorer in a headless browser with no network, and slide and hover."""

import os
import shutil
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import expect, sync_playwright
from statsmodels.datasets import co2

import sklearn_mta as mta

OUT = Path("build").absolute()
# A point in the middle of the trend that is shown, in the page's pixels.
MIDDLE = """() => {
    const line = [...document.querySelectorAll('.scatterlayer .trace')].pop();
    const paths = line.querySelectorAll('path.js-line');
    const path = paths[paths.length >> 1];
    const point = path.getPointAtLength(path.getTotalLength() / 2);
    const {x, y} = point.matrixTransform(path.getScreenCTM());
    return [x, y, paths.length];
}"""


def check(browser, name, series):
    """Save a series' figure, use it as a person would, and take a screenshot."""
    start = time.perf_counter()
    mta.plot.explore(mta.decompose(series, missing="drop")).write_html(
        OUT / f"{name}.html"
    )
    page, faults = (
        browser.new_page(viewport={"width": 1000, "height": 520}, offline=True),
        [],
    )
    page.on("request", lambda r: r.url.startswith("file:") or faults.append(r.url))
    page.on("pageerror", lambda error: faults.append(error))
    page.goto((OUT / f"{name}.html").as_uri())
    rail = page.locator(".slider-rail-touch-rect").bounding_box()
    for share, count in ((0.0, 1), (0.999, 512), (0.45, None)):
        page.mouse.click(rail["x"] + 1 + share * (rail["width"] - 2), rail["y"] + 9)
        page.wait_for_timeout(400)
        x, y, n_drawn = page.evaluate(MIDDLE)
        assert n_drawn == (count or n_drawn), (n_drawn, count)
        expect(page.locator(".slider-label").first).to_have_text(f"Trends: {n_drawn}")
    page.mouse.move(x, y, steps=3)
    expect(page.locator(".hovertext")).to_contain_text(" to ")
    page.screenshot(path=OUT / f"{name}.png")
    assert not faults, faults
    words = page.locator(".hovertext").text_content()
    print(f"{name}.png: {words!r}, after {time.perf_counter() - start:.1f} s in all")


if __name__ == "__main__":
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not chromium:
        sys.exit("Install Chromium, or set CHROMIUM to its path.")
    OUT.mkdir(exist_ok=True)
    minutes = pd.date_range("2022", periods=10**6, freq="min")
    walk = pd.Series(np.random.default_rng(0).normal(size=10**6).cumsum(), minutes)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        check(browser, "explorer", co2.load_pandas().data["co2"])
        check(browser, "explorer_million", walk)
