"""A broadcast with teletext subtitles."""

import av

from tests.clips import BEEPS, made, opened, pattern

PAGES = b"ger\x11\x50eng\x28\x88"  # subtitles on page 150, and for the hard of hearing on page 888
_FFMPEGS_PAGES = b"ger\x08\x00eng\x08\x00"


def checksum(data):
    value = 0xFFFFFFFF
    for byte in data:
        value ^= byte << 24
        for _ in range(8):
            value = value << 1 ^ (0x104C11DB7 if value >> 31 else 0)
    return value.to_bytes(4)


_HAMMING = bytes.fromhex("15 02 49 5e 64 73 38 2f d0 c7 8c 9b a1 b6 fd ea")


def row(magazine, number, content):
    """One unit of a packet, in which each byte is sent from its lowest bit."""
    address = magazine % 8 | number << 3
    data = bytes([_HAMMING[address & 15], _HAMMING[address >> 4]]) + content
    return b"\x03\x2c\xe7\xe4" + bytes(int(f"{byte:08b}"[::-1], 2) for byte in data)


def _with_parity(text):
    return bytes(byte | (0 if byte.bit_count() % 2 else 0x80) for byte in text)


def header(page, national=0):
    """Of a page of subtitles that is erased first. `national` has C12 as its lowest bit."""
    nibbles = page & 15, page >> 4 & 15, 0, 8, 0, 8, 1, national << 1
    return row(page >> 8, 0, bytes(_HAMMING[each] for each in nibbles) + _with_parity(b" " * 32))


def line(page, number, text):
    """Its text starts in column 2."""
    return row(page >> 8, number, _with_parity((b"\x0b\x0b" + text + b"\x0a\x0a").ljust(40)))


def enhancement(page, *triplets):
    """Each is an address, a mode and a code."""
    content = _HAMMING[:1]
    for address, mode, code in (*triplets, *[(63, 31, 127)] * (13 - len(triplets))):
        bits = address | mode << 6 | code << 11
        coded = (bits & 1) << 2 | (bits & 0xE) << 3 | (bits & 0x7F0) << 4 | (bits & 0x3F800) << 5
        for guard in 1, 2, 4, 8, 16:
            coded |= (1 + sum(coded >> at & 1 for at in range(23) if at + 1 & guard)) % 2 << guard - 1
        content += (coded | (1 + coded.bit_count()) % 2 << 23).to_bytes(3, "little")
    return row(page >> 8, 26, content)


def with_teletext(path, seconds=1, sent=None):
    """Each frame has a packet: the rows that `sent` has for its number, or else filled with that number."""
    plain = made(path.with_name("plain.ts"), pattern(seconds), BEEPS.format(seconds), "-c:v mpeg2video")
    with (
        opened(plain) as source,
        av.open(str(path), "w", container_options={"mpegts_start_pid": "500"}) as target,
    ):
        copies = [target.add_stream_from_template(each, opaque=True) for each in source.streams]
        teletext, count = target.add_mux_stream("dvb_teletext"), 0
        teletext.metadata["language"] = "ger,eng"
        for packet in filter(lambda each: each.size, source.demux()):
            if packet.stream_index == 0:
                count += 1
                units = [b"\x03\x2c" + bytes([count]) * 44] * 3 if sent is None else sent.get(count, [])
                rows = av.Packet(
                    b"\x10" + b"".join(units) + (b"\xff\x2c" + b"\xff" * 44) * (7 - len(units) if sent else 0)
                )
                rows.stream, rows.time_base, rows.pts, rows.dts = (
                    teletext,
                    packet.time_base,
                    packet.pts,
                    packet.pts,
                )
                target.mux(rows)
            packet.stream = copies[packet.stream_index]
            target.mux(packet)
    data = path.read_bytes()
    start = data.index(_FFMPEGS_PAGES) // 188 * 188 + 5
    old = data[start : start + 3 + data[start + 2]]
    new = old[:-4].replace(_FFMPEGS_PAGES, PAGES)
    path.write_bytes(data.replace(old, new + checksum(new)))
    return path
