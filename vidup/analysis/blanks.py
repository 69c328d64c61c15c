"""Whether a frame is surely one of a tape's blanks. What passes may be left out, so in doubt it is not."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.no_signal import BLOCK, inner_blocks
from vidup.base.quantile import quantile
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
_SLACK = {"blue": 4, "grey": 2, "black": 2}  # between the blocks of a screen
_SNOWY = 16  # σ
_LETTERING = 0.1  # the share of the blocks that PLAY and a counter may cover
_CORNER = 0.25, 0.4  # the shares of the height and the width within which they lie
_STAR, _LETTER = 10, 30  # above the screen and its noise
_FEWEST_BLOCKS = 120  # in fewer, chance hides the difference between a texture and snow
_MOST_ROWS = 600


class Screen(NamedTuple):
    kind: Kind
    level: float
    means: NDArray  # of its blocks
    has_words: bool = False  # small ones in its corners, which may be the recorder's


def screen_in(frame: Frame, black: float) -> Screen | None:
    """`black` is the code of black luma."""
    sparse = (frame.luma[::BLOCK, ::BLOCK] - np.float32(black)) * frame.gain
    if _is_plainly_picture(sparse):
        return None
    step, lit = max(frame.size.height // _MOST_ROWS, 1), _lit_part(sparse)
    codes = inner_blocks(frame.luma[lit][::step, ::step])
    if min(codes.shape) < 4 * BLOCK:
        return None
    luma = _Luma.of(codes, frame.gain)
    level = (luma.median - black) * frame.gain
    colours = _colours(frame, lit)
    blue, red = [float(_middle(plane).mean()) for plane in colours] or (0, 0)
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
    marks = [luma.marks(kind), *map(_other_colours, colours)]
    if not luma.is_plain(kind, marks[0]) or not all(map(_is_in_corners, marks)):
        return None
    has_words = any(each.any() for each in marks)
    return None if has_words and kind == "black" else Screen(kind, level, luma.means, has_words)


def shows_snow(frame: Frame) -> bool:
    codes = inner_blocks(frame.luma)
    if min(codes.shape) < 4 * BLOCK or _is_plainly_picture(codes[::BLOCK, ::BLOCK] * np.float32(frame.gain)):
        return False
    return (luma := _Luma.of(codes, frame.gain)).noise >= _SNOWY and luma.is_bare_snow()


def is_new_noise(before: NDArray, after: NDArray) -> bool:
    """By the means of two frames' blocks. Snow is new in each, unless it hides a picture or is a texture."""
    if before.shape != after.shape or not after.size:
        return True
    likeness = np.mean(np.sign(before - quantile(before, 0.5)) * np.sign(after - quantile(after, 0.5)))
    return bool(likeness < _LETTERING + 2 / after.size**0.5)


class _Luma(NamedTuple):
    codes: NDArray
    gain: float
    median: float  # a code
    means: NDArray  # of its blocks, in levels from the median
    noise: float  # σ, unmoved by lettering

    @classmethod
    def of(cls, codes: NDArray, gain: float) -> "_Luma":
        median = quantile(means := _block_means(codes, BLOCK), 0.5)
        noise = 1.48 * gain * quantile(np.abs(codes[::7, ::7] - np.float32(median)), 0.5)
        return cls(codes, gain, median, (means - median) * gain, noise)

    def marks(self, kind: Kind) -> NDArray:
        """Which blocks differ from the screen, as a whole or in a pixel."""
        marks = np.abs(self.means) > _SLACK[kind] + 0.7 * self.noise
        speck = (_STAR + 6 * self.noise if kind == "black" else _LETTER + 5 * self.noise) / self.gain
        for extreme in np.maximum, np.minimum:
            if abs(extreme.reduce(self.codes, axis=None) - self.median) > speck:
                bands = extreme.reduce(self.codes.reshape(len(marks), BLOCK, -1), axis=1)
                marks |= (np.abs(bands - np.float32(self.median)) > speck).reshape(*marks.shape, BLOCK).any(2)
        return np.asarray(marks)

    def is_plain(self, kind: Kind, marks: NDArray) -> bool:
        """But for a little lettering, which is light. A bird is not."""
        is_light = (self.codes.max() - self.median) * self.gain >= _LETTER
        if marks.mean() > _LETTERING or (marks.any() and not is_light):
            return False
        # Light on a wall or in the sky changes from one side to the other.
        sides = [quantile(part, 0.5) for part in _sixths(self.means)]
        return kind == "black" or max(sides) - min(sides) < _SLACK[kind] / 2 + 0.2 * self.noise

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
        parts.append(
            slice(places[0] * BLOCK, places[-1] * BLOCK + 1)
            if is_most
            else slice(0, lit.shape[1 - axis] * BLOCK)
        )
    return tuple(parts)


def _colours(frame: Frame, lit: tuple[slice, ...]) -> list[NDArray]:
    """Samples of Cb and Cr, in levels from neutral."""
    rows, columns = (
        slice(part.start // siting.spacing, part.stop // siting.spacing)
        for part, siting in zip(lit, reversed(frame.siting), strict=True)
    )
    planes = (inner_blocks(plane[rows, columns]) for plane in frame.planes[1:3])
    return [plane[::2, ::2] * np.float32(frame.gain) - 128 for plane in planes if plane.size]


def _other_colours(plane: NDArray) -> NDArray:
    """Which of its blocks stand out."""
    means, noise = _block_means(plane, BLOCK // 2), np.abs(np.diff(_middle(plane))).mean()
    return np.asarray(np.abs(means - quantile(means, 0.5)) > _NEUTRAL / 2 + 1.5 * noise)


def _is_in_corners(marks: NDArray) -> bool:
    """A recorder writes there. A title is central, or runs along an edge."""
    rows, columns = (int(np.ceil(share * length)) for share, length in zip(_CORNER, marks.shape, strict=True))
    return not (marks[rows:-rows].any() or marks[:, columns:-columns].any())


def _block_means(plane: NDArray, side: int) -> NDArray:
    rows, columns = (length // side for length in plane.shape)
    bands = plane[: rows * side, : columns * side].reshape(rows, side, columns * side).sum(1, np.float32)
    return np.asarray(bands.reshape(rows, columns, side) @ np.full(side, side**-2, np.float32))


def _middle(plane: NDArray) -> NDArray:
    rows, columns = plane.shape
    return plane[rows // 4 : rows - rows // 4, columns // 4 : columns - columns // 4]


def _is_like_below(values: NDArray, least: float = 0.08) -> bool:
    """Only their signs count, so that bright lettering weighs little."""
    signs = np.sign(values)
    return float(np.mean(signs[1:] * signs[:-1])) > least + 4 / signs.size**0.5


def _sixths(plane: NDArray) -> list[NDArray]:
    return [part for band in np.array_split(plane, 2) for part in np.array_split(band, 3, axis=1)]
