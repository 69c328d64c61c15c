"""Sources that mix scan types. Each picture's moment is written into it, and read back from the output."""

import json
from itertools import groupby, islice

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from pytest import approx
from scipy.ndimage import gaussian_filter

from benchmarks import scanned
from benchmarks.scanned import Woven, passage
from tests.clips import convert, ffmpeg, lumas, made, pattern, times, write_frames
from tests.recordings import piped
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.features.deinterlace.passages import describe_passages
from vidup.jobs.pair_check import flicker
from vidup.jobs.viewing import Viewing
from vidup.media.interlace.deinterlace import deinterlaced
from vidup.media.interlace.scan_type import choose_deinterlacing
from vidup.media.interlace.treatments import Deinterlacing
from vidup.media.opening import input_named
from vidup.media.read.probe import probe
from vidup.media.read.reader import VideoReader
from vidup.media.read.unpack import as_coded
from vidup.results import Passage

FIELD = 1001 / 60000
ROWS, COLUMNS = np.mgrid[:68, :128]
SCENE = gaussian_filter(np.random.default_rng(0).normal(0, 1, (68, 1024)), (2, 1.5), mode="wrap")
SCENE = 128 + 30 * SCENE / SCENE.std()


def to_bytes(plane):
    return np.clip(np.rint(plane), 0, 255).astype(np.uint8)


PAN = [to_bytes(SCENE[:, 2 * moment : 2 * moment + 128]) for moment in range(440)]


def source_of(folder, script, flag="prog", condition="clean", footage=PAN):
    return scanned.write(folder, scanned.pictures(footage, script, flag != "bff"), condition, flag)


def converted(source, name="out.mkv", **options):
    out = source.with_name(name)
    codec = {"codec": "ffv1"} if name.endswith("mkv") else {}
    return convert(source, out, scale=1, flicker_check=False, **codec, **options), out


def moments_in(path):
    """The moment of the pan that each frame shows, having checked that both its fields do."""
    pan = np.array(PAN, np.int16)[:, 8:12]
    errors = np.array([np.abs(pan - luma[8:12]).mean(axis=2) for luma in lumas(path)])
    even, odd = (errors[:, :, rows::2].mean(axis=2).argmin(axis=1) for rows in (0, 1))
    assert list(even) == list(odd), "combed"
    return list(even)


def frames_of(source, how=None):
    viewing = Viewing.of(str(source), "auto", Notes())
    return list((Viewing(viewing.source, how) if how else viewing).frames(Span()))


def scans(result):
    return [each.scan for each in result.passages]


FILM_THEN_VIDEO = [*passage("film", 60), *passage("video", 30, 200)]


@pytest.mark.parametrize("flag", ["prog", "tff", "bff"])
def test_film_then_video_gives_24_frames_a_second_then_60(tmp_path, flag):
    result, out = converted(source_of(tmp_path, FILM_THEN_VIDEO, flag))
    assert moments_in(out) == [*range(0, 96, 2), *range(200, 260)]
    assert times(out) == approx(np.append(np.arange(48) * 2.5, np.arange(120, 180)) * FIELD, abs=0.001)
    assert "film made into video 0:00.0-0:02.0, interlaced to the end" in result.notes
    report = json.loads(json.dumps(result.report()))
    assert report["deinterlace"] == "ivtc"
    assert report["passages"][1] == {"scan": "video", "start": approx(2.002), "end": approx(3.003)}


@pytest.mark.parametrize("condition", ["clean", "noisy", "MPEG-2"])
def test_a_second_of_video_in_an_unflagged_film_is_caught_and_the_rest_untouched(tmp_path, condition):
    script = [*passage("progressive", 40), *passage("video", 30, 150), *passage("progressive", 90, 250)]
    source = source_of(tmp_path, script, condition=condition)
    result, out = converted(source)
    assert moments_in(out) == [*range(0, 80, 2), *range(150, 210), *range(250, 430, 2)]
    assert np.array_equal(
        np.delete(lumas(out), range(40, 100), 0), np.delete(lumas(source), range(40, 70), 0)
    )
    assert (result.deinterlace, scans(result)) == ("field", ["progressive", "video", "progressive"])


@pytest.mark.parametrize("phase", range(5))
def test_film_that_opens_in_mid_cycle_has_even_times_from_zero(tmp_path, phase):
    _, out = converted(source_of(tmp_path, passage("film", 30, phase=phase)))
    assert set(np.diff(moments_in(out))) == {2}
    assert times(out) == approx(np.arange(24) * 2.5 * FIELD, abs=0.001)


def test_a_broken_cadence_loses_no_whole_frame_and_leaves_no_combing(tmp_path):
    shots = [passage("film", 22), passage("film", 21, 100, phase=4), passage("film", 22, 200, phase=3)]
    result, out = converted(source_of(tmp_path, [picture for shot in shots for picture in shot]))
    assert moments_in(out) == [*range(0, 36, 2), *range(106, 140, 2), *range(204, 240, 2)]
    assert scans(result) == ["film"]


@pytest.mark.parametrize("phase", [0, 2])
def test_drawings_held_for_two_frames_stay_so(tmp_path, phase):
    on_twos = [PAN[moment // 4 * 4] for moment in range(200)]
    _, out = converted(source_of(tmp_path, passage("film", 90, phase=phase), "tff", "MPEG-2", on_twos))
    holds = [len(list(held)) for _, held in groupby(moments_in(out))]
    assert set(holds[1:-1]) == {2}


def test_ivtc_when_asked_for_drops_whole_repeated_frames_and_never_raises_the_rate(tmp_path):
    repeats = [Woven("film", each.first, each.first) for each in passage("film", 40, phase=1)]
    source = source_of(tmp_path, [*repeats, *passage("video", 20, 200)])
    assert moments_in(converted(source, deinterlace="ivtc")[1]) == [*range(2, 66, 2), *range(200, 240, 2)]
    assert converted(source, "auto.mkv")[0].frames == 32 + 40


def test_a_fade_made_field_by_field_leaves_no_lines_in_film(tmp_path):
    bars = [150 + 60 * np.sin((COLUMNS + 3 * moment) / 5) for moment in range(100)]
    pictures = np.array(list(scanned.pictures(bars, passage("film", 50), True)))
    fields = 2 * np.arange(50)[:, None, None] + ROWS % 2
    faded = to_bytes(16 + (pictures - 16) * np.clip((100 - fields) / 50, 0, 1))
    result, out = converted(scanned.write(tmp_path, iter(faded), "clean", "tff"))
    assert (result.frames, scans(result)) == (40, ["film"])
    assert np.abs(np.diff(lumas(out).astype(int), axis=1)).max() <= 1


def test_a_calm_noisy_tape_needs_no_flag(tmp_path):
    calm = [to_bytes(128 + 50 * np.sin((np.tile(COLUMNS, (3, 2)) + 0.4 * n) / 3)) for n in range(30)]
    assert converted(source_of(tmp_path, passage("video", 12), "prog", "noisy", calm))[0].frames == 24


def test_a_ticker_over_progressive_pictures_is_video(tmp_path):
    script, wide = passage("video", 20), [np.tile(picture, (3, 3)) for picture in PAN[:40]]
    footage = [wide[moment // 2 * 2].copy() for moment in range(40)]
    for moment, picture in enumerate(footage):
        picture[160:196] = 40 + 180 * ((np.arange(384) + 4 * moment) % 40 < 12)
    assert scans(converted(source_of(tmp_path, script, footage=footage))[0]) == ["video"]


def test_motion_too_wild_to_show_an_order_is_still_deinterlaced(tmp_path):
    random = np.random.default_rng(0)
    jumps = [to_bytes(np.kron(random.uniform(20, 230, (3, 16)), np.ones((44, 8)))) for _ in range(40)]
    assert scans(converted(source_of(tmp_path, passage("video", 20), footage=jumps))[0]) == ["video"]


@pytest.mark.parametrize("flag", ["tff", "bff"])
def test_a_long_still_inside_video_stays_video_and_each_frame_knows_its_real_rows(tmp_path, flag):
    script = [*passage("video", 20), *[Woven("video", 40, 40)] * 80, *passage("video", 20, 40)]
    source, first = source_of(tmp_path, script, flag), int(flag == "bff")
    for how in (None, Deinterlacing("field", flag), Deinterlacing("field", "auto")):
        frames = frames_of(source, how)
        assert [frame.real_rows for frame in frames] == [first, 1 - first] * 120
        assert {frame.scan for frame in frames} == {"video"}
        for frame, picture in zip(frames, lumas(source).repeat(2, axis=0), strict=True):
            assert np.array_equal(frame.luma[frame.real_rows :: 2], picture[frame.real_rows :: 2])


def test_video_frames_are_plain_bwdif_and_others_have_no_real_rows(tmp_path):
    source = source_of(tmp_path, FILM_THEN_VIDEO)
    frames, plain = frames_of(source), frames_of(source, Deinterlacing("field", "tff"))
    assert np.array_equal([frame.luma for frame in frames[48:]], [frame.luma for frame in plain[120:]])
    assert {frame.real_rows for frame in frames[:48]} == {None}


def credits_roll(speed):
    page = Image.new("L", (320, 300), 16)
    draw = ImageDraw.Draw(page)
    draw.fontmode = "1"  # without antialiasing, small print has zigzags of its own
    for line in range(20):
        text = f"Directed by THE EFFECTS Team {line * 7919} Executive producer"
        draw.text((12, 14 * line), text, 235, ImageFont.load_default(11))
    return [np.array(page)[speed * n : speed * n + 132] for n in range(24)]


def facade(drift):
    rows, columns = np.mgrid[:132, :256]
    return [
        to_bytes(
            120
            + 25 * np.sin((columns + 1.3 * n) / 5) * np.sin((rows + drift * n) / 7)
            + 40 * np.sin((rows + drift * n) * 2.85) * (columns + 1.3 * n > 100)
        )
        for n in range(24)
    ]


INNOCENT = {
    **{f"credits at {speed}": lambda speed=speed: credits_roll(speed) for speed in (1, 2, 4)},
    **{f"facade at {drift}": lambda drift=drift: facade(drift) for drift in (0.2, 0.45, 1)},
    "rows in pairs": lambda: list(
        np.frombuffer(ffmpeg(pattern(1.4, "320x240"), "-pix_fmt gray -f rawvideo -"), np.uint8).reshape(
            -1, 240, 320
        )
    ),
    "noise": lambda: list(np.random.default_rng(0).integers(0, 255, (24, 68, 128), np.uint8)),
}


@pytest.mark.parametrize("name", INNOCENT)
def test_what_only_looks_combed_is_untouched(tmp_path, name):
    source = write_frames(tmp_path / "in.mkv", pictures := INNOCENT[name]())
    assert np.array_equal([frame.luma for frame in frames_of(source)], pictures)


def test_an_unflagged_source_too_fast_for_video_is_left_with_a_note(tmp_path):
    source = write_frames(tmp_path / "in.mkv", scanned.pictures(PAN, passage("video", 20), True), rate=50)
    result, _ = converted(source)
    assert (result.frames, "look combed" in result.notes[0]) == (20, True)


@pytest.mark.slow
def test_a_start_chunks_and_a_pipe_give_the_frames_of_a_whole_run(tmp_path):
    still = [Woven("video", 300, 300)] * 45  # across the end of the first chunk, at picture 300
    script = [*passage("film", 140), *passage("progressive", 110, 9), *passage("video", 20, 260), *still]
    source = source_of(tmp_path, [*script, *passage("video", 20, 300)])
    result, whole = converted(source)
    assert scans(result) == ["film", "progressive", "video"]
    chunked, in_chunks = converted(source, "chunks.mkv", resume=True)
    assert (chunked.passages, times(in_chunks)) == (result.passages, times(whole))
    assert np.array_equal(lumas(in_chunks), lumas(whole))
    late = np.array(times(whole)) >= 9.8
    assert np.array_equal(lumas(converted(source, "late.mkv", start=9.8)[1]), lumas(whole)[late])
    assert np.array_equal(lumas(converted(piped(source), "piped.mkv")[1]), lumas(whole))


def test_y4m_takes_the_highest_rate_and_holds_film_frames_to_keep_time(tmp_path):
    result, out = converted(source_of(tmp_path, FILM_THEN_VIDEO), "out.y4m")
    assert times(out) == approx(np.arange(180) * FIELD)
    assert moments_in(out)[120:] == list(range(200, 260))
    assert "72 frames repeated" in result.warnings[0]


def test_the_flicker_check_pairs_a_mixed_source_with_its_enlargement_in_order(tmp_path):
    _, out = converted(source := source_of(tmp_path, FILM_THEN_VIDEO))
    report = flicker(source, out).report()
    assert (report["frames"], report["warnings"]) == (108, [])


@pytest.mark.parametrize("count", [60, pytest.param(200, marks=pytest.mark.slow)])  # only 200 need a seek
@pytest.mark.parametrize(("order", "ending"), [("tff", "ts"), ("bff", "mkv"), ("tff", "hevc")])
def test_hevc_fields_are_woven_into_frames(tmp_path, order, ending, count):
    fields = [picture[:64][(n + (order == "bff")) % 2 :: 2].copy() for n, picture in enumerate(PAN[:count])]
    moments = write_frames(tmp_path / "fields.mkv", fields, rate=50)
    x265 = f"-c:v libx265 -preset ultrafast -x265-params interlace={order}:keyint=15:log-level=error -crf 8"
    source = made(tmp_path / f"in.{ending}", "-i", moments, "-vf scale=in_range=tv,format=yuv420p", x265)
    result, out = converted(source)
    assert (result.source_size, moments_in(out)) == ((128, 64), list(range(count)))
    assert times(out) == approx(np.arange(count) / 50, abs=0.001)
    assert np.array_equal(lumas(converted(source, "late.mkv", start=(count - 20) / 50)[1]), lumas(out)[-20:])


def test_hevc_frames_that_claim_to_be_fields_keep_their_height(tmp_path):
    x265 = "-c:v libx265 -preset ultrafast -x265-params interlace=tff:log-level=error"
    assert converted(made(tmp_path / "in.ts", pattern(0.2, "64x480"), x265))[0].size == (64, 480)


def test_the_summary_stays_one_line_however_many_passages_there_are():
    film = Passage("film", 0, 5530)
    assert (
        describe_passages([film, Passage("video", 5530, 5600)])
        == "film made into video 0:00-1:32:10, interlaced to the end"
    )
    many = [Passage(("film", "video")[n % 2], 10 * n, 10 * n + 10) for n in range(100)]
    assert describe_passages(many).endswith(
        "1:00, then more parts (47 film made into video, 47 interlaced); --report lists all"
    )


@pytest.mark.parametrize("name", ["real/web_child_240.mp4", "masters/graffiti.mkv"])
def test_real_progressive_files_are_untouched(data, name):
    source = probe(input_named(data / name))
    pictures = [as_coded(each, source) for each in islice(VideoReader(source).pictures(Span(), 0), 60)]
    how = choose_deinterlacing(source, "auto", Notes())
    frames = deinterlaced(pictures, how, source.footage)
    assert [(id(each.planes), each.time) for each in frames] == [
        (id(each.planes), each.time) for each in pictures
    ]


def test_a_change_of_field_order_falls_where_the_flag_says(tmp_path):
    parts = [
        scanned.write(
            tmp_path, scanned.pictures(PAN, passage("video", 20, start), flag == "tff"), "MPEG-2", flag
        ).rename(tmp_path / f"{flag}.mkv")
        for start, flag in ((0, "tff"), (40, "bff"))
    ]
    (source := tmp_path / "in.m2v").write_bytes(
        b"".join(ffmpeg("-i", part, "-c copy -f mpeg2video -") for part in parts)
    )
    assert moments_in(converted(source)[1]) == list(range(80))
