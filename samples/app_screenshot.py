"""Takes the README's picture of the app, with the `chromium` on the PATH.

python -m samples.app_screenshot
"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.vidup.app.running import App

ROOT = Path(__file__).parents[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as home, sync_playwright() as driver:
        app = App(Path(home)).start(str(ROOT / "samples"))
        try:
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 750})
            page.goto(app.address)
            page.get_by_role("checkbox", name="dvd.vob").check()
            page.get_by_role("button", name="See the result").click()
            expect(page.locator("#time")).not_to_be_empty(timeout=600_000)
            page.get_by_role("button", name="2×").click()
            for key in "Shift+ArrowUp", "Shift+ArrowUp", "Shift+ArrowRight", *["ArrowRight"] * 5:
                page.get_by_role("slider", name="Where before").press(key)
            page.locator("h1:visible").click()
            page.evaluate("scrollTo(0, 0)")
            page.screenshot(path=ROOT / "docs" / "app.png")
        finally:
            app.kill()


if __name__ == "__main__":
    main()
