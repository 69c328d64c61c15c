"""What is put into a Matroska header afterwards, read by a program that is not FFmpeg."""

import json
import shutil
import subprocess
import zlib

import pytest

from tests.clips import BEEPS, convert, frames, made, pattern


@pytest.mark.skipif(not shutil.which("mkvmerge"), reason="needs mkvmerge, from MKVToolNix")
@pytest.mark.parametrize(("codec", "aspect"), [("h264", "16:9"), ("hevc", "239:100"), ("mpeg4", "4:3")])
def test_matroskas_header_has_the_display_shape(tmp_path, codec, aspect):
    source = made(tmp_path / "in.mov", pattern(0.2), BEEPS.format(0.2), f"-c:v prores -aspect {aspect}")
    convert(source, out := tmp_path / "out.mkv", codec=codec, pix_fmt="yuv420p")
    found = json.loads(subprocess.run(["mkvmerge", "-J", out], capture_output=True, check=True).stdout)
    assert found["tracks"][0]["properties"]["display_dimensions"] == aspect.replace(":", "x")
    assert (len(found["tracks"]), found["warnings"], len(frames(out))) == (2, [], 5)
    data = out.read_bytes()
    tracks = data[data.rindex(b"\x16\x54\xae\x6b", 0, 1000) + 4 :]
    content = tracks[2 : 2 + int.from_bytes(tracks[:2]) - 0x4000]
    assert content[:6] == b"\xbf\x84" + zlib.crc32(content[6:]).to_bytes(4, "little")
