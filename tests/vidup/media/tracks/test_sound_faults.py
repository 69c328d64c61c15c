"""Sound with gaps, and sound on one side."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

import vidup
from tests.clips import BEEPS, made, onsets, packets, pattern, streams
from tests.recordings import convert, heard, piped, pitches, tone

PICTURE = pattern(4, "32x32", 5)
GAPS = "-af asetnsamples=1200,aselect='not(lt(t,1)+between(t,2,2.99))'"


@pytest.mark.parametrize(
    ("codec", "ending"),
    [
        *product(["pcm_s16le", "ac3"], ["mov", "mp4", "mkv", "ts", "webm"]),
        *product(["pcm_u8", "pcm_s24le -ac 2", "pcm_alaw"], ["mov"]),
    ],
)
def test_sound_keeps_its_place_after_gaps_in_every_container(tmp_path, codec, ending):
    source = made(tmp_path / "in.mkv", PICTURE, BEEPS.format(4), GAPS, f"-c:v ffv1 -c:a {codec}")
    result = convert(source, out := tmp_path / f"out.{ending}", preset=None)
    start = packets(out, "video")[0][0]
    assert np.subtract(onsets(out), start) == approx([1.5, 3.5], abs=0.02)
    assert result.warnings == ()
    assert any("has no sound in the source for 1.0 s, at 0:02.0-0:03.0" in note for note in result.notes)


def tape_without_sound(folder, *silent):
    tape = made(folder / "in.dv", pattern(2.4, "720x576"), BEEPS.format(2.4), "-ac 2 -pix_fmt yuv420p")
    blocks = np.fromfile(tape, np.uint8).reshape(60, -1, 80)
    for frames in silent:
        part = blocks[frames]
        part[part[:, :, 0] >> 5 == 3, 3:8] = 0xFF  # the pack that describes the sound
    blocks.tofile(tape)
    return tape


@pytest.mark.parametrize("way", ["file", "pipe", "avi"])
def test_a_dv_tape_whose_sound_starts_late_has_it(tmp_path, way):
    tape = tape_without_sound(tmp_path, slice(0, 36))
    source = piped(tape) if way == "pipe" else tape
    if way == "avi":  # of the first type, with the sound inside the frames
        source = made(tmp_path / "in.avi", "-i", tape, "-an -c copy")
        source.write_bytes(source.read_bytes().replace(b"strh8\0\0\0vids", b"strh8\0\0\0iavs", 1))
    result = convert(source, out := tmp_path / "out.mov", start=1.2, duration=0.5)
    assert (result.shortfalls, onsets(out)) == ((), approx([0.3], abs=0.005))


def capture(folder, *channels, seconds=1, name="in.avi"):
    sound = f"-f lavfi -i aevalsrc='{'|'.join(map(str, channels))}':s=8000:d={seconds} -ar 48000"
    return made(folder / name, pattern(seconds, "32x32", 5), sound, "-c:v ffv1 -c:a pcm_s16le")


LOW, HIGH, HUM = "sin(2*PI*500*t)/3", "sin(2*PI*1000*t)/3", "0.02+sin(2*PI*50*t)/300"


@pytest.mark.parametrize(
    ("left", "right", "side"), [(LOW, HUM, "left"), (0, LOW, "right"), (LOW, f"{HIGH}/5", None), (0, 0, None)]
)
def test_a_silent_side_is_named_and_the_copy_left_as_it_is(tmp_path, left, right, side):
    result = convert(source := capture(tmp_path, left, right), out := tmp_path / "out.mkv")
    advice = [note.split("has ")[1] for note in result.notes if "--sound-from" in note]
    assert advice == [f"sound only on the {side}; --sound-from {side} puts it on both sides"] * bool(side)
    assert [data for _, data in packets(out, "audio")] == [data for _, data in packets(source, "audio")]


@pytest.mark.parametrize(("side", "ending", "codec"), [("left", "mkv", "flac"), ("right", "mov", "alac")])
def test_sound_from_puts_one_language_on_both_sides(tmp_path, side, ending, codec):
    convert(source := capture(tmp_path, LOW, HIGH), out := tmp_path / f"out.{ending}", sound_from=side)
    wanted = heard(source, channels=2)[:, int(side == "right")]
    assert approx(np.array([wanted, wanted]), abs=1e-3) == heard(out, channels=2).T
    assert streams(out, "audio")[0][0] == codec


def test_sound_from_warns_of_the_silent_side_and_leaves_mono_alone(tmp_path):
    result = convert(capture(tmp_path, LOW, 0), tmp_path / "out.mp4", sound_from="right")
    assert "so --sound-from right leaves it silent" in result.shortfalls[0]
    mono = made(tmp_path / "mono.mkv", pattern(1, "32x32", 5), tone(500, 1), "-c:a ac3")
    result = convert(mono, out := tmp_path / "out.mkv", sound_from="right")
    assert (streams(out, "audio")[0][0], pitches(out, [0.2])) == ("ac3", [500])
    assert "is not stereo" in result.notes[-1]
    with pytest.raises(vidup.UsageError, match="left"):
        convert(mono, tmp_path / "other.mkv", sound_from="middle")


def for_tv(source, **options):
    result = convert(
        source, out := source.with_name("out.mp4"), device="tv", size="32x32", scale=None, **options
    )
    assert result.warnings == ()
    return heard(out, channels=2)


@pytest.mark.parametrize(
    ("left", "right"), [(LOW, HUM), (0, LOW), (LOW, f"-{LOW}"), (f"{LOW}+{HIGH}/3", f"{HIGH}/3-{LOW}")]
)
def test_for_tv_mends_a_silent_or_inverted_side(tmp_path, left, right):
    sound = for_tv(capture(tmp_path, left, right))
    assert np.corrcoef(sound.T)[0, 1] > 0.7 and sound.std(axis=0).min() > 0.2


def test_for_tv_mends_sound_that_the_samples_miss(tmp_path):
    sound = for_tv(capture(tmp_path, f"{LOW}*between(t,27,29)", 0, seconds=30))
    assert sound[28 * 8000 :][:4000].std(axis=0).min() > 0.2


@pytest.mark.parametrize(
    ("left", "right", "seconds"),
    [
        (LOW, HIGH, 1),  # two languages
        (f"{LOW}*lt(t,1)", f"{HIGH}*gt(t,1)", 2),  # that take turns
        (LOW, f"{LOW}*if(lt(t,1.4),-1,1)", 2),  # an effect
        (LOW, f"{HIGH}/4*between(t,28.5,29)", 30),  # one word, which the samples miss
    ],
)
@pytest.mark.slow
def test_for_tv_leaves_other_stereo_alone(tmp_path, left, right, seconds):
    sound = for_tv(source := capture(tmp_path, left, right, seconds=seconds))
    wanted = heard(source, channels=2)
    assert (sound[: len(wanted)] - wanted).std(axis=0).max() < 0.03


@pytest.mark.parametrize(("count", "ending"), [(8, "mp4"), (5, "webm"), (16, "ts")])
def test_unlabelled_channels_become_pairs_and_the_one_with_sound_comes_first(tmp_path, count, ending):
    source = capture(tmp_path, 0, 0, LOW, HIGH, *[0] * (count - 4), name="in.mkv")
    result = convert(source, out := tmp_path / f"out.{ending}", preset=None)
    assert (result.warnings, len(streams(out, "audio"))) == ((), (count + 1) // 2)
    assert heard(out, channels=2).std(axis=0) == approx([0.235, 0.235], abs=0.02)


def test_unlabelled_channels_that_sound_like_surround_stay_together(tmp_path):
    source = capture(tmp_path, LOW, LOW, HIGH, "sin(2*PI*60*t)/3", LOW, LOW, name="in.mkv")
    convert(source, out := tmp_path / "out.mp4")
    assert len(streams(out, "audio")) == 1 and heard(out, channels=6).std(axis=0).min() > 0.2


@pytest.mark.parametrize(("others", "tracks"), [(0, 4), (LOW, 1)])
def test_a_label_of_surround_is_believed_unless_the_sound_belies_it(tmp_path, others, tracks):
    convert(capture(tmp_path, LOW, LOW, LOW, HIGH, *[others] * 4, name="in.mov"), out := tmp_path / "out.mp4")
    assert len(streams(out, "audio")) == tracks
