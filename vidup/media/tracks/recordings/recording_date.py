"""What a camcorder writes among its pictures: DV has a clock in each frame, and AVCHD in each group."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone

CODECS = ("dvvideo", "h264")
# A DV frame is ten or twelve sequences of 150 blocks. Each sequence repeats the packs, of five bytes each.
_BLOCK, _SEQUENCE = 80, 12000
_VIDEO_PACKS = [slice(block * _BLOCK + 3, block * _BLOCK + 78) for block in (3, 4, 5)]
_SOUND_CONTROL = (70 * _BLOCK + 3, _SEQUENCE + 22 * _BLOCK + 3)  # its place in the first two sequences
_SOUND_CONTROL_PACK, _DATE_PACK, _TIME_PACK = 0x51, 0x62, 0x63
_AVCHD = re.compile(
    rb"\x17\xee\x8c\x60\xf8\x4d\x11\xd9\x8c\xd6\x08\x00\x20\x0c\x9a\x66MDPM(.{1,255})", re.DOTALL
)
_AVCHD_DATE, _AVCHD_TIME = 0x18, 0x19

Data = bytes | memoryview


def date_in(codec: str, picture: Data) -> datetime | None:
    """DV's has no time zone."""
    with suppress(KeyError, ValueError):  # no date, or the clock was never set
        return _of_dv(picture) if codec == "dvvideo" else _of_avchd(picture)
    return None


def has_start_mark(frame: Data) -> bool:
    """A DV camcorder sets it in the first frames of each recording."""
    packs = [frame[at : at + 5] for at in _SOUND_CONTROL]
    return all(len(pack) == 5 and pack[0] == _SOUND_CONTROL_PACK and not pack[2] & 0x80 for pack in packs)


def _decimal(byte: int) -> int:
    return int(f"{byte:x}")


def _dv_pack(frame: Data, kind: int) -> bytes:
    for start in range(0, len(frame), _SEQUENCE):
        packs = b"".join([frame[start : start + _SEQUENCE][each] for each in _VIDEO_PACKS])
        if (place := packs[::5].find(kind)) >= 0:
            return packs[5 * place + 1 : 5 * place + 5]
    raise KeyError(kind)


def _of_dv(frame: Data) -> datetime:
    _, day, month, year = _dv_pack(frame, _DATE_PACK)
    year, month, day = _decimal(year), _decimal(month & 0x1F), _decimal(day & 0x3F)
    if (year, month, day) == (70, 1, 1):
        raise ValueError("what FFmpeg writes when it has no date")
    _, second, minute, hour = _dv_pack(frame, _TIME_PACK)
    hour, minute, second = _decimal(hour & 0x3F), _decimal(minute & 0x7F), _decimal(second & 0x7F)
    return datetime(year + (2000 if year < 70 else 1900), month, day, hour, minute, second)


def _of_avchd(picture: Data) -> datetime:
    if not (found := _AVCHD.search(bytes(picture[:4096]))):
        raise KeyError("no camcorder data")
    data = found[1].replace(b"\0\0\3", b"\0\0")  # without H.264's escapes
    entries = {data[at]: data[at + 1 : at + 5] for at in range(1, min(1 + 5 * data[0], len(data)), 5)}
    zone, *digits = entries[_AVCHD_DATE] + entries[_AVCHD_TIME]
    century, year, month, day, hour, minute, second = map(_decimal, digits)
    if century not in (19, 20):
        raise ValueError("not a date")
    offset = timedelta(minutes=30 * (zone & 0x1F)) * (-1 if zone & 0x20 else 1)
    known = None if zone & 0x80 or zone & 0x1F == 0x1F else timezone(offset)
    return datetime(100 * century + year, month, day, hour, minute, second, tzinfo=known)
