"""Opening pages in headless Chromium."""

from contextlib import contextmanager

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
