"""The pages in headless Chromium, opened from disk."""

import shutil
from contextlib import contextmanager

import pytest

from pvetl.config import load_project
from pvetl.report import paths
from pvetl.report.site import draw_day
from tests.report.fleet import ODD_NAMES, ODD_TITLE

DESKTOP, PHONE = 1200, 360
# For each chart that shows no data, its label.
BLANK_CHARTS = """() => [...document.querySelectorAll('.chart')].filter((box) => {
    const canvas = box.querySelector('canvas');
    if (canvas) {
        const copy = new OffscreenCanvas(canvas.width / 2, 20).getContext('2d');
        copy.drawImage(canvas, -canvas.width / 2, 0);
        return !copy.getImageData(0, 0, canvas.width / 2, 20).data.some((byte) => byte);
    }
    const marks = [...box.querySelectorAll('.role-mark:not(.hover_marks) > *')];
    return !marks.some((mark) => mark.getBBox().width) || box.innerHTML.includes('NaN');
}).map((box) => box.ariaLabel)"""


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (executable := next(found, None)):
        pytest.skip("Chromium is not on PATH; .ci/run installs it")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


def wait_for_charts(page):
    page.wait_for_function("!document.querySelector('.chart:not([data-drawn], .missing)')")


@contextmanager
def opened(browser, path, width=DESKTOP):
    """Yield a page, and fail if it logs anything, asks the network, overflows or runs a name."""
    trouble = []
    size = {"width": width, "height": 900}
    with browser.new_context(
        viewport=size, offline=True, timezone_id="Pacific/Honolulu"
    ) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("request", lambda r: r.url.startswith("file:") or trouble.append(r.url))
        page.goto(path.as_uri())
        wait_for_charts(page)
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("window.ran") is None
    assert trouble == []


def tooltip(page, chart):
    chart.scroll_into_view_if_needed()
    chart.hover(position={"x": chart.bounding_box()["width"] - 20, "y": 12})
    return page.locator("#vg-tooltip-element.visible").inner_text()


def test_every_view_of_a_full_page_is_drawn(fleet, browser):
    with opened(browser, fleet / "reports" / paths.plant_page("aged")) as page:
        assert page.locator(".chart").count() >= 14
        assert page.evaluate(BLANK_CHARTS) == []
        for button in page.locator(".views button").all():
            button.dispatch_event("click")
            wait_for_charts(page)
            assert page.evaluate(BLANK_CHARTS) == [], button.inner_text()
        assert page.pdf().startswith(b"%PDF")


@pytest.mark.parametrize("plant", ["aged", "week", "totals", "bare", "empty"])
def test_pages_fit_a_phone(fleet, browser, plant):
    with opened(browser, fleet / "reports" / paths.plant_page(plant), PHONE) as page:
        assert page.evaluate(BLANK_CHARTS) == []


def test_names_stay_text(fleet, browser):
    with opened(browser, fleet / "reports" / paths.plant_page("odd plant"), PHONE) as page:
        assert page.title().startswith(ODD_TITLE)
        assert page.evaluate(BLANK_CHARTS) == []
        assert set(page.locator("#assets td:first-child").all_inner_texts()) == set(ODD_NAMES)
        tip = tooltip(page, page.locator("#assets canvas"))
        assert all(part in tip for part in (ODD_NAMES[0], "20 Jun 2023", "out of service"))
        assert ODD_NAMES[0] in tooltip(page, page.locator("#temperature svg").first)
        assert page.locator("img").count() == 0


@pytest.mark.parametrize(
    ("plant", "asset", "n_charts"), [("aged", "INV01", 7), ("odd plant", ODD_NAMES[1], 6)]
)
def test_a_day_is_drawn_and_links_back(fleet, browser, plant, asset, n_charts):
    project = load_project(fleet)
    path = draw_day(project, project.plant(plant), asset, None)
    assert path.parent.parent == fleet / "reports/days"
    with opened(browser, path, PHONE) as page:
        assert page.locator("h1").inner_text().startswith(asset)
        assert page.locator(".chart").count() == n_charts
        assert page.evaluate(BLANK_CHARTS) == []
        link = page.locator(".trail a").last.evaluate("a => a.href")
        assert link == (fleet / "reports" / paths.plant_page(plant)).as_uri()


def test_the_fleet_can_be_sorted_and_leads_to_its_plants(fleet, browser):
    with opened(browser, fleet / "reports" / paths.FLEET_PAGE) as page:
        page.get_by_role("columnheader", name="Newest data").click()
        names = page.locator(".fleet a").all_inner_texts()
        assert (names[0], names[-1]) == ("late", "empty")
        page.get_by_role("searchbox").fill("EMPTY")
        assert page.locator(".fleet a:visible").all_inner_texts() == ["empty"]
        page.locator(".fleet").get_by_role("link", name="empty").click()
        assert page.locator("h1").inner_text() == "empty"
    with opened(browser, fleet / "reports" / paths.FLEET_PAGE, PHONE) as page:
        assert page.locator("#age").is_hidden()


def test_an_old_page_on_its_own_says_both(fleet, browser, tmp_path):
    copy = shutil.copy(fleet / "reports" / paths.plant_page("week"), tmp_path / "week.html")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.clock.set_fixed_time(copy.stat().st_mtime + 9.5 * 86_400)
        page.goto(copy.as_uri())
        assert "9 days ago" in page.locator("#age").inner_text()
        assert "vega.js" in page.locator(".chart").first.inner_text()
