"""Taking sound through a feature's pass, a block at a time. The sound comes out later, but is not moved."""

import numpy as np
from numpy.typing import NDArray

from vidup.media.tracks.track import SoundPass

_SHORTEST_BLOCK = 0.5  # seconds. The muxer holds the video back meanwhile, so blocks stay short.


class Filtering:
    """Gives the pass each block with its reach on both sides, and fades from one result into the next."""

    def __init__(self, each: SoundPass, rate: float) -> None:
        self._apply, self._rate, self._reach = each.apply, rate, round(each.reach * rate)
        self._block = max(2 * self._reach, round(_SHORTEST_BLOCK * rate))
        self._held: list[NDArray[np.float32]] = []
        self._count = 0  # of the samples held
        self._given = 0  # of those, the ones that were given out already
        self._overlap: NDArray[np.float32] | None = None  # what the last result had beyond its block

    def __call__(self, samples: NDArray[np.float32], is_last: bool = False) -> NDArray[np.float32]:
        """Take a row for each channel, and return as much as is ready."""
        self._held.append(samples)
        self._count += samples.shape[1]
        ready = [samples[:, :0]]
        while self._count >= (needed := self._given + self._block + self._reach):
            held = np.hstack(self._held)
            made = self._made(held[:, :needed])
            ready.append(made[:, : self._block])
            self._overlap = made[:, self._block :][:, : self._reach // 2]
            self._held = [held[:, needed - 2 * self._reach :]]
            self._count, self._given = self._held[0].shape[1], self._reach
        if is_last and self._count > self._given:
            ready.append(self._made(np.hstack(self._held)))
        return np.hstack(ready)

    def _made(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        made = np.array(self._apply(finite(samples), self._rate)[:, self._given :], np.float32)
        if self._overlap is not None:
            count = self._overlap.shape[1]
            made[:, :count] += (self._overlap - made[:, :count]) * np.linspace(1, 0, count)
        return made


def finite(samples: NDArray[np.float32]) -> NDArray[np.float32]:
    """Damaged floats may be anything, and one NaN would spoil a whole block."""
    return np.where(np.abs(samples) < 1000, samples, np.float32(0))
