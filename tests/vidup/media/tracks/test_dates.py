"""The date by which a photo library files the output."""

import datetime
import os
import time

import pytest

from tests.clips import convert, made, pattern
from tests.vidup.media.tracks.test_tapes import quickly, recording, tags
from vidup import UsageError
from vidup.base.dates import date_in_name, read_date
from vidup.pipeline.summary import summary

pytestmark = pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set")


@pytest.fixture(autouse=True)
def five_hours_behind():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        yield
    time.tzset()


def created(source, ending="mp4", **options):
    out = source.with_name(f"out.{ending}")
    result = quickly(source, out, overwrite=True, **options)
    return tags(out)["creation_time"][:19], result.date_origin


def test_each_origin_gives_way_to_the_one_before_it(tmp_path):
    os.utime(source := made(tmp_path / "MVI_1987.avi", pattern(0.08)), (1e9, 1e9))
    assert created(source) == ("2001-09-09T01:46:40", "changed")
    source = source.rename(tmp_path / "Christmas 1994-12-25.avi")
    assert created(source) == ("1994-12-25T17:00:00", "name")
    source.with_suffix(".THM").write_bytes(b"\xff\xd8Exif\0 2006:01:01 00:00:00\0 2005:08:17 21:42:43\0")
    assert created(source, "mkv") == ("2005-08-18T02:42:43", "beside")
    source = made(source.with_suffix(".mov"), pattern(0.08), "-metadata creation_time=2010-02-03T04:05:06Z")
    assert created(source) == ("2010-02-03T04:05:06", "tags")
    made(
        source,
        "-i",
        made(tmp_path / "a.dv", recording(0.08, 48000, "-timestamp 2003-07-08T22:05:00Z")),
        "-r 25 -c copy -metadata creation_time=2010-02-03T04:05:06Z",
    )
    assert created(source) == ("2003-07-09T03:05:00", "recording")
    assert created(source, date="1987-06-05 18:30+02:00") == ("1987-06-05T16:30:00", "given")


def test_an_evening_stays_that_evening(tmp_path):
    source = made(tmp_path / "in.dv", recording(0.08, 48000, "-metadata creation_time=1998-12-31T23:30:00Z"))
    result = quickly(source, out := tmp_path / "out.mp4")
    assert tags(out)["com.apple.quicktime.creationdate"] == "1998-12-31T23:30:00-0500"
    assert dict(summary(result.report(), None))["Date"] == "1998-12-31 23:30:00, by the camcorder's clock"


def test_a_name_corrects_the_day_on_which_a_tape_was_captured(tmp_path):
    tagged = pattern(0.08, "64x576"), "-metadata creation_time=2020-02-03T04:05:06Z"
    assert created(made(tmp_path / "1994 Christmas.mp4", *tagged)) == ("1994-01-01T17:00:00", "name")
    assert created(made(tmp_path / "2020 Skiing.mp4", *tagged))[1] == "tags"
    assert created(made(tmp_path / "1994 reunion.mov", *tagged, "-metadata make=Canon"))[1] == "tags"


def test_an_excerpt_is_as_much_later_as_it_starts(tmp_path):
    source = made(tmp_path / "in.avi", pattern(4, rate=2))
    assert created(source, "mkv", date=datetime.date(1965, 7, 1), start=3)[0] == "1965-07-01T17:00:03"


def test_a_date_that_the_file_holds_twice_is_read(tmp_path):
    tag = "-metadata creation_time=2001-02-03T04:05:06Z -movflags use_metadata_tags"
    assert created(made(tmp_path / "in.mp4", pattern(0.08), tag)) == ("2001-02-03T04:05:06", "tags")


def test_a_container_without_tags_says_so(tmp_path):
    result = convert(made(tmp_path / "in.avi", pattern(0.08)), tmp_path / "out.ts", date=1994)
    assert "date" not in result.report() and "the date is left out" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("1994_12_25 tape 3", "1994-12-25"),
        ("VID_20190704_183005", "2019-07-04T18:30:05"),
        ("20040612183005", "2004-06-12T18:30:05"),
        ("Video 2019-07-04 at 18.30.05", "2019-07-04T18:30:05"),
        ("Weihnachten 24.12.1994", "1994-12-24"),
        ("12-25-1994", "1994-12-25"),
        ("25th Dec 1994", "1994-12-25"),
        ("July 4, 1976", "1976-07-04"),
        ("Tape 3 - August 1989", "1989-08"),
        ("05-06-1994", "1994"),
        ("Xmas_1994", "1994"),
        ("XMAS 1994", "1994"),
        ("1994-1996", "1994"),
        ("2001 A Space Odyssey (1968)", "1968"),
        ("1994-02-30", "1994-02"),
        *(
            (name, None)
            for name in ("IMG_1994", "100_2004", "GOPR2001", "reel 1920x1080", "00019940", "a 2099")
        ),
    ],
)
def test_dates_in_names(name, date):
    assert getattr(date_in_name(name), "iso", None) == date


def test_dates_as_typed():
    typed = 1994, "1994-6", "1994-12-25", "1994-12-25 9:30", "1994-12-25T18:30:05Z", "1994-12-25 18:30 -05:00"
    assert [f"{read_date(each).zoned.astimezone(datetime.UTC):%m-%d %H:%M}" for each in typed] == [
        *("01-01 17:00", "06-01 17:00", "12-25 17:00", "12-25 14:30", "12-25 18:30", "12-25 23:30")
    ]
    for wrong in "", "94", "25/12/1994", "1994-02-30", "1994-12-25 25:00", "9999", "1850":
        with pytest.raises(UsageError, match="date must be"):
            read_date(wrong)
