"""Turns the motion of blocks into tiles. Each is one guess at a square of the new frame."""

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.motion import Motion, landing_blocks
from vidup.analysis.padded import STRIDE, PlaneShape
from vidup.features.rate.ticks import Between

TILE = 32
_GRID = 4  # tiles start on it, so that they start on a sample of any subsampled plane
BEFORE, FIRST, SECOND, AFTER = range(4)
TILES = np.dtype(
    [
        ("corner", np.int32, 2),  # in the new frame: down and across, as in all pairs here
        ("frames", np.int32, 2),  # the two that it is taken from
        ("shifts", np.float32, (2, 2)),  # where it lies in each of them, from its corner
        ("share", np.float32),  # of the latter in the mix
        ("trust", np.float32),  # a factor of its weight
        ("doubt", np.float32),  # levels of 255 that are added to its mismatch
    ]
)

# These were chosen on the training footage.
_BEND = 1.3  # real paths bend more than a parabola, since a part of their turning falls between frames
_WILD_BEND = 10.0  # pixels; a larger change of speed is more often a wrong vector
_SAME = 2.5  # pixels; the motion is plain among blocks that differ less
_WRONG, _TURN = 5.0, 2.0  # pixels; a block is lost if the way back, and the way that it came, differ by more
_TOLERANCE = 3.0  # pixels; a block is trusted half as much if the way back differs by this
_ONE_SIDED = 0.6, 25.0  # the trust and the doubt of a tile that only one of the two frames shows
_TRUST_IN_REST = 0.1


def tiles_for(between: Between, shape: PlaneShape) -> NDArray:
    """Every block of both frames on its way to the other, and the whole picture at rest."""
    ahead = _from_inside(between.first.motion[1]), _from_inside(between.second.motion[-1])
    behind = (
        _from_inside(between.first.motion[-1]) if between.before else -ahead[0],
        _from_inside(between.second.motion[1]) if between.after else -ahead[1],
    )
    known = 2 if between.before and between.after else 1
    bends = [_bend(*pair) / known for pair in zip(ahead, behind, strict=True)]
    rows, columns = np.indices(ahead[0].shape[:2], np.int16)
    centres = np.float32(STRIDE) * np.dstack((rows, columns))
    parts = [_tiles(centres[::2, ::2].reshape(-1, 2), (FIRST, SECOND), 0, 0, between.share, _TRUST_IN_REST)]
    sides = ((FIRST, SECOND, BEFORE), between.share), ((SECOND, FIRST, AFTER), 1 - between.share)
    for side, ((own, other, outer), share) in enumerate(sides):
        motion, back = ahead[side], behind[side]
        landing, error = round_trip(motion, ahead[1 - side])
        gone = share * motion - share * (1 - share) * (bends[side] + bends[1 - side][landing])
        # The two frames take turns, as on a chessboard. Where the motion is plain, each skips half its turns.
        is_plain = _spread(motion) < _SAME
        kept = ((rows + columns) % 2 == side) & ~(is_plain & (rows % 2 != side))
        trust = np.where(is_plain, 4, 2) / (1 + error / _TOLERANCE)
        gone, rest = gone[kept], (motion - gone)[kept]
        parts.append(_tiles(centres[kept] + gone, (own, other), -gone, rest, share, trust[kept]))
        # A block that is hidden in the other frame goes on as it came, and the outer frame must confirm it.
        lost = (error > _WRONG) & (_length(motion + back) > _TURN)
        gone, back = -share * back[lost], back[lost]
        parts.append(_tiles(centres[lost] + gone, (own, outer), -gone, back - gone, 0, *_ONE_SIDED))
    tiles = np.concatenate(parts)
    top, left = tiles["corner"].T
    shown = np.flatnonzero((top > -TILE) & (top < shape[0]) & (left > -TILE) & (left < shape[1]))
    # From the top down suits the cache. Unlikely tiles come late, so that most prove negligible.
    is_unlikely = (tiles["doubt"] > 0) | (tiles["trust"] <= np.float32(_TRUST_IN_REST))
    return tiles[shown[np.lexsort((left[shown], (top + TILE * is_unlikely)[shown]))]]


def _tiles(centres: NDArray, frames: tuple[int, int], *fields: NDArray | float) -> NDArray:
    """`fields` are the two shifts, the share, the trust and any doubt."""
    tiles = np.zeros(len(centres), TILES)
    tiles["corner"], tiles["frames"] = np.rint((centres - TILE / 2) / _GRID) * _GRID, frames
    tiles["shifts"][:, 0], tiles["shifts"][:, 1] = fields[:2]
    for name, value in zip(("share", "trust", "doubt"), fields[2:], strict=False):
        tiles[name] = value
    return tiles


def _from_inside(motion: Motion) -> Motion:
    """The outermost blocks lie half beyond the picture, so they do better with their neighbours' vectors."""
    for axis, count in enumerate(motion.shape[:2]):
        motion = motion.take(np.arange(count).clip(1, count - 2), axis)
    return motion


def _length(vectors: NDArray) -> NDArray:
    return np.asarray(np.sqrt(vectors[..., 0] ** 2 + vectors[..., 1] ** 2))


def _bend(ahead: Motion, behind: Motion) -> Motion:
    """About half of each block's acceleration, which makes its path a curve through three frames."""
    bend = _BEND * (ahead + behind) / 2
    return np.asarray(bend / (1 + (_length(bend)[..., None] / _WILD_BEND) ** 2))


def round_trip(there: Motion, back: Motion) -> tuple[tuple[NDArray, ...], NDArray]:
    """The block on which each one lands, and by how much the way back from that misses its start."""
    landing = landing_blocks(there)
    return landing, _length(there + back[landing])


def _spread(motion: Motion) -> NDArray:
    """How far the vectors of each 3x3 blocks lie apart."""
    low = high = np.pad(motion, ((1, 1), (1, 1), (0, 0)), "edge")
    for _ in range(2):
        low = np.minimum(np.minimum(low[:-2], low[1:-1]), low[2:]).swapaxes(0, 1)
        high = np.maximum(np.maximum(high[:-2], high[1:-1]), high[2:]).swapaxes(0, 1)
    return _length(high - low)
