"""The packets and tables of an MPEG transport stream, as far as following a programme takes."""

import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

PACKET = 188
NULL_PID = 0x1FFF
_SYNC = 0x47
_STRIDES = (188, 192, 204)  # plain; with a camcorder's time before each packet; with parity after it
_LOCK = 5  # packets in a row that show where packets start
_BLOCK = 1 << 20
_LONGEST_SECTION = 1021
_LANGUAGE, _REGISTRATION, _TELETEXT = 0x0A, 0x05, 0x56
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))

# The kind and codec of a stream, by its type, or else by a descriptor's tag or the name that it registers.
_CODECS: dict[int | bytes, tuple[str, str]] = {
    **dict.fromkeys((0x01, 0x02), ("video", "mpeg2")),
    0x10: ("video", "mpeg4"),
    0x1B: ("video", "h264"),
    0x24: ("video", "hevc"),
    0x33: ("video", "vvc"),
    0xEA: ("video", "vc1"),
    **dict.fromkeys((0x03, 0x04), ("audio", "mpeg")),
    0x0F: ("audio", "aac"),
    0x11: ("audio", "latm"),
    **dict.fromkeys((0x81, b"\x6a", b"AC-3"), ("audio", "ac3")),
    **dict.fromkeys((0x84, 0x87, b"\x7a", b"EAC3"), ("audio", "eac3")),
    **dict.fromkeys((0x82, 0x85, 0x8A, b"\x7b", b"DTS1", b"DTS2", b"DTS3"), ("audio", "dts")),
    0x80: ("audio", "pcm"),
    0x83: ("audio", "truehd"),
    b"Opus": ("audio", "opus"),
    b"BSSD": ("audio", "s302m"),
    b"\x59": ("subtitle", "dvb"),
    0x90: ("subtitle", "pgs"),
    b"\x56": ("teletext", "teletext"),
}


class Run(NamedTuple):
    """Packets that follow each other at even steps."""

    start: int
    stop: int
    stride: int


class Entry(NamedTuple):
    """One stream in a programme's table."""

    pid: int
    type: int
    descriptors: bytes

    @property
    def coding(self) -> tuple[str, str]:
        """Its kind and its codec."""
        names = (body[:4] if tag == _REGISTRATION else bytes([tag]) for tag, body in self._described())
        known = (_CODECS[key] for key in (self.type, *names) if key in _CODECS)
        return next(known, ("private" if self.type == 0x06 else "data", str(self.type)))

    @property
    def language(self) -> bytes | None:
        found = (body[:3].lower() for tag, body in self._described() if tag in (_LANGUAGE, 0x59))
        return next((each for each in found if each != b"und"), None)

    @property
    def teletext_pages(self) -> bytes:
        return next((body for tag, body in self._described() if tag == _TELETEXT), b"")

    def packed(self) -> bytes:
        return bytes([self.type]) + _marked(self.pid) + _sized(self.descriptors)

    def _described(self) -> Iterator[tuple[int, bytes]]:
        rest = self.descriptors
        while len(rest) >= 2:
            yield rest[0], rest[2 : 2 + rest[1]]
            rest = rest[2 + rest[1] :]


class Programme(NamedTuple):
    number: int
    descriptors: bytes
    entries: tuple[Entry, ...]


def runs_of(file: BinaryIO) -> Iterator[tuple[Run, NDArray[np.uint8]]]:
    """Each run of at most a block, with the bytes from its start on. What lies between runs is skipped."""
    position, stride = 0, 0
    while True:
        file.seek(position)
        data = np.frombuffer(file.read(_BLOCK), np.uint8)
        if len(data) < PACKET:
            return
        offset = 0
        if not stride or data[0] != _SYNC:
            offset, stride = _locked(data)
        if not stride:
            position += max(len(data) - _LOCK * max(_STRIDES), PACKET)
            continue
        start = position + offset
        position = start + _packets_in_a_row(data[offset:], stride) * stride
        yield Run(start, position, stride), data[offset:]


def _packets_in_a_row(data: NDArray, stride: int) -> int:
    return int(np.argmin(np.append(data[: len(data) - PACKET + 1 : stride] == _SYNC, False)))


def _locked(data: NDArray) -> tuple[int, int]:
    """Where the first packet starts, and the stride. That is 0 if there are no packets."""
    found = []
    for stride in _STRIDES:
        starts = np.flatnonzero(data[: max(0, len(data) - _LOCK * stride)] == _SYNC)
        for later in range(1, _LOCK):
            starts = starts[data[starts + later * stride] == _SYNC]
        found += [(int(start), stride) for start in starts[:4]]
    # A byte of a PID or of a time may have that value too, but not for as long.
    first = [(start, stride) for start, stride in found if start < min(found)[0] + stride]
    return max(first, key=lambda each: _packets_in_a_row(data[each[0] :], each[1]), default=(0, 0))


def pids_at(data: NDArray[np.uint8], starts: NDArray) -> NDArray:
    return (data[starts + 1].astype(np.intp) & 0x1F) << 8 | data[starts + 2]


class Tables:
    """Puts the list of programmes, and each programme's table, together from their packets."""

    def __init__(self) -> None:
        self.programmes: dict[int, int] = {}  # the PID of each one's table, by its number
        self._begun: dict[int, bytes] = {}
        self.sections: dict[int, bytes] = {}  # the latest whole table on each PID

    def in_packets(
        self, data: NDArray[np.uint8], starts: NDArray, pids: NDArray
    ) -> Iterator[tuple[int, Programme]]:
        """Each programme's table that differs from the one before, with the start of its last packet."""
        done = 0
        while True:
            known = self.programmes
            for at in (done + np.flatnonzero(np.isin(pids[done:], [0, *known.values()]))).tolist():
                if programme := self._take(int(pids[at]), data[starts[at] :][:PACKET].tobytes()):
                    yield int(starts[at]), programme
                done = at + 1
                if self.programmes != known:  # other PIDs hold tables from here on
                    break
            else:
                return

    def _take(self, pid: int, packet: bytes) -> Programme | None:
        payload = packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]
        if packet[1] & 0x40 and payload:
            self._begun[pid] = b""
            payload = payload[1 + payload[0] :]
        if pid not in self._begun:
            return None
        self._begun[pid] += payload
        if len(self._begun[pid]) < (size := 3 + (int.from_bytes(self._begun[pid][1:3]) & 0xFFF)):
            return None
        section = self._begun.pop(pid)[:size]
        if section == self.sections.get(pid) or size < 12 or not section[5] & 1 or checksum(section):
            return None
        if pid == 0:
            pairs = np.frombuffer(section[8 : 8 + (size - 12) // 4 * 4], ">u2").reshape(-1, 2).tolist()
            self.programmes = {number: table & NULL_PID for number, table in pairs if number}
            self.sections.clear()
        self.sections[pid] = section
        return _programme(section) if pid and section[0] == 2 else None


def _programme(section: bytes) -> Programme:
    at = 12 + (int.from_bytes(section[10:12]) & 0xFFF)
    descriptors, entries = section[12:at], []
    while at + 5 <= len(section) - 4:
        stop = at + 5 + (int.from_bytes(section[at + 3 : at + 5]) & 0xFFF)
        pid = int.from_bytes(section[at + 1 : at + 3]) & NULL_PID
        entries.append(Entry(pid, section[at], section[at + 5 : stop]))
        at = stop
    return Programme(int.from_bytes(section[3:5]), descriptors, tuple(entries))


def announcement(programme: Programme, table_pid: int) -> list[bytes] | None:
    """The packets that list just this programme. None if it has too much for one table."""
    with suppress(OverflowError):
        streams = b"".join(each.packed() for each in programme.entries)
        table = _marked(programme.entries[0].pid) + _sized(programme.descriptors) + streams
        listing = programme.number.to_bytes(2) + _marked(table_pid)
        return [*_table_packets(0, 0, 1, listing), *_table_packets(table_pid, 2, programme.number, table)]
    return None


def _sized(descriptors: bytes) -> bytes:
    return (0xF000 | len(descriptors)).to_bytes(2) + descriptors


def _marked(pid: int) -> bytes:
    return (0xE000 | pid).to_bytes(2)


def _table_packets(pid: int, table: int, number: int, body: bytes) -> Iterator[bytes]:
    if (size := len(body) + 9) > _LONGEST_SECTION:
        raise OverflowError
    section = bytes([table]) + (0xB000 | size).to_bytes(2) + number.to_bytes(2) + b"\xc1\0\0" + body
    payload = b"\0" + section + checksum(section).to_bytes(4)
    for count, at in enumerate(range(0, len(payload), PACKET - 4)):
        header = bytes([_SYNC]) + (pid | 0x4000 * (not count)).to_bytes(2) + bytes([0x10 | count])
        yield (header + payload[at : at + PACKET - 4]).ljust(PACKET, b"\xff")


def lone_video_packet(pid: int, video: bytes) -> bytes:
    """A packet that holds these few bytes of video whole, and is not counted among its stream's."""
    payload = b"\0\0\1\xe0" + (3 + len(video)).to_bytes(2) + b"\x80\0\0" + video
    room = PACKET - 5 - len(payload)
    header = bytes([_SYNC]) + (0x4000 | pid).to_bytes(2) + bytes([0x30, room])
    return header + b"\x80".ljust(room, b"\xff") + payload


def checksum(data: bytes) -> int:
    """Zero for a section that ends with its own. It is zlib's CRC, mirrored and not inverted."""
    mirrored = (zlib.crc32(data.translate(_MIRRORED)) ^ 0xFFFFFFFF).to_bytes(4, "little")
    return int.from_bytes(mirrored.translate(_MIRRORED))
