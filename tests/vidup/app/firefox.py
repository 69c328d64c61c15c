"""Firefox, driven by WebDriver BiDi. Playwright needs a Firefox of its own."""

import base64
import io
import itertools
import json
import subprocess
from contextlib import contextmanager

from PIL import Image
from websockets.sync.client import connect

from tests.vidup.app.running import PATIENCE, until

# It must talk to nothing but the app.
_PREFERENCES = {"network.proxy.type": 0, "network.dns.disabled": True, "media.autoplay.default": 0}


class Firefox:
    def __init__(self, connection):
        self._connection, self._ids = connection, itertools.count()
        self._send("session.new", capabilities={})
        self._tab = self._send("browsingContext.getTree")["contexts"][0]["context"]

    def _send(self, method, **parameters):
        id = next(self._ids)
        self._connection.send(json.dumps({"id": id, "method": method, "params": parameters}))
        while (answer := json.loads(self._connection.recv(PATIENCE))).get("id") != id:
            pass
        assert answer["type"] == "success", answer
        return answer["result"]

    def open(self, address, first_script):
        self._send("script.addPreloadScript", functionDeclaration=f"() => {{ {first_script} }}")
        self._send("browsingContext.navigate", context=self._tab, url=address, wait="interactive")

    def value(self, expression):
        target = {"context": self._tab}
        outcome = self._send("script.evaluate", expression=expression, target=target, awaitPromise=True)
        assert outcome["type"] == "success", outcome
        return outcome["result"].get("value")

    def middle_of(self, selector):
        """Waits until it shows, and brings it into view."""
        place = f"""(() => {{
          const element = document.querySelector({json.dumps(selector)});
          if (!element?.checkVisibility({{ visibilityProperty: true }}) || element.disabled) return "";
          element.scrollIntoView({{ block: "center" }});
          const {{ x, y, width, height }} = element.getBoundingClientRect();
          return JSON.stringify([x + width / 2, y + height / 2].map(Math.round));
        }})()"""
        return json.loads(until(lambda: self.value(place)))

    def click(self, selector):
        x, y = self.middle_of(selector)
        steps = [{"type": "pointerMove", "x": x, "y": y}]
        steps += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        mouse = {"type": "pointer", "id": "mouse", "actions": steps}
        self._send("input.performActions", context=self._tab, actions=[mouse])

    def screen(self):
        data = self._send("browsingContext.captureScreenshot", context=self._tab)["data"]
        return Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB")


@contextmanager
def firefox(program, profile):
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in _PREFERENCES.items())
    (profile / "user.js").write_text("\n".join(lines))
    command = [program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            notice = profile / "WebDriverBiDiServer.json"
            port = json.loads(until(lambda: notice.exists() and notice.read_text()))["ws_port"]
            with connect(f"ws://127.0.0.1:{port}/session", max_size=None, proxy=None) as connection:
                yield Firefox(connection)
        finally:
            process.kill()
