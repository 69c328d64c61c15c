"""What people type, and what they are told when it is wrong."""

import errno
import io
import json
import re
import shlex
import shutil
import signal
import sys
from importlib import import_module
from pathlib import Path

import pytest

from tests.clips import made, pattern, video_of
from vidup.cli import main as cli
from vidup.cli.arguments import conversion_options
from vidup.cli.convert import parser

COMMANDS = ("convert", *cli.COMMANDS)
MANUAL = Path(__file__).parents[3] / "docs" / "command-line.md"


def read(line):
    parsed = parser().read(shlex.split(line))
    return parsed.input, parsed.output, parsed.overwrite, conversion_options(parsed)


@pytest.mark.parametrize(
    ("typed", "ours"),
    [
        ("-y -ss 5 -i a -t 10 -s 1280x720 b", "a b --start 5 --duration 10 --size 1280x720 --overwrite"),
        ("-i a -c:v libx265 -crf 20 -preset slow b", "a b --codec libx265 --crf 20 --preset slow"),
        ("b -b:v 4M -pix_fmt yuv420p -to 9 -i a", "a b --bitrate 4000k --pix-fmt yuv420p --duration 9"),
        ("a b -s -2x720 -yq", "a b --size=-1x720 -y"),
        (
            "a b --method BICUBIC --codec X264 --deinterlace Off",
            "a b --method bicubic --codec x264 --deinterlace off",
        ),
        ("-hide_banner -i a -an -sn b", "a b --audio none --subtitles none"),
        ("-nostdin -i a -c:a copy -c:s:0 copy -acodec copy b", "a b"),
        ("a --denoise AUTO --pix_fmt gray b", "a b --denoise auto --pix-fmt gray"),
    ],
)
def test_two_ways_to_say_one_thing(typed, ours):
    assert read(typed) == read(ours)


def test_names_that_look_like_flags():
    assert read("- -")[:2] == ("-", "-")
    assert read("-y -- -t -i")[:3] == ("-t", "-i", True)


def test_an_ffmpeg_command_line_converts(vidup, clip):
    more = "-ss 0.2 -to 0.4 -s -2x96 -c:v libx264 -crf 30 -preset ultrafast out.mp4 --method bicubic --json"
    status, out, _ = vidup("-i", clip, *more.split())
    assert (status, json.loads(out)["frames"], video_of("out.mp4")["size"]) == (0, 5, (144, 96))
    assert b"crf=30.0" in Path("out.mp4").read_bytes()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("-vf scale=2:2", "'-vf'; use --size or --scale"),
        ("-c:a aac", "'-c:a'; leave it out"),
        ("--no-subtitles", "use --subtitles none"),
        ("--no-resume --cluster local", "not both"),
        ("-tune film", "use --encoder-option tune=VALUE"),
        ("-profile:v high", "use --encoder-option profile=VALUE"),
        ("-aspect 4:3", "use --aspect"),
        ("-shortest", "no equivalent"),
        ("--fast", "no equivalent"),
        ("--output-dir hd", "vidup batch"),
        ("--sharpen 1", "did you mean '--sharpness'?"),
        ("--method bilinear", "--method: unknown method 'bilinear'; choose from"),
        ("-c:v copy", "-c:v must be an encoder"),
        ("-c:v nothing", "-c:v: unknown video encoder"),
        ("-crf 99", "error: -crf must be"),
        ("-b:v 4", "error: -b:v must be"),
        ("-ss 5 -to 3", "error: -to must be after"),
        ("-t 1 -to 3", "give -t or -to, not both"),
        ("--input-rate fast", "error: --input-rate must be"),
        ("-s 97x65", "multiples of 2x2; give another -s"),
        ("--scale 1080p", "try --size 1080p"),
        ("--size 2x", "try --scale 2x"),
        ("--denoise --crop auto", "--denoise off|auto|SIGMA"),
        ("more.mp4", "give one input and one output"),
        ("--preview look.png", "--preview must be a name that ends in .html or .mp4"),
    ],
)
def test_a_mistake_gets_one_line_in_the_users_words(vidup, clip, line, words):
    status, _, (answer,) = vidup(clip, "out.mp4", *line.split())
    assert status == 2
    assert words in answer
    assert not list(Path().iterdir())


def test_a_second_input_is_never_taken_for_the_output(vidup, clip):
    Path("b.mp4").write_text("precious")
    assert vidup("-y", "-i", clip, "-i", "b.mp4")[0] == 2
    assert Path("b.mp4").read_text() == "precious"


def test_a_mistyped_command(vidup):
    assert "did you mean 'batch'?" in vidup("bach", "videos", "--output-dir", "hd")[2][0]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such names")
def test_a_name_reaches_the_terminal_as_text(vidup, clip):
    name = "film\x1b[2J\nkeep.mp4"
    shutil.copy(clip, name)
    out = vidup(name, "out.mkv", "--dry-run")[1]
    assert "film?[2J keep.mp4 to out.mkv" in out and "\x1b" not in out


def test_ctrl_break_is_handled_where_there_is_one(monkeypatch):
    handlers = {}
    monkeypatch.setattr(signal, "SIGBREAK", 21, raising=False)
    monkeypatch.setattr(signal, "getsignal", lambda number: signal.SIG_DFL)
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    monkeypatch.setattr(cli, "main", sys.exit)
    with pytest.raises(SystemExit):
        cli.run()
    assert handlers[21] is handlers[signal.SIGINT]


def test_a_legacy_code_page_takes_any_letter(vidup, clip, monkeypatch):
    shutil.copy(clip, "电影.mp4")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    assert vidup("methods", "general-ar")[0] == 0
    assert vidup("batch", "电影.mp4", "--output-dir", "hd", "--dry-run")[0] == 0
    assert b"(beta" in written.getvalue()
    assert rb"\u7535\u5f71.mp4" in written.getvalue()


@pytest.mark.parametrize("line", ["methods", "methods lanczos --json", "--help"])
def test_a_closed_pipe_as_windows_reports_it(vidup, monkeypatch, line):
    class Closed(io.StringIO):
        def flush(self):
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Closed())
        patch.setattr(cli.os, "dup2", lambda *_: None)
        assert vidup(*line.split()) == (0, "", [])


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for name in ("videos", "tapes"):
        (folder / name).mkdir()
        made(folder / name / f"{name}.mp4", pattern(0.08))
    made(folder / "in.mp4", pattern(0.2))
    made(folder / "hd.mp4", "-i", folder / "in.mp4", "-vf scale=144:96")
    made(folder / "dvd.vob", pattern(0.08, "176x144"))
    made(folder / "tape.dv", pattern(0.04, "720x576"), "-pix_fmt yuv420p")
    return folder


def examples_of(command):
    return [example.split("  # ")[0] for example in import_module(f"vidup.cli.{command}").parser().examples]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_opens_with_examples(command):
    opening = import_module(f"vidup.cli.{command}").parser().format_help().split("positional arguments")[0]
    assert len(examples_of(command)) in (3, 4)
    assert all(f"  {example}\n" in opening for example in examples_of(command))


@pytest.mark.parametrize("example", [example for command in COMMANDS for example in examples_of(command)])
def test_the_examples_run(vidup, example_files, example, monkeypatch):
    monkeypatch.setattr("vidup.app.web.server.serve", lambda *_: None)  # it would not return
    shutil.copytree(example_files, ".", dirs_exist_ok=True)
    status, _, lines = vidup(*shlex.split(example)[1:])
    assert status == 0, lines


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_has_every_flag(command):
    flags = import_module(f"vidup.cli.{command}").parser()._option_string_actions
    assert set(flags) - set(re.findall(r"(?<![\w-])--?[a-z-]+", MANUAL.read_text())) == set()
