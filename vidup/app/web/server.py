"""Starting the app, once for each user."""

import os
import secrets
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import platformdirs
from filelock import FileLock, Timeout

from vidup.app.form import CommandLine
from vidup.base.outputs import writing
from vidup.errors import VidupError

_SECONDS_FOR_THE_OTHER = 20  # to start, or to end


def state_folder() -> Path:
    given = os.environ.get("VIDUP_STATE")
    return Path(given).absolute() if given else platformdirs.user_state_path("vidup", appauthor=False)


def serve(
    command_line: CommandLine, folder: Path | None, port: int, on_address: Callable[[str, bool], None]
) -> None:
    """Until it is told to quit. If the app is running already, it only gives that one's address.

    `on_address` is given the page's address, and whether this process serves it.
    """
    state, opening = state_folder(), f"?folder={quote(os.fsencode(folder))}" if folder else ""
    with writing(state):
        state.mkdir(mode=0o700, parents=True, exist_ok=True)
    lock, notice = FileLock(state / "app.lock", timeout=0), state / "address"
    if address := _address_of_another(lock, notice):
        on_address(address + opening, False)
        return
    try:
        notice.unlink(missing_ok=True)
        with closing(_listening(port)) as listener:
            key = secrets.token_urlsafe(24)
            address = f"http://127.0.0.1:{listener.getsockname()[1]}/{key}/"

            def announce() -> None:
                with writing(notice), open(notice, "x", opener=_for_this_user) as file:
                    file.write(address + "\n")
                on_address(address + opening, True)

            _run(command_line, state, listener, key, announce)
    finally:
        with suppress(OSError):
            notice.unlink()
        lock.release()


def _for_this_user(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _address_of_another(lock: FileLock, notice: Path) -> str | None:
    """None once this process has the lock."""
    deadline = time.monotonic() + _SECONDS_FOR_THE_OTHER
    while time.monotonic() < deadline:
        with writing(lock.lock_file), suppress(Timeout):
            lock.acquire()
            return None
        time.sleep(0.2)  # one that has only just started must first remove a killed one's address
        with suppress(OSError):
            if (address := notice.read_text()).endswith("\n"):
                return address.strip()
    raise VidupError("another `vidup app` is running, but gives no address; end it, and try again")


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        why = os.strerror(error.errno or 0)
        raise VidupError(
            f"cannot use port {port}: {why}; leave out --port, and a free one is taken"
        ) from None


def _run(
    command_line: CommandLine, state: Path, listener: socket.socket, key: str, announce: Callable[[], None]
) -> None:
    import uvicorn

    from vidup.app.details import Details
    from vidup.app.previews import Previews
    from vidup.app.queue.queue import Queue
    from vidup.app.web.gate import Gate
    from vidup.app.web.routes import application

    def quit() -> None:
        server.should_exit = True

    queue = Queue(state, command_line.read_job)
    with ExitStack() as stack:
        previews = stack.enter_context(closing(Previews(state / "previews", command_line)))
        details = stack.enter_context(closing(Details()))
        app = Gate(application(command_line, queue, previews, details, quit), key, listener.getsockname()[1])
        quiet = {"log_config": None, "log_level": "critical", "access_log": False, "server_header": False}
        plain = {"lifespan": "off", "ws": "none", "proxy_headers": False, "timeout_graceful_shutdown": 1}
        settings: dict[str, Any] = quiet | plain
        server = uvicorn.Server(uvicorn.Config(app, **settings))
        queue.start()
        stack.callback(queue.close)
        announce()
        server.run([listener])
