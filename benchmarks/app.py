"""How long the app keeps a person waiting, in the `chromium` on the PATH. The DVD needs dvdauthor.

python -m benchmarks.app
"""

import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil
from playwright.sync_api import Page, sync_playwright

from tests import discs
from tests.clips import made
from tests.vidup.app.running import App, until

SAMPLE = Path(__file__).parents[1] / "samples" / "dvd.vob"
FILES = 2000


def timed(app: App, what: str, action: Callable[[], object]) -> None:
    def processor_time() -> float:
        server = psutil.Process(app.process.pid)
        return sum(sum(each.cpu_times()[:4]) for each in (server, *server.children()))

    began, used = time.perf_counter(), processor_time()
    action()
    print(f"{what}: {time.perf_counter() - began:.2f} s ({processor_time() - used:.2f} s of the app's CPU)")


def press(page: Page, button: str, awaited: str) -> None:
    page.get_by_role("button", name=button, exact=True).click()
    page.locator(awaited).first.wait_for(timeout=600_000)


def visit(app: App, page: Page) -> None:
    page.goto(app.address)
    page.locator(".tile img").wait_for(timeout=600_000)
    app.call("form")
    page.get_by_role("checkbox", name="Film").check()
    timed(app, "First picture of a DVD", lambda: press(page, "See the result", "#wipe"))
    timed(
        app, "Then its time and size", lambda: page.locator("#time:not(.pending)").wait_for(timeout=600_000)
    )
    page.locator("summary", has_text="Light and colour").click()
    timed(
        app,
        "The picture follows a slider",
        lambda: follow(page, page.get_by_role("slider", name="Warmth").fill, "0.5"),
    )
    timed(
        app,
        "And the switch for Auto",
        lambda: follow(page, page.get_by_role("switch", name="Auto").set_checked, True),
    )


def follow(page: Page, change: Callable[[Any], None], value: object) -> None:
    """Until the page has painted another picture."""
    before = (wipe := page.locator("#wipe")).screenshot()
    change(value)
    while wipe.screenshot() == before:
        pass


def main() -> None:
    with tempfile.TemporaryDirectory() as home, sync_playwright() as driver:
        app = App(Path(home))
        (many := app.home / "Videos" / "Many").mkdir(parents=True)
        for number in range(FILES):
            (many / f"{number}.vob").symlink_to(SAMPLE)
        recording = made(
            app.home / "film.mpg", "-stream_loop 59 -i", SAMPLE, "-target ntsc-dvd -flags +ildct"
        )
        discs.authored(many.with_name("Film"), discs.title(recording))
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        try:
            print("A first run, which compiles if it must")
            visit(app.start(), page)
            app.kill()
            print("Started again")
            visit(app.start(), page)
            press(page, "Add to the queue", ".job")
            until(lambda: (app.call("queue")["run"] or {}).get("share"))
            press(page, "Choose", ".folder")
            timed(
                app, f"Listing {FILES} files while a job runs", lambda: press(page, "Many", ".tile + .tile")
            )
        finally:
            app.kill()


if __name__ == "__main__":
    main()
