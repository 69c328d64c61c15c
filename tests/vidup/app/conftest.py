import shutil

import pytest

from tests.clips import BEEPS, made, pattern
from tests.vidup.app.running import PATIENCE, App
from tests.vidup.app.tab import Tab

# Three chunks, between black bars. Each second is five levels brighter, so a picture tells where it is from.
_CLOCK = "-f lavfi -i color=size=64x32:rate=2:d=24,geq=lum=70+5*T:cb=128:cr=128,pad=64:64:0:16"


@pytest.fixture(scope="session")
def tape(tmp_path_factory):
    return made(tmp_path_factory.mktemp("tape") / "tape.mkv", _CLOCK, BEEPS.format(24), "-c:v ffv1 -c:a aac")


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    app = App(tmp_path_factory.mktemp("home")).start()
    yield app
    app.kill()


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    playwright.expect.set_options(timeout=1000 * PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def shelf(app):
    """The folder Videos, empty, with the queue empty and paused."""
    app.empty()
    app.out.parent.mkdir()
    return app.out.parent


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    return made(tmp_path_factory.mktemp("clip") / "clip.mp4", pattern(0.4, "32x32", 5))


@pytest.fixture
def stock(shelf, clip):
    """Puts a tiny video on the shelf under each name."""

    def stock(*names):
        for name in names:
            (shelf / name).parent.mkdir(exist_ok=True, parents=True)
            shutil.copy(clip, shelf / name)

    return stock


@pytest.fixture
def visit(browser, app, shelf):
    """Opens the app's page on the shelf, with a TV as the purpose."""
    tabs = []

    def visit(**options):
        tabs.append(Tab(browser, f"{app.address}?folder={shelf}", is_quick=True, **options))
        return tabs[-1]

    yield visit
    for tab in tabs:
        tab.page.close()
    assert not [mishap for tab in tabs for mishap in tab.mishaps]
