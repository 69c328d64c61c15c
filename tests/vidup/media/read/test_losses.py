import re

import numpy as np
import pytest
from pytest import approx

from tests.clips import BEEPS, convert, joined, made, pattern, times


def counted_losses(result):
    (warning,) = [warning for warning in result.warnings if "source is damaged" in warning]
    return sum(map(int, re.findall(r"(\d+) frames?", warning)))


@pytest.mark.parametrize(
    ("ending", "options"), [("mkv", ""), ("mp4", "-movflags faststart"), ("avi", ""), ("flv", "")]
)
def test_a_truncated_file_converts_as_far_as_it_goes_and_counts_the_rest(tmp_path, ending, options):
    source = made(tmp_path / f"in.{ending}", pattern(4), options)
    assert convert(source, tmp_path / "whole.mp4").warnings == ()
    source.write_bytes(source.read_bytes()[: source.stat().st_size * 6 // 10])
    result = convert(source, out := tmp_path / "out.mp4")
    assert 30 < len(times(out)) == result.frames < 70
    assert result.frames + counted_losses(result) == approx(100, abs=4)


def test_half_a_frame_of_y4m_is_counted(tmp_path):
    source = made(tmp_path / "in.y4m", pattern(0.2))
    source.write_bytes(source.read_bytes()[:-100])
    result = convert(source, tmp_path / "out.mp4")
    assert (result.frames, counted_losses(result)) == (4, 1)


@pytest.mark.parametrize("ending", ["ts", "mkv", "mp4"])
def test_damage_in_the_middle_is_counted_and_what_follows_keeps_its_time(tmp_path, ending):
    source = made(
        tmp_path / f"in.{ending}",
        pattern(6, "160x120"),
        BEEPS.format(6),
        "-c:v libx264 -g 12 -preset veryfast",
    )
    whole = times(source)
    data = bytearray(source.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 3000] = np.random.default_rng(0).bytes(3000)
    source.write_bytes(data)
    result = convert(source, out := tmp_path / "out.mkv", scale=1, preset="ultrafast")
    assert counted_losses(result) >= 1
    assert result.frames > 120
    assert times(out)[-1] - times(out)[0] == approx(whole[-1] - whole[0], abs=0.002)


@pytest.mark.parametrize("ending", ["ts", "vob"])
def test_a_join_is_no_damage(tmp_path, ending):
    source = joined(tmp_path / f"in.{ending}", *[f"{pattern(2)} {BEEPS.format(2.4)} -c:a ac3"] * 3)
    result = convert(source, tmp_path / "out.mkv")
    assert (result.frames, result.warnings) == (150, ())


@pytest.mark.parametrize("codec", ["mpeg2video -bf 2", "libx264 -bf 2 -x264-params open-gop=1", "libx265"])
def test_a_recording_that_starts_between_keyframes_is_not_damaged(tmp_path, codec):
    source = made(tmp_path / "in.ts", pattern(3), f"-c:v {codec} -g 15")
    data = source.read_bytes()
    source.write_bytes(data[len(data) // 188 // 3 * 188 :])
    result = convert(source, tmp_path / "out.mkv")
    assert result.warnings == ()
    assert any("starts between keyframes" in note for note in result.notes)
    assert 25 < result.frames < 60
