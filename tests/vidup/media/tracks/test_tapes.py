"""What a camcorder's tape holds besides the picture."""

import numpy as np
import pytest
from pytest import approx

from tests.clips import convert, ffmpeg, joined, made, opened, pattern


def recording(seconds, rate, more=""):
    tone = f"-f lavfi -i sine=1000:r={rate}:d={seconds}"
    return f"{pattern(seconds, '720x576')} {tone} -ac 2 -pix_fmt yuv420p {more}"


def quickly(source, out, **options):
    return convert(
        source, out, scale=1, preset="ultrafast", deinterlace="off", flicker_check=False, **options
    )


def sound(path):
    return np.frombuffer(ffmpeg("-i", path, "-f s16le -"), "<i2")[::2]


@pytest.mark.parametrize(("rates", "ending"), [((48000, 32000), "mkv"), ((32000, 48000), "mov")])
def test_sound_keeps_its_pitch_and_length_when_the_sample_rate_switches(tmp_path, rates, ending):
    source = joined(tmp_path / "in.dv", *(recording(0.2, rate) for rate in rates))
    result = quickly(source, out := tmp_path / f"out.{ending}")
    assert result.warnings == ()
    samples = sound(out)
    assert len(samples) == approx(0.4 * 48000, abs=4)
    for half in np.array_split(samples, 2):
        assert np.abs(np.fft.rfft(half)).argmax() * 48000 / len(half) == approx(1000, abs=5)
    untouched = sound(made(tmp_path / "part.dv", recording(0.2, 48000)))
    assert untouched.tobytes() in samples.tobytes()


def tags(path):
    with opened(path) as container:
        return {key.lower(): value for key, value in container.metadata.items()}


def test_the_recording_date_is_that_of_the_part_converted(tmp_path):
    dates = "1998-12-31T23:59:40", "2003-07-08T09:05:00"
    source = joined(
        tmp_path / "in.dv", *(recording(0.08, 48000, f"-metadata creation_time={date}Z") for date in dates)
    )
    quickly(source, out := tmp_path / "out.mp4")
    assert tags(out)["date"] == dates[0]
    quickly(made(tmp_path / "in.avi", "-i", source, "-c copy"), out := tmp_path / "out.mkv", start=0.08)
    assert tags(out)["date"] == dates[1]


def test_a_tape_without_a_date_gets_none(tmp_path):
    quickly(made(tmp_path / "in.dv", recording(0.08, 48000)), out := tmp_path / "out.mkv")
    assert "date" not in tags(out)


def test_an_avchd_camcorders_date_is_kept(data, tmp_path):
    quickly(data / "wild/interlaced_tff_avchd_1080i.mts", out := tmp_path / "out.mkv", duration=0.1)
    assert tags(out)["date"].startswith("2012-01-26T09:18:35")
