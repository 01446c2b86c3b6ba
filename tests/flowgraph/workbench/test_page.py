"""`flowgraph edit` itself, in a real browser."""

import http.client
import re
import socket
from urllib.parse import urlsplit

import numpy as np
import pytest
from command import annotated_records, command
from workbench_rig import Driver, find_browser, launch, serving

from flowgraph.loading.library import shipped_graphs

pytest.importorskip("nicegui")
api = pytest.importorskip("playwright.sync_api")
WISCONSIN = shipped_graphs()["wisconsin"].read_text(encoding="utf-8")
MARKUP = """<img src=x onerror="document.title='ran'"></script>{{6*7}}`${6*7}`"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbench")
    annotated_records(folder / "db")
    (folder / "db" / "r1.atr").unlink()
    (folder / "mine.yaml").write_bytes(WISCONSIN.replace("\n", "\r\n").encode())
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with serving(folder, "mine.yaml", "db") as process:
        yield process
    assert "Traceback" not in process.said and process.returncode in (0, 1)
    made = {file.name for file in folder.rglob("*") if not re.match(r"r\d\.|db$", file.name)}
    assert made == {"mine.yaml"}


@pytest.fixture(scope="module")
def browser():
    if not find_browser():
        pytest.skip("no Chromium, Chrome or Edge on PATH")
    with api.sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="module")
def shared_driver(browser, server):
    return Driver(browser, server.address)


@pytest.fixture
def driver(shared_driver, folder):
    """One page serves all tests, and each leaves the text as it was."""
    yield shared_driver
    assert shared_driver.trouble == []
    assert shared_driver.text() == WISCONSIN


def saved(driver, folder):
    driver.page.keyboard.press("Control+s")
    driver.wait_for(".head button[disabled]", "Save")
    return (folder / "mine.yaml").read_bytes().decode()


def undo(driver, gone):
    driver.page.keyboard.press("Control+z")
    driver.wait_for_text(gone, present=False)


def test_change_a_threshold_rewire_save_and_undo(driver, folder):
    driver.choose("qrs")
    driver.wait_for(".inspector", "Keep the candidate peaks")
    driver.set("threshold", "0.01")
    driver.wait_for('[data-box="qrs"]', "threshold: 0.01")
    driver.wait_for(".overall .chip.bad", re.compile(r"\+\d+ false"))
    driver.drag("filter.y", "sloped", "signal")
    driver.wait_for_text("{signal: filter.y, at: candidates}")
    wanted = WISCONSIN.replace("0.189", "0.01").replace("signal: filter.x", "signal: filter.y")
    assert saved(driver, folder) == wanted.replace("\n", "\r\n")
    undo(driver, "{signal: filter.y, at: candidates}")
    undo(driver, "0.01")
    assert saved(driver, folder) == WISCONSIN.replace("\n", "\r\n")
    assert driver.page.get_by_label("threshold", exact=True).input_value() == "0.189"


def test_break_and_mend_the_text(driver):
    driver.type_over("use: peaks", "use: paeks")
    driver.wait_for(".cm-line.mistake[data-cause*='Did you mean']", "paeks")
    driver.wait_for(".problems .mistake", "mine.yaml:28: block 'candidates'")
    driver.wait_for(".diagram.stale [data-box=candidates]")
    driver.wait_for('.signals.stale [data-strip="filter.z"] canvas')
    driver.type_over("paeks", "peaks")
    driver.wait_for(".stale", state="detached")
    driver.wait_for('.status[data-state="fresh"]')


def test_another_editor(driver, folder):
    file = folder / "mine.yaml"
    file.write_text(WISCONSIN.replace("fall: 1/2", "fall: 1/3"), encoding="utf-8")
    driver.wait_for("[data-box=candidates]", "fall: 1/3")
    driver.type_over("1/3", "1/4")
    driver.wait_for("[data-box=candidates]", "fall: 1/4")
    file.write_bytes(WISCONSIN.replace("\n", "\r\n").encode())
    driver.wait_for(".conflict .theirs", "fall: 1/2")
    driver.page.keyboard.press("Control+s")
    driver.wait_for(".q-notification", "another editor")
    assert "1/4" not in file.read_text(encoding="utf-8")
    driver.page.click("text=Take theirs")
    driver.wait_for_text("fall: 1/2")


def test_insert_bypass_and_delete_in_a_subgraph(driver):
    page = driver.page
    page.dblclick("[data-box=filter]", position={"x": 25, "y": 10})
    driver.wait_for(".banner", "shipped")
    page.click('[data-outlet="filter.energy"]')
    driver.wait_for('[data-strip="filter.energy"] canvas')
    page.keyboard.press("i")
    page.get_by_placeholder("Search the blocks").fill("median")
    driver.wait_for(".offer.chosen", "moving_median")
    page.keyboard.press("Enter")
    driver.wait_for_text("{use: moving_average, in: moving_median,")
    driver.wait_for("[data-box=moving_median].chosen")
    page.click("button:has-text('Bypass')")
    driver.wait_for("[data-box=moving_median]", "(bypassed)")
    page.keyboard.press("Delete")
    driver.wait_for_text("moving_median", present=False)
    assert driver.text() == shipped_graphs()["wisconsin_filter"].read_text(encoding="utf-8")
    page.click(".trail button >> nth=0")
    driver.wait_for_text("use: ./my_wisconsin_filter.yaml")
    for _ in range(3):
        page.click("text=Undo")
    driver.wait_for_text("use: wisconsin_filter")
    page.click('[data-strip="filter.energy"] button')
    driver.wait_for('[data-strip="filter.energy"]', state="detached")


def moved(driver, act):
    before = driver.page.get_attribute(".signals", "data-span")
    act()
    driver.wait_for(f'.signals:not([data-span="{before}"])')
    return driver.span()


def test_jump_to_an_error_and_pan_and_zoom(driver, folder):
    page = driver.page
    driver.wait_for(".overall", "2 of 3 recordings")
    said = command("score", "wisconsin", folder / "db" / "r2", "--times").stdout
    first = min(map(float, re.findall(r"\d+\.\d{3}\b", said.partition("Times")[2])))
    page.keyboard.press("n")
    driver.wait_for(".floating", "of r2")
    start, stop = moved(driver, lambda: page.keyboard.press("+"))
    assert start < first < stop
    assert moved(driver, lambda: page.keyboard.press("Home")) == [0, 40]
    page.hover(".stack")
    start, stop = moved(driver, lambda: page.mouse.wheel(0, -9000))
    assert stop - start == pytest.approx(8 / 360)
    assert moved(driver, lambda: page.keyboard.press("ArrowRight"))[0] == pytest.approx(
        start + 4 / 360
    )
    assert moved(driver, lambda: page.click(".overview", position={"x": 62, "y": 9}))[0] < 0.1


def test_mark_beats_and_save_them(driver, folder):
    page = driver.page
    page.click(".score > button")
    page.click(".scores >> text=r1")
    driver.wait_for(".floating", "of r1")
    driver.wait_for(".q-menu", state="detached")
    moved(driver, lambda: page.keyboard.press("Home"))
    page.click("text=Mark beats")
    driver.wait_for(".signals.marking")
    count = int(page.inner_text(".score .figures .strong").split()[0])
    page.click(".stack", position={"x": 300, "y": 60})
    driver.wait_for(".score .figures", re.compile(f"({count - 1}|{count + 1}) marks"))
    page.click("text=Save as r1.atr")
    driver.wait_for(".overall", "All 3 recordings")
    assert '"errors": 1,' in command("score", "wisconsin", folder / "db" / "r1", "--json").stdout


def status_of(server, path, **headers):
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=60)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_only_our_own_page_gets_in(server):
    import nicegui

    address = urlsplit(server.address)
    upgrade = {
        "Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }  # fmt: skip
    assert address.hostname == "127.0.0.1" and len(address.path) > 20
    for route, headers, welcome in (
        ("", {}, 200),
        (f"_nicegui/{nicegui.__version__}/static/nicegui.js", {}, 200),
        ("_nicegui_ws/socket.io/?EIO=4&transport=polling", {}, 200),
        ("_nicegui_ws/socket.io/?EIO=4&transport=websocket", upgrade, 101),
    ):
        path = address.path + route
        assert status_of(server, path, Origin=f"http://{address.netloc}", **headers) == welcome
        for wrong in ("/", address.path[:-2] + "/", address.path[:-1] + "x/", "/%C3%A9/"):
            assert status_of(server, wrong + route, **headers) == 403
        for origin in ("http://other.example", "null", f"http://127.0.0.1:{address.port + 1}"):
            assert status_of(server, path, Origin=origin, **headers) == 403
        assert status_of(server, path, Host=f"other.example:{address.port}", **headers) == 403


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        said = command("edit", "wisconsin", "--port", taken.getsockname()[1], status=2).stderr
    assert "Cannot listen on port" in said


def test_text_stays_text_and_unsaved_work_is_printed(browser, tmp_path):
    quoted = "'" + MARKUP.replace("'", "''") + "'"
    (tmp_path / "a&lt;.yaml").write_text(
        f"flowgraph: 1\nabout: {quoted}\nblocks:\n"
        f"  rec: {{use: file, path: r.tsv, rate: 9, channel: all}}\n"
        f"  f: {{use: formula, in: {{x: rec.*}}, value: x, unit: {quoted}, about: {quoted}}}\n"
        "outputs: {y: f}\n",
        encoding="utf-8",
    )
    header = "<img src=x>\t<b>b</b>"
    np.savetxt(tmp_path / "r.tsv", np.eye(90, 2), delimiter="\t", header=header, comments="")
    with serving(tmp_path, "a&lt;.yaml") as process:
        driver = Driver(browser, process.address)
        driver.wait_for(".inspector", MARKUP)
        driver.wait_for("[data-strip=f] .title", MARKUP)
        driver.wait_for(".score .q-select", "<img src=x>")
        driver.page.hover(".stack")
        driver.choose("rec")
        driver.set("rate", MARKUP)
        driver.wait_for(".problems .mistake", "<img")
        driver.wait_for(".cm-line.mistake")
        assert driver.page.locator("img[src=x]").count() == 0 and driver.trouble == []
        assert driver.page.title() == "a&lt;.yaml - flowgraph"
        driver.page.close()
    assert "Not saved in a&lt;.yaml" in process.said and "+  rec: {" in process.said
