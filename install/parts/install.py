"""Installs or upgrades vidup for this user, makes its icon, and starts the app.

It runs before anything is installed, so it uses only the standard library. The queue lies elsewhere.
"""

import ast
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


def run_python(*arguments: str | Path) -> tuple[bool, list[str]]:
    """Whether the installed Python succeeds, and what it prints. -P: it imports nothing from this folder."""
    command = [program("python"), "-P", *arguments]
    # A pipe would be held open by any process that it leaves running.
    with tempfile.TemporaryFile("w+", errors="replace") as said:
        try:
            status = subprocess.call(command, stdin=subprocess.DEVNULL, stdout=said, stderr=said)
        except OSError as error:
            return False, [str(error)]
        said.seek(0)
        return status == 0, said.read().strip().splitlines()


def quit_the_app() -> None:
    """A running app would mix old code with new, and on Windows it holds its files. Its job goes on later."""
    asking = "from vidup.app.web.server import state_folder; print(ascii(str(state_folder())))"
    is_installed, lines = run_python("-c", asking)
    if not is_installed:
        return
    notice = Path(ast.literal_eval(lines[-1]), "address")
    with suppress(OSError, ValueError):  # it is not running
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        direct.open(notice.read_text().strip() + "api/quit", b"{}", _SECONDS_TO_QUIT).close()
        deadline = time.monotonic() + _SECONDS_TO_QUIT
        while notice.exists() and time.monotonic() < deadline:
            time.sleep(0.1)


def make_environment() -> None:
    """One that still works is kept, with any plugins in it. It stops working when its Python is removed."""
    if run_python("-m", "pip", "--version")[0]:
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
    caches = shutil.ignore_patterns("__pycache__")
    for name in "vidup", "filters":
        shutil.copytree(PROJECT / name, scratch / name, ignore=caches, copy_function=shutil.copyfile)
    for name in "pyproject.toml", "README.md":
        shutil.copyfile(PROJECT / name, scratch / name)
    succeeded, lines = run_python("-m", "pip", "install", "--only-binary", ":all:", scratch)
    if not succeeded:
        last_lines = "\n".join(lines[-6:])
        raise Failure(
            f"{last_lines}\n\nvidup could not be installed."
            " Check that the computer is online and has 1 GB free, and open this file again."
            " If your Python is very new, install the version before it."
        )


def compile_ahead(scratch: Path) -> None:
    """If this fails, the app compiles what it needs."""
    run_python("-m", "vidup.jobs.warm_up", scratch)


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
