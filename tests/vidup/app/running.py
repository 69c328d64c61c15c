"""`vidup app` in a process of its own, with a home of its own."""

import json
import os
import shutil
import subprocess
import time
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

from tests.clips import VIDUP

PATIENCE = 300  # seconds; only a failing test waits this long
QUICK = {"--method": ["held"], "--scale": ["2"], "--preset": ["ultrafast"]}


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


class App:
    def __init__(self, home):
        self.home, self.state, self.out = home, home / "state", home / "Videos" / "vidup"
        self.hold, self.holding, self.seen = home / "hold", home / "holding", home / "seen"
        (about := home / "plugin" / "held-1.dist-info").mkdir(parents=True)
        (about / "METADATA").write_text("Name: held\nVersion: 1\n")
        (about / "entry_points.txt").write_text(
            "[vidup.filters]\nheld = held:Held\n[vidup.stages]\nlift = held:Lift\n"
        )
        shutil.copy(Path(__file__).with_name("held.py"), about.parent)
        own = {"HOME": home, "VIDUP_STATE": self.state, "HELD_FOLDER": home, "PYTHONPATH": about.parent}
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
        self.environment = inherited | {name: str(value) for name, value in own.items()}

    def start(self, *arguments):
        command = [*VIDUP, "app", "--no-browser", *arguments]
        self.process = subprocess.Popen(command, env=self.environment, stdout=subprocess.PIPE, text=True)
        with self.process.stdout as stdout:
            self.address = stdout.readline().strip()
        self.url = urlsplit(self.address)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def request(self, method, path, body=None, **headers):
        """A path that starts with / lacks the key."""
        connection = HTTPConnection(self.url.netloc, timeout=PATIENCE)
        connection.request(method, path if path.startswith("/") else self.url.path + path, body, headers)
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        return response

    def call(self, name, /, status=200, **body):
        response = self.request("POST", f"api/{name}", json.dumps(body))
        assert response.status == status, response.body
        return json.loads(response.body)

    def choices(self, more=None, **others):
        return {"purpose": "computer", "folder": str(self.out), "more": QUICK | (more or {})} | others

    def add(self, *paths, more=None, name=""):
        videos = [{"path": str(path), "given_name": name} for path in paths]
        return self.call("add", videos=videos, choices=self.choices(more))

    def entries(self):
        return {entry["file"]: entry for entry in self.call("queue")["entries"]}

    def jobs(self):
        """The flags of each, by its output's path below the usual folder."""
        entries = json.loads((self.state / "queue.json").read_text())["entries"]
        return {os.path.relpath(entry["output"], self.out): entry["flags"] for entry in entries}

    def empty(self):
        self.call("pause", paused=True)
        for entry in self.call("queue")["entries"]:
            self.call("cancel", id=entry["id"])
            self.call("remove", id=entry["id"])
        for path in self.hold, self.holding, self.seen:
            path.unlink(missing_ok=True)
        shutil.rmtree(self.out.parent, ignore_errors=True)

    def finish(self):
        self.call("pause", paused=False)
        until(lambda: not self.call("queue")["waiting"])
        return self.entries()

    def held_process(self):
        """Waits for a job to be held, with its first chunk made."""
        until(lambda: list(self.out.glob("*.vidup-resume/*.chunk")))
        return int(until(lambda: self.holding.exists() and self.holding.read_text()))
