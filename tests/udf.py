"""Writing an image with a UDF directory alone, in the forms that genisoimage does not make."""

import binascii
import struct

SECTOR = 2048
_PARTITION_START = 260
_DIRECTORY_BLOCKS = 32


def _descriptor(kind, block, fields, size=512):
    """`fields` has bytes or 32-bit numbers by their offsets."""
    data = bytearray(size)
    for at, value in fields.items():
        value = value if isinstance(value, bytes) else value.to_bytes(4, "little")
        data[at : at + len(value)] = value
    data[:16] = struct.pack(
        "<HHBBHHHI", kind, 3, 0, 0, 1, binascii.crc_hqx(data[16:], 0), len(data) - 16, block
    )
    data[4] = sum(data[:16]) % 256
    return bytes(data)


def _address(size, block, partition):
    return struct.pack("<IIH6x", size, block, partition)


def _entry(block, kind, form, size, body):
    """An extended file entry."""
    fields = {
        20: 4,
        27: bytes([kind]),
        34: bytes([form]),
        48: 1,
        56: size,
        64: size,
        212: len(body),
        216: body,
    }
    return _descriptor(266, block, fields, 216 + len(body))


def _folder(block, partition, children):
    """With its list of names inside its entry. The names are in UTF-16."""
    names = b""
    for name, flags, child in [("", 0x0A, 1), *children]:
        coded = b"\x10" + name.encode("utf-16-be") if name else b""
        fields = {
            16: b"\1",
            18: bytes([flags, len(coded)]),
            20: _address(SECTOR, child, partition),
            38: coded,
        }
        names += _descriptor(257, block, fields, (38 + len(coded) + 3) // 4 * 4)
    return _entry(block, 4, 3, len(names), names)


def image_with_udf_alone(files, has_metadata_partition=False, listed="at once"):
    """`files` has the content of VIDEO_TS by name. Each lies in two stretches, the later one first.

    They are `listed` "at once", with the second "continued" in a block of its own, in a list that is
    "endless", or with the first "unrecorded".
    """
    own = int(has_metadata_partition)
    directory = [_descriptor(256, 0, {400: _address(SECTOR, 1, own)}), _folder(1, own, [("VIDEO_TS", 2, 2)])]
    deleted = ("VTS_09_1.VOB", 4, 3)
    directory.append(_folder(2, own, [*((name, 0, 3 + place) for place, name in enumerate(files)), deleted]))
    content = b""
    for data in files.values():
        half = len(data) // SECTOR // 2 * SECTOR
        first, padded = _DIRECTORY_BLOCKS + len(content) // SECTOR, data + bytes(-len(data) % SECTOR)
        stretches = [(half, first + (len(padded) - half) // SECTOR), (len(data) - half, first)]
        extents = [_address(size, block, 0) for size, block in stretches if size]
        content += padded[half:] + padded[:half]
        if listed == "unrecorded":
            extents[0] = _address(1 << 30 | half, 0, 0)
        elif listed != "at once":
            block = _DIRECTORY_BLOCKS + len(content) // SECTOR
            onward = _address(3 << 30 | SECTOR, block, 0)
            rest = onward if listed == "endless" else extents[-1]
            content += _descriptor(258, block, {20: len(rest), 24: rest}).ljust(SECTOR, b"\0")
            extents[-1] = onward
        directory.append(_entry(len(directory), 5, 1, len(data), b"".join(extents)))
    maps = b"\1\6\1\0\7\0"
    if has_metadata_partition:
        maps += (b"\2\x40\0\0\0*UDF Metadata Partition".ljust(36, b"\0") + b"\1\0\7\0").ljust(64, b"\0")
        size = len(directory) * SECTOR
        directory.insert(0, _entry(0, 250, 0, size, struct.pack("<II", size, 1)))
    sectors = {16 + n: b"\0" + mark + b"\1" for n, mark in enumerate([b"BEA01", b"NSR03", b"TEA01"])}
    for first in 32, 48:
        blocks = _DIRECTORY_BLOCKS + len(content) // SECTOR
        volume = {212: SECTOR, 248: _address(SECTOR, 0, own), 264: len(maps), 268: 1 + own, 440: maps}
        sectors[first] = _descriptor(5, first, {22: b"\7", 188: _PARTITION_START, 192: blocks})
        sectors[first + 1] = _descriptor(6, first + 1, volume)
        sectors[first + 2] = _descriptor(8, first + 2, {})
    sectors[256] = _descriptor(2, 256, {16: 16 * SECTOR, 20: 32, 24: 16 * SECTOR, 28: 48})
    sectors |= dict(enumerate(directory, _PARTITION_START))
    head = (sectors.get(n, b"").ljust(SECTOR, b"\0") for n in range(_PARTITION_START + _DIRECTORY_BLOCKS))
    return b"".join(head) + content
