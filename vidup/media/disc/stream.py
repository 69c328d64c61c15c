"""A title as the file that FFmpeg reads."""

from bisect import bisect_right
from itertools import accumulate

from vidup.errors import VidupError
from vidup.media.disc.extents import SECTOR
from vidup.media.disc.playback import Playback
from vidup.media.disc.sectors import is_scrambled, mark_lpcm, renumber, shift_times
from vidup.media.files.block_file import BlockFile
from vidup.media.read.packets import CONTINUOUS

_BLOCK = 64 * SECTOR


def scrambled(name: str) -> VidupError:
    return VidupError(
        f"{name} is scrambled with CSS, and vidup does not decrypt discs;"
        " where your law allows, copy the disc with a program that does, and give vidup that copy"
    )


class TitleStream(BlockFile):
    """`opening`, and then the pieces with their timestamps shifted and their streams renumbered."""

    def __init__(self, disc: str, opening: bytes, playback: Playback, failures: list[BaseException]) -> None:
        self._disc, self._opening, self._pieces = disc, opening, playback.pieces
        self._starts = list(accumulate((piece.data.size for piece in self._pieces), initial=len(opening)))
        super().__init__(
            CONTINUOUS if playback.continuous else "title", self._starts[-1], self._block_at, failures
        )

    def _block_at(self, position: int) -> tuple[int, bytes]:
        if position < len(self._opening):
            return 0, self._opening
        index = bisect_right(self._starts, position) - 1
        piece, offset = self._pieces[index], (position - self._starts[index]) // SECTOR * SECTOR
        block = bytearray(piece.data.read(offset, _BLOCK))
        if is_scrambled(block):
            raise scrambled(self._disc)
        mark_lpcm(block)
        if piece.translation.streams:
            renumber(block, dict(piece.translation.streams))
        if piece.shift:
            shift_times(block, piece.shift)
        return self._starts[index] + offset, bytes(block)
