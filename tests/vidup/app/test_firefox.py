"""The whole way, in Firefox."""

import shutil

import pytest

from tests.clips import lumas, made
from tests.vidup.app.running import until
from tests.vidup.app.tab import WITH_QUICK_CHOICES

pytestmark = pytest.mark.slow

NOTING_ERRORS = """
window.mishaps = [];
for (const kind of ["error", "unhandledrejection", "securitypolicyviolation"])
  addEventListener(kind, (event) => mishaps.push(String(event.message ?? event.reason ?? kind)));
"""


def test_choose_preview_adjust_queue_and_play(app, shelf, tmp_path):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("needs Firefox")
    pytest.importorskip("websockets", reason="needs websockets")
    from tests.vidup.app.firefox import firefox

    made(
        shelf / "a.mkv", "-f lavfi -i color=0x505050:s=64x48:r=5:d=1 -f lavfi -i sine=d=1 -c:v ffv1 -c:a flac"
    )
    with firefox(program, tmp_path) as tab:
        tab.open(f"{app.address}?folder={shelf}", NOTING_ERRORS + WITH_QUICK_CHOICES)
        tab.middle_of(".tile img")
        for control in ".tile input", "#to-preview":
            tab.click(control)
        tab.middle_of("#size:not(.pending)")

        def after():
            x, y = tab.middle_of("#wipe")
            return tab.screen().getpixel((x + 60, y))

        plain = after()
        for control in "#light summary", "[data-key='slider contrast']":
            tab.click(control)
        until(lambda: after()[1] < plain[1] - 1)

        for control in "#motion", "#ears button":
            tab.click(control)
        until(lambda: tab.value("document.querySelector('audio').currentTime > 0"))
        tab.middle_of("#wipe canvas")
        for control in "#add", "#pause", "#jobs-done .actions button":
            tab.click(control)
        until(lambda: tab.value("document.querySelector('dialog video')?.videoWidth") == 128)
        assert tab.value("mishaps.join()") == ""
    assert len(lumas(app.out / "a-hd.mp4")) == 5
