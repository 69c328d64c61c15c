"""`--loudness`, as another FFmpeg measures the finished file."""

import re
import subprocess

import numpy as np
import pytest
from imageio_ffmpeg import get_ffmpeg_exe
from pytest import approx

import vidup
from benchmarks.sound import CHEAP, clock, decibels, filmed, hiss, hum, sound_of, voice
from tests.clips import made, packets
from tests.recordings import piped
from vidup.cli.app import declared_flags, read_job
from vidup.cli.main import main

RATE = 16000
T = clock(5, RATE)
VOICE = voice(T)


def measured(path, track=0):
    """The loudness and the true peak."""
    words = f"-nostdin -map 0:a:{track} -af ebur128=peak=true:framelog=quiet -f null -".split()
    said = subprocess.run([get_ffmpeg_exe(), "-i", path, *words], capture_output=True, text=True).stderr
    return tuple(float(re.findall(rf"{name}: +(\S+)", said)[-1]) for name in ("I", "Peak"))


def levelled(folder, *channels, ending="mkv", more="-c:a pcm_f32le", **options):
    source = filmed(folder / "in.mkv", *channels, rate=RATE, more=more)
    return vidup.convert(source, folder / f"out.{ending}", **CHEAP | {"loudness": True} | options)


@pytest.mark.parametrize(
    ("ending", "given", "target"), [("mkv", True, -16), ("mp4", -23, -23), ("webm", "-18", -18)]
)
def test_the_file_has_the_loudness(tmp_path, ending, given, target):
    result = levelled(tmp_path, VOICE / 8, ending=ending, loudness=given)
    loudness, peak = measured(result.output)
    assert loudness == approx(target, abs=0.6) and peak < -1
    assert result.loudness["tracks"][0]["after"] == approx(loudness, abs=0.4)


def test_it_is_one_gain(tmp_path):
    sound = VOICE * np.where(T < 2.5, 0.1, 0.4)
    result = levelled(tmp_path, sound)
    (out,) = sound_of(result.output, rate=RATE)
    gain = out @ sound / (sound @ sound)
    assert decibels(out - gain * sound) < -100
    assert 20 * np.log10(gain) == approx(result.loudness["tracks"][0]["gain"], abs=0.06)


@pytest.mark.parametrize("ending", ["mkv", "mp4"])
def test_a_click_is_held_down_so_that_a_quiet_recording_can_be_raised(tmp_path, ending):
    click = hiss(T, 1).clip(-1, 1) * (abs(T - 2.4) < 0.004)
    result = levelled(tmp_path, VOICE / 20 + click, ending=ending)
    loudness, peak = measured(result.output)
    assert loudness == approx(-16, abs=1) and peak < -1
    assert decibels(sound_of(result.output, rate=RATE)[0, : 2 * RATE]) > -19
    assert any("brief peaks" in note for note in result.notes)


def test_loud_parts_that_last_are_not_squashed(tmp_path):
    result = levelled(tmp_path, VOICE + hiss(T, 0.01), loudness=-5, ending="mp4")
    loudness, peak = measured(result.output)
    assert loudness < -7 and peak < -1 and result.loudness["tracks"][0]["limited"] < 3
    assert any(f"reaches only {loudness:.0f} LUFS" in note for note in result.notes)


@pytest.mark.parametrize(
    ("sound", "target", "words"), [(hiss(T, 1e-4), -16, "is silent"), (VOICE, None, "already")]
)
def test_sound_that_needs_nothing_is_copied(tmp_path, sound, target, words):
    source = filmed(tmp_path / "in.mkv", sound, rate=RATE, more="-c:a mp2")
    result = vidup.convert(source, tmp_path / "out.mkv", loudness=target or measured(source)[0], **CHEAP)
    assert [each[1] for each in packets(result.output, "audio")] == [
        each[1] for each in packets(source, "audio")
    ]
    assert any(words in note for note in result.notes)


def test_each_track_gets_its_own_gain(tmp_path):
    first = filmed(tmp_path / "first.mkv", VOICE, rate=RATE)
    source = made(
        tmp_path / "in.mkv", "-i", first, "-map 0 -map 0:a -c:v copy -c:a flac -filter:a:1 volume=0.1"
    )
    out = vidup.convert(source, tmp_path / "out.mkv", loudness=True, **CHEAP).output
    assert [measured(out, track)[0] for track in (0, 1)] == approx([-16, -16], abs=0.6)


@pytest.mark.parametrize(
    ("channels", "options"),
    [
        ([VOICE / 4 + 4 * hum(T, 60)], {"repair": "hum"}),
        ([VOICE, 0 * T], {"sound_from": "left"}),
        ([VOICE * np.where(T < 3, 1, 0.1)], {"start": 3}),
        ([VOICE], {"input_rate": 0.6}),
    ],
    ids=["mended", "both sides", "excerpt", "slowed"],
)
def test_what_is_measured_is_what_the_output_has(tmp_path, channels, options):
    assert measured(levelled(tmp_path, *channels, **options).output)[0] == approx(-16, abs=0.6)


@pytest.mark.parametrize(
    ("words", "target"),
    [
        ("--loudness in.mp4 out.mp4", -16),
        ("in.mp4 out.mp4 --loudness", -16),
        ("--loudness -y 1984.mp4 out.mp4", -16),
        ("--loudness -23 in.mp4 out.mp4", -23),
        ("in.mp4 --loudness=-14.5 out.mp4", -14.5),
        ("in.mp4 out.mp4", None),
    ],
)
def test_the_value_may_be_left_out(words, target):
    job = read_job(words.split())
    assert (job.options.features["loudness"], job.output) == (target, "out.mp4")


def test_the_app_has_a_field_for_it():
    assert ("--loudness", "sound", "LUFS") in [each[:3] for each in declared_flags()]


def test_a_wrong_value_a_pipe_and_arrays_are_refused(tmp_path, capsys):
    assert main(["in.mp4", "out.mp4", "--loudness", "16"]) == 2
    assert "--loudness must be a number from -40 to -5" in capsys.readouterr().err
    with pytest.raises(vidup.UsageError, match="not a pipe"):
        vidup.convert(
            piped(filmed(tmp_path / "in.mkv", VOICE, rate=RATE)), tmp_path / "out.mkv", loudness=True
        )
    assert not (tmp_path / "out.mkv").exists()
    with pytest.raises(vidup.UsageError, match="needs a file"):
        next(vidup.upscale_frames([np.zeros((8, 8), np.uint8)], loudness=True))
