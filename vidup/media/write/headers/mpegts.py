"""Telling in an MPEG-TS file which teletext pages hold subtitles. Without that, TVs do not offer them."""

from pathlib import Path

from vidup.media.files.transport import PACKET, Tables, checksum
from vidup.media.read.broadcast.pages import entries_in, listed_pages

FIRST_PID = 0x100  # FFmpeg numbers an output's streams from here
_BLOCK = PACKET << 14


def copy_teletext_pages(source_opening: bytes, output: Path, pids: dict[int, int]) -> bool:
    """`pids` gives each teletext track's PID in the output for that in the source. False if it fails."""
    pages = {pids[pid]: listed for pid, listed in listed_pages(source_opening).items() if pid in pids}
    with output.open("rb+") as file:
        entries = list(entries_in(opening := file.read(_BLOCK), tables := Tables()))
        old = next((section for pid, section in tables.sections.items() if pid), b"")
        new, stated = old[:-4], 0
        for entry in entries:
            has, wanted = entry.teletext_pages, pages.get(entry.pid, b"")
            if has and len(has) == len(wanted):
                mended = entry._replace(descriptors=entry.descriptors.replace(has, wanted))
                new, stated = new.replace(entry.packed(), mended.packed()), stated + 1
        if not stated or old not in opening:  # it is spread over several packets
            return False
        new += checksum(new).to_bytes(4)
        file.seek(0)
        while block := file.read(_BLOCK):
            file.seek(-len(block), 1)
            file.write(block.replace(old, new))
    return stated == len(pids)
