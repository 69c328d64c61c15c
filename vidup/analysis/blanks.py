"""Whether a frame is surely one of a tape's blanks. What passes may be left out, so in doubt it is not."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.no_signal import BLOCK, inner_blocks
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame

Kind = Literal["blue", "grey", "snow", "black"]
SNOW = Finding[bool]()

# All levels are of 255, and those of luma count from black.
_BLACK = 20  # NTSC's raised black is 16
_GREY = (45, 200)  # a darker picture may be a night, and a lighter one a flash
_NEUTRAL = 6
_BLUE = 52  # of Cb; a clear sky has less, or is lighter and greener
_CALM = 4  # σ of a tape's black; a camera's gain makes more of a night
_SNOWY = 16  # σ
_LETTERING = 0.1  # the share of the blocks that PLAY and a counter may cover
_STAR, _LETTER = 10, 30  # above the screen and its noise
_FEWEST_BLOCKS = 120  # in fewer, chance hides the difference between a texture and snow
_MOST_ROWS = 600


class Screen(NamedTuple):
    kind: Kind
    level: float
    means: NDArray  # of its blocks


def screen_in(frame: Frame, black: float) -> Screen | None:
    """`black` is the code of black luma."""
    sparse = (frame.luma[::BLOCK, ::BLOCK] - np.float32(black)) * frame.gain
    if _is_plainly_picture(sparse):
        return None
    step = max(frame.size.height // _MOST_ROWS, 1)
    codes = inner_blocks(frame.luma[_lit_part(sparse)][::step, ::step])
    if min(codes.shape) < 4 * BLOCK:
        return None
    luma = _Luma.of(codes, frame.gain)
    level = (luma.median - black) * frame.gain
    colours = [_middle(plane)[::2, ::2] * np.float32(frame.gain) - 128 for plane in frame.planes[1:3]]
    blue, red = [float(plane.mean()) for plane in colours] or (0, 0)
    is_neutral = max(abs(blue), abs(red)) < _NEUTRAL + luma.noise / 8
    is_grey = is_neutral and _GREY[0] < level < _GREY[1]
    kind: Kind
    if luma.noise >= _SNOWY:
        return Screen("snow", level, luma.means) if is_grey and luma.is_bare_snow() else None
    if blue > _BLUE and -0.45 * blue < red < 0.1 * blue and level < 1.1 * blue:
        kind = "blue"
    elif is_grey:
        kind = "grey"
    elif is_neutral and level < _BLACK and luma.noise < _CALM:
        kind = "black"
    else:
        return None
    return (
        Screen(kind, level, luma.means) if luma.is_plain(kind) and all(map(_is_one_colour, colours)) else None
    )


def shows_snow(frame: Frame) -> bool:
    codes = inner_blocks(frame.luma)
    if min(codes.shape) < 4 * BLOCK or _is_plainly_picture(codes[::BLOCK, ::BLOCK] * np.float32(frame.gain)):
        return False
    return (luma := _Luma.of(codes, frame.gain)).noise >= _SNOWY and luma.is_bare_snow()


def is_new_noise(before: NDArray, after: NDArray) -> bool:
    """By the means of two frames' blocks. Snow is new in each, unless it hides a picture or is a texture."""
    if before.shape != after.shape or not after.size:
        return True
    likeness = np.mean(np.sign(before - _median(before)) * np.sign(after - _median(after)))
    return bool(likeness < _LETTERING + 2 / after.size**0.5)


class _Luma(NamedTuple):
    codes: NDArray
    gain: float
    median: float  # a code
    means: NDArray  # of its blocks, in levels from the median
    noise: float  # σ, unmoved by lettering

    @classmethod
    def of(cls, codes: NDArray, gain: float) -> "_Luma":
        median = _median(means := _block_means(codes, BLOCK))
        noise = 1.48 * gain * _median(np.abs(codes[::7, ::7] - np.float32(median)))
        return cls(codes, gain, median, (means - median) * gain, noise)

    def is_plain(self, kind: Kind) -> bool:
        """A recorder writes near the edges of its screen, and a title is central."""
        slack, brightest = 4 if kind == "blue" else 2, (self.codes.max() - self.median) * self.gain
        odd = np.abs(self.means) > slack + 0.7 * self.noise
        if kind == "black":
            return not (odd.any() or brightest > _STAR + 6 * self.noise)
        middle, speck = _middle(self.codes), (_LETTER + 5 * self.noise) / self.gain
        if _middle(odd).any() or max(middle.max() - self.median, self.median - middle.min()) > speck:
            return False
        if odd.mean() > _LETTERING or (
            odd.any() and brightest < _LETTER
        ):  # lettering is light; a bird is not
            return False
        # Light on a wall or in the sky changes from one side to the other.
        sides = [_median(part) for part in _sixths(self.means)]
        return max(sides) - min(sides) < slack / 2 + 0.2 * self.noise

    def is_bare_snow(self) -> bool:
        """Even a faint picture behind it makes pixels or blocks like those below them."""
        if self.means.size < _FEWEST_BLOCKS:
            return False
        rows = np.sort(self.means)[:, self.means.shape[1] // 2, None]
        pixels = (self.codes[:: BLOCK // 2, ::5] - np.float32(self.median)) * self.gain - rows.repeat(
            2, axis=0
        )
        if rows.std() > self.noise / 3 or min(part.std() for part in _sixths(pixels)) < self.noise / 2:
            return False
        return not any(map(_is_like_below, (pixels, self.means - rows, _middle(self.means - rows))))


def _is_plainly_picture(sparse: NDArray) -> bool:
    """A quick test of a few pixels, which spares nearly all frames the others."""
    middle = _middle(sparse)
    return min(middle.shape) < 2 or (middle.std() > _CALM and _is_like_below(middle - middle.mean(), 0.3))


def _lit_part(sparse: NDArray) -> tuple[slice, ...]:
    """Without the black bars of a capture that has another shape than the screen."""
    level = float(_middle(sparse).mean())
    lit, parts = sparse > min(level / 2, _BLACK), []
    for axis in (1, 0):
        places = np.flatnonzero(lit.mean(axis) > 0.2)
        is_most = level > 2 * _CALM and len(places) > 0.7 * lit.shape[1 - axis]
        parts.append(slice(places[0] * BLOCK, places[-1] * BLOCK + 1) if is_most else slice(None))
    return tuple(parts)


def _is_one_colour(middle: NDArray) -> bool:
    means = _block_means(middle, 4)
    return not means.size or np.ptp(means) < _NEUTRAL + 3 * np.abs(np.diff(middle)).mean()


def _block_means(plane: NDArray, side: int) -> NDArray:
    rows, columns = (length // side for length in plane.shape)
    bands = plane[: rows * side, : columns * side].reshape(rows, side, columns * side).sum(1, np.float32)
    return np.asarray(bands.reshape(rows, columns, side) @ np.full(side, side**-2, np.float32))


def _median(values: NDArray) -> float:
    """On a small array this is several times as quick as numpy's own."""
    return float(np.sort(values, axis=None)[values.size // 2])


def _middle(plane: NDArray) -> NDArray:
    rows, columns = plane.shape
    return plane[rows // 4 : rows - rows // 4, columns // 4 : columns - columns // 4]


def _is_like_below(values: NDArray, least: float = 0.08) -> bool:
    """Only their signs count, so that bright lettering weighs little."""
    signs = np.sign(values)
    return float(np.mean(signs[1:] * signs[:-1])) > least + 4 / signs.size**0.5


def _sixths(plane: NDArray) -> list[NDArray]:
    return [part for band in np.array_split(plane, 2) for part in np.array_split(band, 3, axis=1)]
