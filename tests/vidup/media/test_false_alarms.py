"""What only looks like a loss, or like a track."""

import re
import subprocess

import pytest
from imageio_ffmpeg import get_ffmpeg_exe

from tests.clips import convert, made, pattern
from tests.recordings import piped, tone
from tests.vidup.media.tracks.test_captions import with_parity
from vidup.media.tracks.captions.channels import PairReader


def test_an_avi_that_was_written_to_a_pipe_is_not_truncated(tmp_path):
    with (source := tmp_path / "in.avi").open("wb") as file:
        line = f"-v error {pattern(1)} -c:v huffyuv -f avi -"
        subprocess.run([get_ffmpeg_exe(), *line.split()], stdout=file, check=True)
    result = convert(source, tmp_path / "out.mkv", codec="ffv1")
    assert (result.frames, result.warnings) == (25, ())


def second_field(*sent):
    """The channels that seem to have captions, and the text that goes to CC3."""
    reader = PairReader()
    pairs = list(reader._unpacked(b"".join(b"\xfd" + each for each in sent), 0))
    text = bytes(byte & 0x7F for pair in pairs if pair.channel == 3 for byte in pair.data)
    return reader.channels_with_text, re.sub(rb"[\0-\x1f].", b"", text)


@pytest.mark.parametrize(
    ("sent", "channels", "text"),
    [
        (b"NEWS\x0f\x20AB", set(), b""),  # programme data, met half-way
        (b"NEWS\x0f\x20\x15\x20HO", {3}, b"HO"),
        (b"\x15\x25HO\x01\x03NE\x15\x25LA\x02\x03WS\x0f\x20", {3}, b"HOLA"),  # they interrupt each other
        (b"\x15\x25HO\x01\x03NE\x0f\x20LA", {3}, b"HOLA"),
        (b"\x15\x2dTEXT", set(), b"TEXT"),  # a text service, met half-way
        (b"\x15\x2bTEXT", set(), b""),
        (b"\x14\x60HO\x15\x2f", {3}, b"HO"),  # a caption, met half-way
    ],
)
def test_only_captions_make_a_channel(sent, channels, text):
    pairs = (with_parity(sent[at : at + 2]) for at in range(0, len(sent), 2))
    assert second_field(*pairs) == (channels, text)


def test_noise_that_looks_like_a_command_makes_no_channel():
    assert second_field(b"\x95\x20", with_parity(b"HO")) == (set(), b"")


QUICK = {"scale": 1, "codec": "ffv1", "overwrite": True}


@pytest.mark.parametrize("codec", ["mpeg2video", "libx264"])
@pytest.mark.slow
def test_a_broadcast_that_was_stopped_in_a_frame_lacks_nothing(tmp_path, codec):
    whole = made(tmp_path / "whole.ts", pattern(0.8, "160x120"), f"-c:v {codec} -bf 2 -b:v 2M").read_bytes()
    source, warnings, broken_off = tmp_path / "in.ts", [], []
    for packets in range(len(whole) // 376, len(whole) // 188, len(whole) // 188 // 16):
        source.write_bytes(whole[: packets * 188])
        result = convert(source, tmp_path / "out.mkv", **QUICK)
        assert result.shortfalls == ()
        warnings += result.warnings
        source.write_bytes(whole[: packets * 188 + 99])
        broken_off += convert(source, tmp_path / "out.mkv", **QUICK).shortfalls
    assert warnings and broken_off and all("only partly recorded" in each for each in warnings)


PAUSE = "-vf select='not(between(t,2,4.5))' -fps_mode passthrough"
BLACK_THEN_BUSY = "-vf drawbox=c=black:t=fill:enable='lt(t,2)',noise=alls=90:allf=t:enable='gte(t,2)' -q:v 1"


@pytest.mark.parametrize(
    ("name", "recipe", "count"),
    [
        ("sound-stored-apart.avi", f"{pattern(4)} -itsoffset 2 {tone(440, 2)} -c:v mpeg4 -bf 2", 100),
        ("many-empty-frames.avi", f"{pattern(2)} {tone(440, 2)} -output_ts_offset 30 -c:v mjpeg", 50),
        ("still-with-sound.vob", f"{pattern(6)} {tone(440, 6)} {PAUSE}", 87),
        ("black-opening.vob", f"{pattern(3)} {tone(440, 3)} {BLACK_THEN_BUSY} -c:a ac3", 75),
        ("late-and-piped.wmv", f"-itsoffset 2 {pattern(2)} {tone(440, 4)} -fps_mode passthrough", 50),
    ],
)
def test_an_uneven_file_is_whole(tmp_path, name, recipe, count):
    source = made(tmp_path / name, recipe)
    result = convert(piped(source) if "piped" in name else source, tmp_path / "out.mkv", deinterlace="off")
    assert (result.frames, result.shortfalls) == (count, ())
