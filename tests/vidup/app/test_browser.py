"""The whole way, in Chromium."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from tests.clips import lumas, onsets
from tests.vidup.app.held import BRIGHTER
from tests.vidup.app.running import PATIENCE, until
from tests.vidup.app.tab import MIDDLE_OF, Tab
from vidup.quality.pages.comparison import comparison_page

pytestmark = pytest.mark.slow

NAME = "-a <img src=x onerror=alert(1)> '$(touch owned)"
AFTER_LESS_BEFORE = f"([before, after]) => ({MIDDLE_OF})(after) - ({MIDDLE_OF})(before)"


def test_choose_preview_queue_kill_and_go_on(browser, app, tape):
    (shelf := app.home / "Videos").mkdir()
    shutil.copy(tape, shelf / f"{NAME}.mkv")
    tab = Tab(browser, app.address)
    page, expect = tab.page, tab.expect

    tab.shows("Video, 64×64")
    tab.shows("0:24")
    expect(page.locator(".tile img")).to_have_js_property("naturalWidth", 270)
    tab.tab_to(f"{NAME}.mkv")
    page.keyboard.press("Space")
    # The first preview would be by the default method, which is slow to start.
    page.route("**/api/preview", lambda route: route.fulfill(json={"problem": "Not yet."}))
    tab.tab_to("See the result")
    page.keyboard.press("Enter")
    tab.shows("Not yet.")

    for section in ("More", "Picture"):
        page.locator("summary", has_text=re.compile(f"^{section}")).click()
    page.get_by_role("combobox", name="Method").select_option("held")
    tab.shows("Repeats pixels, <b>when it may</b>.")
    tab.shows("End the process.")
    page.get_by_role("checkbox", name="lift").check()
    page.get_by_role("textbox", name="Levels").fill("1")
    page.get_by_role("textbox", name="Scale").fill("99")
    page.unroute("**/api/preview")
    page.keyboard.press("Enter")
    tab.shows(re.compile("“Scale” must be from 1 to 8.* “Scale” is under More."))
    expect(tab.button("Add to the queue")).to_be_disabled()
    page.get_by_role("textbox", name="Scale").fill("2")
    page.keyboard.press("Enter")
    after = page.get_by_alt_text("After")
    expect(after).to_have_js_property("naturalHeight", 64)  # a TV's bars are cropped unasked
    page.get_by_role("switch", name="Black bars").uncheck()
    expect(after).to_have_js_property("naturalHeight", 128)
    page.get_by_role("switch", name="Black bars").check()
    expect(after).to_have_js_property("naturalHeight", 64)
    expect(page.locator("#size")).to_contain_text("kB")

    early = after.evaluate(MIDDLE_OF)
    assert page.locator("#wipe img").evaluate_all(AFTER_LESS_BEFORE) == pytest.approx(BRIGHTER, abs=8)
    page.locator("#moments button").last.click()
    until(lambda: after.evaluate(MIDDLE_OF) > early + 50)
    page.get_by_role("slider", name="Where before").press("ArrowLeft")
    assert tab.line() == "inset(0px 0px 0px 48%)"
    tab.button("4×").click()
    assert after.bounding_box()["width"] == pytest.approx(4 * page.locator("#wipe").bounding_box()["width"])
    tab.button("See it move").click()
    expect(canvas := page.locator("canvas").last).to_be_visible()
    first = until(lambda: canvas.evaluate(MIDDLE_OF))
    until(lambda: canvas.evaluate(MIDDLE_OF) != first)
    assert page.locator("canvas").evaluate_all(AFTER_LESS_BEFORE) == pytest.approx(BRIGHTER, abs=8)
    command = page.locator("#command").text_content()
    assert "--stage lift:levels=1" in command

    app.out.mkdir()
    (output := app.out / f"{NAME}-hd.mp4").write_text("older")
    app.hold.touch()
    tab.button("Add to the queue").click()
    tab.shows("That file is already there")
    tab.button("Replace it").click()
    tab.shows(re.compile(r"\d% · "))
    worker = psutil.Process(app.held_process())
    app.kill()
    tab.shows("vidup is not running")
    until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert output.read_text() == "older"
    page.close()

    app.hold.unlink()
    app.seen.unlink()
    app.start().finish()  # with no tab open
    assert min(map(int, app.seen.read_text().split())) > 100  # the first chunk was not made again
    tab = Tab(browser, app.address)
    tab.button("Queue").click()
    tab.shows("Flicker: none added.")
    tab.shows(f"Saved in {app.out}")
    tab.button("Play").click()
    tab.expect(tab.page.locator("dialog video")).to_have_js_property("videoWidth", 128)
    tab.button("Close").click()
    tab.button("Quit").click()
    tab.shows("vidup has quit")
    assert app.process.wait(PATIENCE) == 0

    assert list(app.out.iterdir()) == [output]
    assert onsets(output) == pytest.approx(onsets(tape), abs=0.03)
    by_the_app = lumas(output)
    assert by_the_app.shape == (48, 64, 128)
    output.unlink()
    path = {"PATH": f"{Path(sys.executable).parent}:{app.environment['PATH']}"}
    subprocess.run(["bash", "-c", command], env=app.environment | path, cwd=app.home, check=True)
    assert np.array_equal(lumas(output), by_the_app)
    assert not (app.home / "owned").exists()


def test_a_static_page_has_the_same_wipe(browser, tmp_path):
    def row(name, psnr):
        figures = dict.fromkeys(("ssim", "vmaf", "large_error_percent", "flicker_ratio", "ms_per_frame"), 1)
        return {"method": name, "label": name, "restore": False, "psnr": psnr} | figures

    report = {"input": "a", "source_size": [2, 2], "size": [4, 4], "frames": 1, "noise": 0, "damage": {}}
    report |= {"methods": [row("dark", 20), row("light", 30)], "restored": []}
    crops = {name: [np.full((9, 9), level, np.uint8)] for name, level in (("dark", 10), ("light", 200))}
    (file := tmp_path / "page.html").write_text(comparison_page(report, crops), encoding="utf-8")
    tab = Tab(browser, file.as_uri())
    tab.shows("“light” comes closest")
    wipe = tab.page.locator(".wipe")
    assert [side.evaluate(MIDDLE_OF) for side in wipe.locator("img").all()] == [10, 200]
    assert wipe.bounding_box()["y"] < tab.page.locator("table").bounding_box()["y"]
    wipe.click(position={"x": wipe.bounding_box()["width"] / 4, "y": 9})
    assert tab.line() == "inset(0px 0px 0px 25%)"
