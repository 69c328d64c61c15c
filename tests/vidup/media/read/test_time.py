"""Every frame keeps its time, and sound stays where it was."""

import numpy as np
import pytest
from pytest import approx

import vidup
from tests.clips import (
    BEEPS,
    convert,
    ffmpeg,
    frames,
    lumas,
    made,
    onsets,
    opened,
    packets,
    pattern,
    times,
    write_frames,
)
from tests.recordings import piped, tone

ENDINGS = pytest.mark.parametrize("ending", ["mp4", "mkv"])


def counting(count):
    return [np.full((32, 32), 20 + 4 * number, np.uint8) for number in range(count)]


def from_first(values, first=None):
    return np.array(values) - (values[0] if first is None else first)


@ENDINGS
def test_variable_rate_is_kept(tmp_path, ending):
    stamps = [0, 7, 40, 41, 300, 333, 2000, 2016, 2032, 2500]
    convert(write_frames(tmp_path / "in.mkv", counting(10), stamps), out := tmp_path / f"out.{ending}")
    assert times(out) == approx([stamp / 1000 for stamp in stamps], abs=1e-4)


def test_repeated_timestamps_share_out_the_time_to_the_next(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(0.32), "-c:v ffv1 -bsf:v setts=ts=floor(N/2)*80/1000/TB")
    assert times(source)[:2] == [0, 0]
    convert(source, out := tmp_path / "out.mp4")
    assert times(out) == approx(np.arange(8) * 0.04)


def test_raw_stream_without_timestamps_gets_its_codecs_rate(tmp_path):
    convert(made(tmp_path / "in.h264", pattern(1, rate=30)), out := tmp_path / "out.mp4")
    assert times(out) == approx(np.arange(30) / 30, abs=1e-4)


@pytest.mark.parametrize("codec", ["mpeg4 -bf 2", "libx264 -bf 3"])
def test_b_frames_in_avi_come_out_in_order_and_evenly(tmp_path, codec):
    steps = write_frames(tmp_path / "steps.mkv", counting(40))
    convert(
        made(tmp_path / "in.avi", "-i", steps, f"-pix_fmt yuv420p -c:v {codec}"), out := tmp_path / "out.mkv"
    )
    assert np.diff(times(out)) == approx([0.04] * 39)
    assert (np.diff(lumas(out).mean(axis=(1, 2))) > 0).all()


@ENDINGS
def test_video_that_starts_late_still_does(tmp_path, ending):
    source = made(tmp_path / "in.mp4", "-itsoffset 1", pattern(2), BEEPS.format(3), "-fps_mode passthrough")
    convert(source, out := tmp_path / f"out.{ending}")
    assert from_first(onsets(out), times(out)[0]) == approx([-0.5, 0.5, 1.5], abs=0.003)


@ENDINGS
@pytest.mark.parametrize("start", [0, 0.2])
def test_an_edit_list_hides_the_same_frames(tmp_path, ending, start):
    whole = made(tmp_path / "whole.mp4", pattern(3), BEEPS.format(3))
    source = made(tmp_path / "in.mp4", "-ss 1.2 -i", whole, "-c copy")
    convert(source, out := tmp_path / f"out.{ending}", start=start)
    assert len(times(out)) == 45 - 25 * start
    assert from_first(onsets(out), times(out)[0]) == approx([0.3 - start, 1.3 - start], abs=0.003)


def test_a_transport_stream_starts_at_zero(tmp_path):
    source = made(tmp_path / "in.ts", pattern(2), BEEPS.format(2), "-output_ts_offset 500")
    convert(source, out := tmp_path / "out.mp4")
    assert times(out)[0] < 0.02
    assert from_first(onsets(out), times(out)[0]) == approx(
        from_first(onsets(source), times(source)[0]), abs=0.002
    )


@ENDINGS
@pytest.mark.parametrize(("kind", "second_start"), [("vob", 0), ("ts", 0), ("ts", 900)])
def test_joined_recordings_run_on_in_sync(tmp_path, ending, kind, second_start):
    parts = [
        made(
            tmp_path / f"{n}.{kind}", pattern(2), BEEPS.format(2), f"-c:a ac3 -bf 2 -output_ts_offset {start}"
        )
        for n, start in enumerate((0, second_start))
    ]
    (source := tmp_path / f"in.{kind}").write_bytes(b"".join(part.read_bytes() for part in parts))
    convert(source, out := tmp_path / f"out.{ending}")
    shown, expected = times(out), from_first(onsets(parts[0]), times(parts[0])[0])
    assert len(shown) == 100
    assert shown[-1] < 4.2
    assert from_first(onsets(out)[:2], shown[0]) == approx(expected, abs=0.003)
    assert from_first(onsets(out)[2:], shown[50]) == approx(expected, abs=0.003)


@pytest.mark.parametrize("codec", ["ac3", "pcm_s16le"], ids=["copied", "transcoded"])
def test_sound_with_a_gap_stays_in_place(tmp_path, codec):
    gap = "-af aselect='not(between(t,1,1.3))'"
    source = made(tmp_path / "in.mkv", pattern(3), BEEPS.format(3), gap, f"-c:v ffv1 -c:a {codec}")
    convert(source, out := tmp_path / "out.mp4")
    assert from_first(onsets(out), times(out)[0]) == approx([0.5, 1.5, 2.5], abs=0.015)


@pytest.mark.parametrize("seconds", [400, pytest.param(3600, marks=pytest.mark.slow)])
def test_sound_on_a_wrong_clock_does_not_drift(tmp_path, seconds):
    """As in unlocked DV: 0.03% more samples than its rate says, which is a second in an hour."""
    sound = f"-f lavfi -i sine=880:r=8000:d={seconds + 1}:samples_per_frame=4000"
    only_at_the_end = f"-af asetpts=PTS/1.0003,volume='4*gte(t,{seconds - 1.6})':eval=frame"
    source = made(
        tmp_path / "in.mkv",
        pattern(seconds, "16x16", "1/10"),
        sound,
        only_at_the_end,
        "-c:v ffv1 -c:a pcm_u8",
    )
    convert(source, out := tmp_path / "out.ts", flicker_check=False)
    assert onsets(out)[0] - times(out)[0] == approx(onsets(source)[0], abs=0.02)


@ENDINGS
@pytest.mark.parametrize("source_name", ["in.mkv", "in.ts", "in.avi"])
def test_start_and_duration_cut_all_tracks_together(tmp_path, ending, source_name):
    sound = "-c:a adpcm_ms" if source_name == "in.avi" else "-c:a ac3"
    source = made(tmp_path / source_name, pattern(50, rate=5), BEEPS.format(50), "-c:v mpeg2video", sound)
    convert(source, out := tmp_path / f"out.{ending}", start="0:40.1", duration=2)
    with opened(source) as container:
        start = container.start_time / 1e6 + 40.1
    shown = [time - start for time in times(source) if 0 <= time - start < 2]
    assert from_first(times(out)) == approx(from_first(shown), abs=0.002)
    heard = [time - start for time in onsets(source) if 0 <= time - start < 2]
    assert from_first(onsets(out), times(out)[0]) == approx(from_first(heard, shown[0]), abs=0.003)
    assert packets(out, "audio")[-1][0] < 2.05


def test_a_preview_has_the_pixels_of_the_whole_conversion(tmp_path):
    source = made(tmp_path / "in.mp4", pattern(8), "-g 20 -vf noise=alls=12:allf=t")
    convert(source, tmp_path / "whole.y4m", denoise="auto")
    convert(source, tmp_path / "part.y4m", denoise="auto", start=6, duration=0.4)
    assert np.array_equal(lumas(tmp_path / "part.y4m"), lumas(tmp_path / "whole.y4m")[150:160])


@pytest.mark.parametrize("resume", [False, True])
def test_a_start_beyond_the_end_is_refused(tmp_path, resume):
    source = made(tmp_path / "in.mkv", pattern())
    with pytest.raises(vidup.VidupError, match=r"no frames from 0:09\.00 on"):
        convert(source, tmp_path / "out.mp4", start=9, resume=resume)
    assert list(tmp_path.iterdir()) == [source]


def test_an_excerpt_that_ends_before_the_picture_starts_is_told_to_last_longer(tmp_path):
    source = made(tmp_path / "in.mkv", f"-itsoffset 2 {pattern()} {tone(440, 3)} -fps_mode passthrough")
    with pytest.raises(vidup.VidupError, match=r"no frames between .*; choose a longer --duration"):
        convert(source, tmp_path / "out.mp4", duration=1)


@pytest.mark.parametrize("first_fields", [2, 3])
def test_soft_telecine_gets_even_times_and_declares_the_film_rate(tmp_path, first_fields):
    stamps = [round((5 * (n // 2) + first_fields * (n % 2)) * 1001 / 60) for n in range(48)]
    source = write_frames(tmp_path / "in.mkv", counting(48), stamps, rate=30)
    result = convert(source, out := tmp_path / "out.mkv", deinterlace="auto")
    assert times(out) == approx(np.arange(48) * 1001 / 24000, abs=0.0015)
    assert (result.deinterlace, [each.scan for each in result.passages]) == ("off", ["soft-film"])
    with opened(out) as container:
        assert float(container.streams.video[0].average_rate) == approx(23.976, abs=0.03)
    convert(source, kept := tmp_path / "kept.mkv", deinterlace="off")
    assert times(kept) == approx([stamp / 1000 for stamp in stamps])


def test_the_last_frame_keeps_its_length(tmp_path):
    source = tmp_path / "in.gif"
    ffmpeg(pattern(0.5, rate=10), "-final_delay 200", source)
    convert(source, out := tmp_path / "out.mp4")
    with opened(out) as container:
        assert container.duration / 1e6 == approx(2.4, abs=0.002)


@pytest.mark.watched
def test_y4m_repeats_and_drops_frames_to_keep_time_and_says_so(tmp_path):
    stamps = [0, 40, 80, 120, 160, 320, 333, 346, 360, 400, 440, 480]
    result = convert(write_frames(tmp_path / "in.mkv", counting(12), stamps), out := tmp_path / "out.y4m")
    assert list(lumas(out)[:, 0, 0] // 4 - 5) == [0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 9, 10, 11]
    assert "variable frame timing is lost" in result.warnings[0]
    assert "25 fps; 3 frames repeated and 2 frames dropped" in result.warnings[0]


@pytest.mark.watched
def test_numbered_pictures_are_repeated_to_keep_time_and_none_is_dropped(tmp_path):
    stamps = [0, 40, 80, 120, 160, 320, 333, 346, 360, 400, 440, 480]
    result = convert(write_frames(tmp_path / "in.mkv", counting(12), stamps), out := tmp_path / "f%d.png")
    assert list(lumas(out)[:, 0, 0] // 4 - 5) == [0, 1, 2, 3, 4, 4, 4, 4, *range(5, 12)]
    assert (result.frames, len(result.warnings)) == (15, 1)
    assert "3 frames repeated and 5 frames shown late" in result.warnings[0]


@pytest.mark.parametrize(("start", "second_frame"), [(0, 1.2), (0.4, 0.8), (1.1, 0.2)])
@pytest.mark.parametrize("name", ["out.y4m", "f%d.png", "out.gif"])
def test_a_late_picture_is_filled_in_where_there_are_no_timestamps(tmp_path, name, start, second_frame):
    clock = "-itsoffset 1 -f lavfi -i color=s=32x32:r=5:d=1,format=gray,geq=lum=40+40*N"
    source = made(tmp_path / "in.mkv", clock, BEEPS.format(2), "-c:v ffv1 -c:a flac")
    result = convert(source, out := tmp_path / name, start=start, audio="none")
    shown = [frame.to_ndarray(format="gray")[0, 0] for frame in frames(out)]
    change = next(place for place, level in enumerate(shown) if level != shown[0])
    assert (change / 5 if "%" in name else times(out)[change], result.warnings) == (approx(second_frame), ())


def test_a_cut_keeps_the_slide_that_is_on_show(tmp_path):
    source = write_frames(tmp_path / "in.mkv", counting(4), [0, 5000, 10000, 15000])
    result = convert(source, out := tmp_path / "out.mkv", start=6, duration=6, codec="ffv1")
    assert (times(out), list(lumas(out)[:, 0, 0]), result.duration) == ([0, 4], [24, 28], 6)


@pytest.mark.parametrize("ending", ["mkv", "vob"])
def test_progress_follows_the_frames_written_not_those_read_ahead(tmp_path, ending):
    source = made(tmp_path / f"in.{ending}", pattern(2, "320x240"), "-c:v mpeg2video -q:v 2 -g 1")
    seen = []
    convert(source, tmp_path / "out.y4m", scale=1, progress=seen.append)
    assert [each.share for each in seen] == approx(np.arange(1, 51) / 50, abs=0.08)


def no_change_packets(path, more, payload):
    """Four seconds with sound, in which frames 5 to 19 and all from 25 on are this payload."""
    recipe = f"-c:v mpeg4 {more} -g 99 -c:a pcm_s16le"
    data = made(path, pattern(4, rate=10), BEEPS.format(4), recipe).read_bytes()
    with opened(path) as container:
        chunks = [(each.pos, each.size + each.size % 2) for each in container.demux(video=0) if each.size]
    for at, size in reversed(chunks[5:20] + chunks[25:]):
        data = data[: at - 4] + len(payload).to_bytes(4, "little") + payload + data[at + size :]
    data = data[: data.rindex(b"idx1")]
    movi = data.index(b"movi")
    sizes = ((len(data) - start).to_bytes(4, "little") for start in (8, movi))
    path.write_bytes(data[:4] + next(sizes) + data[8 : movi - 4] + next(sizes) + data[movi:])
    return path


@pytest.mark.parametrize("is_piped", [False, True])
@pytest.mark.parametrize("payload", [b"", b"\0\0\1\xb6\x51\x9f"], ids=["empty", "not coded"])
@pytest.mark.parametrize(("more", "sound"), [("", None), ("-an", "none"), ("-bf 1", None)])
def test_a_slide_lasts_as_long_as_its_frames_say_no_change(tmp_path, payload, is_piped, more, sound):
    source = no_change_packets(tmp_path / "in.avi", more, payload)
    result = convert(piped(source) if is_piped else source, out := tmp_path / "out.mp4", audio=sound)
    with opened(out) as container:
        stream = container.streams.video[0]
        assert (stream.duration * stream.time_base, result.warnings) == (approx(4, abs=0.11), ())


@pytest.mark.parametrize("recipe", ["in.ogv -c:v libtheora -g 64", "in.mov -c:v qtrle -g 99"])
def test_a_recording_that_ends_on_a_slide_has_no_shortfall(tmp_path, recipe):
    name, coding = recipe.split(" ", 1)
    slide = "-f lavfi -i testsrc2=s=96x64:r=10:d=1,tpad=stop_mode=clone:stop_duration=3"
    result = convert(made(tmp_path / name, slide, BEEPS.format(2), coding), out := tmp_path / "out.mp4")
    with opened(out) as after:
        assert (after.duration, result.warnings) == (approx(4e6, abs=2e4), ())


@pytest.mark.parametrize(("rate", "ending", "limit"), [(2000, "mkv", "1,000"), (10**6, "mp4", "60,000")])
def test_a_rate_that_the_output_cannot_time_is_refused(tmp_path, rate, ending, limit):
    (source := tmp_path / "in.y4m").write_bytes(
        b"YUV4MPEG2 W8 H8 F%d:1 Cmono\n" % rate + (b"FRAME\n" + bytes(64)) * 5
    )
    with pytest.raises(vidup.VidupError, match=f"{rate:,} frames a second is beyond the limit of {limit}"):
        convert(source, tmp_path / f"out.{ending}")
