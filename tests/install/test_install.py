"""The files to double-click."""

import json
import os
import plistlib
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
from PIL import Image

from tests.vidup.app.running import PATIENCE, until

ROOT = Path(__file__).parents[2]
INSTALL = ROOT / "install"
icons = runpy.run_path(str(INSTALL / "parts" / "icons.py"))
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def said_by(*command, **environment):
    done = subprocess.run(
        command, env=os.environ | environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE
    )
    return done.returncode, done.stdout.decode(errors="replace")


def call(address, name, **body):
    with build_opener(ProxyHandler({})).open(f"{address}api/{name}", json.dumps(body).encode()) as answer:
        return json.load(answer)


@on_linux
@pytest.mark.slow
def test_it_installs_starts_and_upgrades_with_the_queue_kept(tmp_path):
    """pip takes the dependencies from this environment, and the download is made to compile nothing."""
    pytest.importorskip("setuptools.command.bdist_wheel")
    (home := tmp_path / "Ann's home").mkdir()
    (download := tmp_path / "vidup (1)").mkdir()
    for name in "install", "vidup", "filters":
        shutil.copytree(ROOT / name, download / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, download)
    (download / "vidup" / "jobs" / "warm_up.py").write_text(
        f"print(__name__, file=open({str(home / 'runs')!r}, 'a'))"
    )
    packages = [each for each in sys.path if each.endswith("site-packages")]
    environment = dict.fromkeys(
        ("DISPLAY", "WAYLAND_DISPLAY", "XDG_DATA_HOME", "XDG_STATE_HOME", "VIDUP_STATE"), ""
    )
    environment |= {"HOME": str(home), "BROWSER": "true", "PYTHONPATH": os.pathsep.join(packages)}
    environment |= {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    environment |= {
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",
        "PIP_NO_COMPILE": "0",
    }  # 0 turns these on
    notice = home / ".local/state/vidup/address"

    def installed():
        status, words = said_by(download / "install" / "Install on Linux.sh", **environment)
        assert status == 0, words
        return until(lambda: notice.exists() and notice.read_text().strip())

    address = installed()
    try:
        # The installer runs it, and then the app imports it.
        until(lambda: (home / "runs").read_text().split() == ["__main__", "vidup.jobs.warm_up"])
        entry = dict(
            line.split("=", 1)
            for line in (home / ".local/share/applications/vidup.desktop").read_text().splitlines()[1:]
        )
        assert Image.open(entry["Icon"]).size == (256, 256)
        assert said_by(shlex.split(entry["Exec"])[0], **environment) == (0, f"{address}\n")

        call(address, "pause", paused=True)
        call(address, "add", videos=[{"path": "/tape.avi"}], choices={"purpose": "tv", "folder": str(home)})
        words = download / "vidup" / "app" / "words.py"
        words.write_text(words.read_text().replace("Paused, with", "Newer, with"))
        address = installed()
        assert call(address, "queue")["summary"].startswith("Newer, with 1 video to go")
    finally:
        call(address, "quit")


@on_linux
@pytest.mark.parametrize("name", ["Install on Linux.sh", "Install on macOS.command"])
def test_without_python_it_says_where_to_get_it(tmp_path, name):
    for program in "sh", "dirname":
        (tmp_path / program).symlink_to(shutil.which(program))
    if "macOS" in name and list(Path("/usr/local/bin").glob("python3*")):
        pytest.skip("there is a Python where macOS has its own")
    status, words = said_by(INSTALL / name, PATH=str(tmp_path), HOME=str(tmp_path))
    assert (status, "https://www.python.org/downloads/" in words) == (1, True)


@on_linux
def test_the_icon_of_macos_is_a_bundle_that_starts_the_app(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (program := tmp_path / "Ann's app").write_text('#!/bin/sh\necho > "$HOME/started"\n')
    program.chmod(0o755)
    icons["on_macos"](program, tmp_path)
    contents = tmp_path / "Applications/vidup.app/Contents"
    about = plistlib.loads((contents / "Info.plist").read_bytes())
    assert Image.open(contents / "Resources" / about["CFBundleIconFile"]).size == (256, 256)
    assert said_by(contents / "MacOS" / about["CFBundleExecutable"]) == (0, "")
    until((tmp_path / "started").exists)


@on_windows
def test_on_windows_without_python_it_says_where_to_get_it(tmp_path):
    status, words = said_by(
        os.environ["COMSPEC"], "/c", "call", INSTALL / "Install on Windows.bat", PATH=str(tmp_path)
    )
    assert (status, "https://www.python.org/downloads/" in words) == (1, True)


@on_windows
def test_a_shortcut_of_windows_leads_to_the_program(tmp_path):
    icons["_shortcut"](tmp_path / "vidup.lnk", Path(sys.executable), tmp_path / "é.ico")
    shortcut = (tmp_path / "vidup.lnk").read_bytes()
    assert sys.executable.encode() in shortcut
    assert "é.ico".encode("utf-16-le") in shortcut
