"""Installs or upgrades vidup for this user, makes its icon, and starts the app.

It runs before anything is installed, so it uses only the standard library. The queue lies elsewhere.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from contextlib import suppress
from pathlib import Path

import icons

PROJECT = Path(__file__).resolve().parents[2]
IS_WINDOWS = sys.platform == "win32"
_SECONDS_TO_QUIT = 30


class Failure(Exception):
    """Its message says what to do."""


def program_folder() -> Path:
    if IS_WINDOWS:
        return Path(os.environ["LOCALAPPDATA"], "Programs", "vidup")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "vidup"
    return icons.linux_data_folder() / "vidup"


def program(name: str) -> Path:
    return program_folder() / (f"Scripts/{name}.exe" if IS_WINDOWS else f"bin/{name}")


def python_says(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    """The installed Python. -P: it imports nothing from the current folder."""
    command = [program("python"), "-P", *arguments]
    try:
        return subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
    except OSError as error:
        return subprocess.CompletedProcess(command, 1, "", str(error))


def quit_the_app() -> None:
    """A running app would mix old code with new, and on Windows it holds its files. Its job goes on later."""
    asked = python_says("-c", "from vidup.app.web.server import state_folder as f; print(f().as_uri())")
    if asked.returncode:
        return
    notice = Path(urllib.request.url2pathname(asked.stdout.strip().removeprefix("file://")), "address")
    with suppress(OSError, ValueError):  # it is not running
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        direct.open(notice.read_text().strip() + "api/quit", b"{}", _SECONDS_TO_QUIT).close()
        deadline = time.monotonic() + _SECONDS_TO_QUIT
        while notice.exists() and time.monotonic() < deadline:
            time.sleep(0.1)


def make_environment() -> None:
    """One that still works is kept, with any plugins in it. It stops working when its Python is removed."""
    if not python_says("-m", "pip", "--version").returncode:
        return
    try:
        import ensurepip  # noqa: F401
    except ImportError:
        raise Failure(
            "This Python lacks a part. Install the package python3-venv, as by the command"
            " `sudo apt install python3-venv`. Then open this file again."
        ) from None
    venv.create(program_folder(), clear=True, symlinks=not IS_WINDOWS, with_pip=True)


def install_packages(scratch: Path) -> None:
    """From a copy, since pip builds in the folder that it is given, and would reuse an older build."""
    for name in "vidup", "filters":
        shutil.copytree(PROJECT / name, scratch / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md":
        shutil.copyfile(PROJECT / name, scratch / name)
    done = python_says(
        "-m", "pip", "install", "--disable-pip-version-check", "--only-binary", ":all:", scratch
    )
    if done.returncode:
        last_lines = "\n".join(done.stderr.strip().splitlines()[-6:])
        raise Failure(
            f"{last_lines}\n\nvidup could not be installed."
            " Check that the computer is online and has 1 GB free, and open this file again."
            " If your Python is very new, install the version before it."
        )


def compile_ahead(scratch: Path) -> None:
    """A short DVD needs the kernels of most previews and jobs. If this fails, the app compiles them."""
    for wish in [scratch / "sample.mp4"], ["--preview", scratch / "sample.html"]:
        python_says("-m", "vidup", PROJECT / "samples" / "dvd.vob", *wish, "--for", "tv")


def start_the_app() -> None:
    """It must outlive this window."""
    silent = subprocess.DEVNULL
    subprocess.Popen(
        [program("vidup-app")],
        stdin=silent,
        stdout=silent,
        stderr=silent,
        cwd=Path.home(),
        start_new_session=True,
    )


def install() -> None:
    print(f"Installing vidup in {program_folder()}. This takes a few minutes.", flush=True)
    quit_the_app()
    make_environment()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        print("1 of 3: Fetching and installing its parts...", flush=True)
        install_packages(Path(scratch))
        print("2 of 3: Compiling it for this computer...", flush=True)
        compile_ahead(Path(scratch))
    print("3 of 3: Making its icon...", flush=True)
    where = icons.make(program("vidup-app"), program_folder())
    start_the_app()
    print(f"Done. vidup now opens in your browser. Next time, start it from {where}.")


def main() -> int:
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        install()
    except Failure as failure:
        print(failure)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"vidup could not be installed: {error}")
    except KeyboardInterrupt:
        print("Stopped. To go on, open this file again.")
    else:
        return 0
    return 1


if __name__ == "__main__":
    sys.exit(main())
