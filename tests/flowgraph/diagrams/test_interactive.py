"""The web page, in a real browser with no network."""

import shutil

import pytest

import flowgraph

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (program := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip(f"no browser on PATH: install one of {', '.join(BROWSERS)}")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 800})
    page, trouble = context.new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda asked: asked.url.endswith("/d.html") or trouble.append(asked.url))

    def show(graph, **options):
        graph.draw(tmp_path / "d.html", **options)
        page.goto((tmp_path / "d.html").as_uri())
        return page

    yield show
    context.close()
    assert trouble == []


def item(page, label):
    return page.locator(f'.view:visible [aria-label="{label}"]')


def click_wire(page, name):
    start = item(page, f"wire {name}").locator("circle").last.bounding_box()
    page.mouse.click(start["x"] + start["width"] + 6, start["y"] + start["height"] / 2)


def test_pan_zoom_and_fit(show):
    page = show(flowgraph.load("wisconsin"))
    box = item(page, "box filter")
    first = box.bounding_box()
    x, y = first["x"] + 20, first["y"] + 20
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 100, y + 50, steps=3)
    page.mouse.up()
    moved = box.bounding_box()  # and a drag that starts on a subgraph does not enter it
    assert (moved["x"] - first["x"], moved["y"] - first["y"]) == pytest.approx((100, 50), abs=1)
    page.mouse.wheel(0, -350)
    page.wait_for_function("() => camera.scale > 1.6")
    grown = box.bounding_box()
    ratio = grown["width"] / first["width"]
    assert ratio > 1.8
    assert grown["x"] + 20 * ratio == pytest.approx(x + 100, abs=3)  # about the pointer
    page.click("#fit")
    assert box.bounding_box() == pytest.approx(first, abs=1)


def test_enter_a_subgraph_and_see_help_and_data(show):
    page = show(flowgraph.load("wisconsin").with_input("sim:ecg"))
    item(page, "box qrs").hover()
    tip = page.inner_text("#tip")
    assert "Keep the candidate peaks" in tip and "first_rr" in tip and "0.189" in tip
    item(page, "box filter").click()
    item(page, "box filter.smooth").wait_for()
    assert page.locator("#trail a").all_inner_texts() == ["wisconsin", "filter"]
    click_wire(page, "filter.smooth")
    assert "signal in mV² at 200 Hz, delay +192.5 ms" in page.inner_text("#data")
    assert "5 s" in page.locator("#data svg text").all_text_contents()
    page.go_back()
    item(page, "box qrs").wait_for()
    assert page.is_hidden("#data")
    item(page, "wire beats").focus()
    page.keyboard.press("Enter")
    assert page.locator("#data circle").count() == 6  # 5 s at 72 beats a minute


def test_texts_stay_text(show, awkward, markup):
    page = show(awkward)
    item(page, "box end").hover()
    assert markup in page.inner_text("#tip")
    click_wire(page, "graph")
    assert "<i>$a$" in page.inner_text("#data") and "sim:ecg" in page.inner_text("#data")
    assert page.title() == "a&b"
    assert page.locator("img, i, b").count() == 0
