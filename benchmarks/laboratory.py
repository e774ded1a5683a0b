"""The time that the laboratory takes to answer one movement of the hand, in headless Chromium."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from book.pdf.__main__ import find_chromium

from .ratios import Result

PAGE = Path(__file__).parents[1] / "_build/html/book/laboratory.html"
MOVES = 100
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def drag(page: Page, selector: str, across: np.ndarray, down: np.ndarray) -> list[float]:
    """Drag through fractions of an element's box, and return each move's processor time in ms.

    That is all the work of the page's thread: the event, the solver, style, layout and painting.
    Only the time spent on the commands that drive the browser is left out.
    """
    meter = page.context.new_cdp_session(page)
    meter.send("Performance.enable", {"timeDomain": "threadTicks"})

    def clock() -> float:
        seconds = {m["name"]: m["value"] for m in meter.send("Performance.getMetrics")["metrics"]}
        return 1e3 * (seconds["ThreadTime"] - seconds["DevToolsCommandDuration"])

    box = page.locator(selector).bounding_box()
    assert box is not None
    x, y = box["x"] + across * box["width"], box["y"] + down * box["height"]
    page.mouse.move(x[0], y[0])
    page.mouse.down()
    readings = [clock()]
    for point in zip(x[1:], y[1:], strict=True):
        page.mouse.move(*point)
        page.evaluate(PAINTED)
        readings.append(clock())
    page.mouse.up()
    meter.detach()
    return np.diff(readings).tolist()


def redraw(file: Path = PAGE) -> Iterator[Result]:
    browser_path = find_chromium()
    if not browser_path or not file.exists():
        raise RuntimeError("Timing the laboratory needs Chromium, and the pages from make book.")
    u = np.linspace(0.02, 0.98, MOVES + 1)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.goto(file.as_uri())
        page.wait_for_selector("#laboratory[data-ready]")
        # Both pass from a crash to none, or back.
        times = drag(page, "#lab-plot", u, 0.75 + 0.1 * np.sin(20 * u))
        times += drag(page, "#lab-alpha", u, np.full_like(u, 0.5))
        browser.close()
    detail = f"95th centile of {len(times)} moves; median {np.median(times):.1f} ms"
    yield Result("laboratory, redraw, ms", float(np.quantile(times, 0.95)), "≤ 16", detail)
