"""What only a process of its own can show: pipes, signals, limits, plugins and imports."""

import json
import os
import pty
import re
import resource
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from tests.clips import BEEPS, VIDUP, convert, ffmpeg, lumas, made, packets, pattern
from vidup.media.files.pipe import Pipe

FAST = ("--method", "bicubic", "--scale", "2")
Y4M = b"YUV4MPEG2 W64 H48 F25:1 C420\n"
FRAME = b"FRAME\n" + bytes(64 * 48 * 3 // 2)


def run(*arguments, **more):
    done = subprocess.run([*VIDUP, *map(str, arguments)], capture_output=True, timeout=300, **more)
    return done.returncode, done.stdout, done.stderr.decode().splitlines()


def test_help_imports_neither_numba_nor_av():
    imported = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "vidup", "--help"], capture_output=True, text=True
    )
    assert "--scale" in imported.stdout
    assert not {"numba", "av", "numpy"} & {
        line.split("|")[-1].strip() for line in imported.stderr.splitlines()
    }


@pytest.mark.watched
def test_from_pipe_to_pipe(tmp_path):
    source = made(tmp_path / "in.y4m", pattern(4))
    convert(source, tmp_path / "out.y4m")
    assert run("-", "-", *FAST, "-q", input=source.read_bytes()) == (
        0,
        (tmp_path / "out.y4m").read_bytes(),
        [],
    )


def test_a_piped_container_brings_its_sound(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(12, rate=5), BEEPS.format(12), "-c:a ac3")
    assert run("-", out := tmp_path / "out.mkv", *FAST, input=source.read_bytes())[0] == 0
    assert packets(out, "audio") == packets(source, "audio")
    assert len(lumas(out)) == 60


@pytest.mark.parametrize("ending", ["y4m", "mkv"])
def test_a_pipe_is_not_kept_in_memory(tmp_path, monkeypatch, ending):
    os.mkfifo(fifo := tmp_path / "pipe")
    source = made(tmp_path / "in.y4m", pattern(10, "320x240"))
    kept, read_at = [], Pipe.read_at
    monkeypatch.setattr(
        Pipe, "read_at", lambda pipe, *where: kept.append(len(pipe._kept)) or read_at(pipe, *where)
    )
    with subprocess.Popen(["cp", source, fifo]):
        assert convert(fifo, tmp_path / f"out.{ending}", scale=1, flicker_check=False).frames == 250
    assert max(kept) < source.stat().st_size / 5


def test_a_closed_pipe_ends_quietly(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(4))
    with subprocess.Popen(
        [*VIDUP, source, "-", *FAST, "-q", "--deinterlace=off"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        process.stdout.read(1000)
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


@pytest.mark.parametrize(
    ("number", "frames"), [(signal.SIGINT, 200), (signal.SIGTERM, 200), (signal.SIGINT, 2)]
)
def test_a_signal_ends_it_even_on_a_stalled_pipe(tmp_path, number, frames):
    (out := tmp_path / "out.mp4").write_text("older")
    awaited = "out.mp4.vidup-" + ("partial" if frames > 100 else "lock")
    command = [*VIDUP, "-", out, *FAST, "-y", "-q"]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        process.stdin.write(Y4M + FRAME * frames)
        process.stdin.flush()
        while not (tmp_path / awaited).exists() and process.poll() is None:
            time.sleep(0.01)
        time.sleep(0.5)
        process.send_signal(number)
        assert process.wait(60) == 130
        assert process.stderr.read() == b"vidup: interrupted\n"
    assert (list(tmp_path.iterdir()), out.read_text()) == ([out], "older")


@pytest.mark.parametrize("name", ["out.mp4", "out.y4m"])
@pytest.mark.slow
def test_a_full_disk_leaves_the_older_output(tmp_path, name):
    source = made(tmp_path / "in.mkv", pattern(6), "-vf noise=alls=40:allf=t -c:v ffv1")
    convert(source, out := tmp_path / name, duration=0.1)
    older = out.read_bytes()
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))  # noqa: E731
    status, _, (line,) = run(source, out, *FAST, "-y", "-q", "--deinterlace=off", preexec_fn=limit)
    assert (status, line) == (1, f"vidup: error: cannot write {out}: File too large; try another place")
    assert (set(tmp_path.iterdir()), out.read_bytes()) == ({source, out}, older)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "list.m3u8",
            "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nhttp://127.0.0.1:{}/a.ts\n#EXT-X-ENDLIST\n",
        ),
        ("list.mp4", "ffconcat version 1.0\nfile http://127.0.0.1:{}/a.ts\n"),
    ],
)
def test_a_playlist_cannot_open_the_network(tmp_path, name, text):
    with socket.create_server(("127.0.0.1", 0)) as server:
        (tmp_path / name).write_text(text.format(server.getsockname()[1]))
        status, _, (_,) = run(tmp_path / name, tmp_path / "out.mp4", *FAST)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert status == 1


def test_a_terminal_gets_a_bar(clip, tmp_path):
    ours, theirs = pty.openpty()
    subprocess.run(
        [*VIDUP, clip, tmp_path / "out.mp4", *FAST],
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "200"},
        check=True,
    )
    os.close(theirs)
    shown = os.read(ours, 1 << 16).decode(errors="replace")
    os.close(ours)
    assert "━" in shown
    assert re.search(r"15 frames, [\d.]+ fps", shown)


BROKEN_PLUGINS = """
class Raises(Nearest):
    name = "raises"

    def prepare(self, geometry):
        return lambda plane, hints: 1 / 0
"""


@pytest.fixture(scope="module")
def with_plugins(tmp_path_factory):
    """An environment in which the manual's example plugin is installed, beside two faulty ones."""
    site = tmp_path_factory.mktemp("site")
    manual = (Path(__file__).parents[3] / "docs" / "plugins.md").read_text()
    (site / "vidup_nearest.py").write_text(
        re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1] + BROKEN_PLUGINS
    )
    (info := site / "vidup_nearest-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: vidup-nearest\nVersion: 1.0\n")
    entries = (
        "nearest = vidup_nearest:Nearest\nraises = vidup_nearest:Raises\nabsent = no_such_module:Method\n"
    )
    (info / "entry_points.txt").write_text("[vidup.filters]\n" + entries)
    return os.environ | {"PYTHONPATH": str(site)}


def test_a_third_party_method_runs_from_the_command_line(clip, tmp_path, with_plugins):
    arguments = "--method", "nearest", "--scale", 2, "--set", "brightness=-3"
    assert run(clip, out := tmp_path / "out.y4m", *arguments, env=with_plugins)[0] == 0
    assert np.array_equal(lumas(out), np.clip(lumas(clip).repeat(2, 1).repeat(2, 2).astype(int) - 3, 0, 255))


def test_a_plugin_that_fails_to_import_costs_one_warning(with_plugins):
    status, out, (warning,) = run("methods", "--json", env=with_plugins)
    assert status == 0
    assert {"nearest", "bicubic"} <= {method["name"] for method in json.loads(out)}
    assert "warning: method 'absent' failed to load" in warning


def test_a_method_that_raises_ends_the_job(clip, tmp_path, with_plugins):
    status, _, (line,) = run(clip, tmp_path / "out.mp4", "--method", "raises", "-q", env=with_plugins)
    assert (status, line) == (1, "vidup: error: method raises failed: ZeroDivisionError: division by zero")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_cold_start_says_so_and_compiles_only_the_chosen_method(tmp_path):
    ffmpeg(pattern(), "-frames:v 1", source := tmp_path / "in.png")
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    arguments = source, tmp_path / "out.png", *FAST, "-y", "--no-flicker-check"
    assert "compiling" in run(*arguments, env=cold)[2][0]
    assert not any("compiling" in line for line in run(*arguments, env=cold)[2])
    folders = {path.name.split("_")[0] for path in (tmp_path / "cache").iterdir() if any(path.iterdir())}
    assert "vidup" in folders
    assert folders <= {"vidup", "analysis", "traits", "picture", "quality"}  # and none of the methods'
