import os
import re
import shutil
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image
from pytest import approx

import vidup
from tests.clips import convert, lumas, times
from vidup.jobs.chunked import chunks
from vidup.media.opening import files_of, input_named

EXACT = {"scale": 1, "codec": "ffv1", "flicker_check": False}


def pictures(folder, name, numbers):
    """Each is as bright as its number."""
    folder.mkdir(exist_ok=True)
    for number in numbers:
        Image.fromarray(np.full((16, 24), number, np.uint8)).save(folder / (name % number))
    return folder / name


@pytest.mark.parametrize("name", ["f%04d.png", "%d.tif", "100%% [a]_%02d.PNG"])
def test_pictures_are_read_in_the_order_of_their_numbers(tmp_path, name):
    source = pictures(tmp_path / "50%d done", name, range(97, 103))
    convert(source, out := tmp_path / "out.mkv", input_rate="24000/1001", **EXACT)
    assert list(lumas(out)[:, 0, 0]) == list(range(97, 103))
    assert times(out) == approx(np.arange(6) * 1001 / 24000, abs=0.001)
    assert len(files_of(str(source))) == 7


def test_without_a_rate_it_is_25_and_says_so(tmp_path):
    result = convert(pictures(tmp_path, "%d.png", range(3)), out := tmp_path / "out.mkv", **EXACT)
    assert times(out) == approx([0, 0.04, 0.08])
    assert result.notes[0] == "reading 3 pictures at 25 a second; --input-rate sets another rate"


def test_a_late_start_in_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SECONDS", 1)
    source = pictures(tmp_path, "%d.png", range(5, 85))
    convert(source, out := tmp_path / "out.mkv", input_rate=10, start=5, resume=True, **EXACT)
    assert list(lumas(out)[:, 0, 0]) == list(range(55, 85))


def test_any_picture_and_the_rate_tell_one_sequence_from_another(tmp_path):
    source = pictures(tmp_path, "%d.png", range(3))
    digests = {input_named(source).digest(), input_named(source, rate=Fraction(30)).digest()}
    shutil.copy(tmp_path / "0.png", tmp_path / "1.png")
    assert len(digests | {input_named(source).digest()}) == 3


def test_a_file_with_such_a_name_is_still_that_file(tmp_path):
    source = pictures(tmp_path, "f%04d.png", range(3))
    shutil.copy(tmp_path / "f0002.png", source)
    convert(source, out := tmp_path / "out.mkv", **EXACT)
    assert list(lumas(out)[:, 0, 0]) == [2]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("f%02d.png", r"has a gap: f03\.png is missing"),
        ("f%03d.png", "no file has that name, or fits it as a pattern"),
        ("f01.png", "only a sequence"),
    ],
)
def test_refusals(tmp_path, name, words):
    pictures(tmp_path, "f%02d.png", [1, 2, 4])
    with pytest.raises(vidup.VidupError, match=words):
        convert(tmp_path / name, tmp_path / "out.mkv", input_rate=25)


@pytest.mark.parametrize(
    ("ending", "kept_share", "broken"),
    [("png", 0, [1]), ("png", 0, [3, 4]), ("png", 0.6, [6]), ("tif", 0.5, [2, 5]), ("jpg", 0, [6])],
)
def test_a_broken_picture_is_named_and_the_rest_keep_their_times(tmp_path, ending, kept_share, broken):
    source, names = pictures(tmp_path, f"f%d.{ending}", range(1, 7)), [f"f{n}.{ending}" for n in broken]
    for path in map(tmp_path.joinpath, names):
        os.truncate(path, int(path.stat().st_size * kept_share))
    result = convert(source, out := tmp_path / "out.mkv", resume=len(broken) > 1, **EXACT)
    rest = [number for number in range(1, 7) if number not in broken]
    assert list(lumas(out)[:, 0, 0]) == rest
    assert times(out) == approx([(number - 1) / 25 for number in rest])
    assert re.findall(r"f\d\.\w+", " ".join(result.warnings)) == names


def test_a_jpeg_that_is_cut_short_is_named_but_not_one_with_more_after_its_end(tmp_path):
    source = pictures(tmp_path, "%d.jpg", range(1, 4))
    (tmp_path / "1.jpg").write_bytes((tmp_path / "1.jpg").read_bytes() + bytes(9))
    os.truncate(tmp_path / "2.jpg", (tmp_path / "2.jpg").stat().st_size - 3)
    assert convert(source, tmp_path / "out.mkv", **EXACT).warnings[-1].startswith("2.jpg is empty or broken")


def test_a_link_to_nothing_is_not_taken_for_the_end(tmp_path):
    source = pictures(tmp_path, "%d.png", [1, 3])
    (tmp_path / "2.png").symlink_to("nothing")
    with pytest.raises(vidup.VidupError, match=r"cannot read 2\.png"):
        convert(source, tmp_path / "out.mkv")
