"""The app's page in Chromium."""

import json
import re

import pytest

from tests.vidup.app.running import PATIENCE, QUICK

FOCUSED = "document.activeElement.ariaLabel ?? document.activeElement.textContent"
MIDDLE_OF = """(picture) => {
  const context = new OffscreenCanvas(9, 9).getContext("2d");
  context.drawImage(picture, 0, 0, 9, 9);
  return context.getImageData(4, 4, 1, 1).data[0];
}"""
# The default method at 1080p is slow to start, so every request gets the tests' own, unless it names another.
WITH_QUICK_CHOICES = f"""{{
  const chosen = {{ purpose: "tv", switches: {{}}, sliders: {{}}, more: {{}} }};
  sessionStorage[location.pathname] ??= JSON.stringify({{ choices: chosen }});
  const send = fetch;
  fetch = (address, request) => {{
    const body = JSON.parse(request.body);
    const quick = window.quick ?? {json.dumps(QUICK)};
    if (body.choices) body.choices.more = {{ ...quick, ...body.choices.more }};
    return send(address, {{ ...request, body: JSON.stringify(body) }});
  }};
}}"""


class Tab:
    """As narrow as a phone. It notes every script error, and every request that is not the app's."""

    def __init__(self, browser, address, is_quick=False, width=360):
        from playwright.sync_api import expect

        self.expect, self.mishaps, self.width = expect, [], width
        self.page = page = browser.new_page(viewport={"width": width, "height": 740}, reduced_motion="reduce")
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", self.mishaps.append)
        page.on("dialog", lambda dialog: (self.mishaps.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda line: "Security Policy" in line.text and self.mishaps.append(line.text))
        own = address.partition("?")[0], "data:"
        page.on("request", lambda sent: sent.url.startswith(own) or self.mishaps.append(sent.url))
        if is_quick:
            page.add_init_script(WITH_QUICK_CHOICES)
        page.goto(address)
        page.locator("h1:visible").wait_for()

    def button(self, name):
        return self.page.get_by_role("button", name=name).first

    def box(self, name):
        return self.page.get_by_role("checkbox", name=name).first

    def switch(self, name):
        return self.page.get_by_role("switch", name=name)

    def type(self, name, text):
        (field := self.page.get_by_role("textbox", name=name, exact=True)).fill(text)
        field.press("Enter")

    def unfold(self, *titles):
        for title in titles:
            self.page.locator("summary", has_text=re.compile(f"^{title}")).click()

    def shows(self, words):
        self.expect(self.page.get_by_text(words).filter(visible=True).first).to_be_visible()
        assert self.page.evaluate("document.documentElement.scrollWidth") <= self.width
        assert not self.mishaps

    def tab_to(self, name):
        for _ in range(40):
            self.page.keyboard.press("Tab")
            if self.page.evaluate(FOCUSED).startswith(name):
                return
        pytest.fail(f"the keyboard does not reach {name}")

    def line(self):
        return self.page.locator(".wipe .right").first.evaluate("side => getComputedStyle(side).clipPath")

    def preview(self, *names):
        """Ticks these, and goes on to the second screen."""
        self.button("Choose").click()
        for name in names:
            self.box(name).check()
        self.button("See the result").click()

    def lists(self, *files):
        self.expect(self.page.locator("#outputs .file")).to_have_text(list(files))

    def add(self):
        self.page.locator("#add").click()
        self.expect(self.page.locator("#queue")).to_be_visible()
