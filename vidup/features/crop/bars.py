"""Finding black bars, and the ragged edge of a tape capture, around the picture that any frame shows.

Each side is looked at in the same way, as lines counted inward from that side. Pictures come as luma in
levels of 255 above black.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from vidup.geometry import Size
from vidup.picture.cropping import Box

_CELL = 16  # samples along a line that are averaged, to see through noise
_DEEPEST = 0.42  # of the picture. A portrait video in a 16:9 frame has bars of 0.34.
_DARK = 24  # the brightest bar. NTSC's black is 16 levels up when it is captured without care.
_DRIFT = 4  # levels by which a bar may be brighter in one frame than it usually is
_MOST_NOISE = 4  # levels between the cells of neighbouring lines; more is picture
_SPILL = 16  # lines of a bar into which a codec may spill the picture: one macroblock
_BRIGHTEST_SPILL = 40  # more is lettering
_RAMPS = (2, 2, 10, 10)  # lines over which an edge may fade in or wobble: top, bottom, left, right
_LOOK_BEYOND = _SPILL + max(_RAMPS) + 4
_MARGIN = 4  # lines kept beside a subtitle or logo that lies in a bar
_SMALLEST = 48  # a smaller picture has no room for this search


class BarFinder:
    """Takes any number of pictures of one size, in constant memory."""

    def __init__(self, size: Size, torn: tuple[int, int] = (0, 0)) -> None:
        """`torn` rows at the top and the bottom are cropped whatever they hold."""
        self._size, self._torn = size, torn
        height = size.height - sum(torn)
        shapes = [(height, size.width)] * 2 + [(size.width, height)] * 2
        self._sides = [_Side(*shape) for shape in shapes] if min(size) >= _SMALLEST else []

    def could_crop(self, share: float = 0) -> bool:
        """Whether bars may yet take more than this share of the width or height. If not, add no more."""
        most = [side.most_lines for side in self._sides]
        return sum(most[:2]) > share * self._size.height or sum(most[2:]) > share * self._size.width

    def add(self, picture: NDArray) -> None:
        rows = picture[self._torn[0] : len(picture) - self._torn[1]]
        for side, lines in zip(self._sides, (rows, rows[::-1], rows.T, rows.T[::-1]), strict=False):
            if side.may_have_bar:
                side.add(lines)

    def box(self) -> Box:
        """The part to keep. Each side loses an even number of lines."""
        bars = [side.bar(ramp) for side, ramp in zip(self._sides, _RAMPS, strict=False)] or [None] * 4
        crops = []
        for place, bar in enumerate(bars):
            # Without a straight edge it is only a dark part of the picture, unless a bar lies opposite.
            if bar is None and bars[place ^ 1]:
                bar = max(self._sides[place].empty_lines - _MARGIN, 0)
            crops.append((bar or 0) // 2 * 2)
        top, bottom, left, right = crops[0] + self._torn[0], crops[1] + self._torn[1], crops[2], crops[3]
        return Box(self._size.width - left - right, self._size.height - top - bottom, left, top)


class _Side:
    def __init__(self, lines: int, length: int) -> None:
        self._deepest = self._empty = int(lines * _DEEPEST)
        self._levels: Counter[int] = Counter()  # of the bar, in the frames that show where it ends
        self._highest_level = 0.0
        # The most that each cell, and each line's mean, has ever been above the bar.
        self._cells = np.zeros((min(self._deepest + _LOOK_BEYOND, lines), length // _CELL), np.float32)
        self._means = np.zeros(len(self._cells), np.float32)

    @property
    def may_have_bar(self) -> bool:
        return self._highest_level <= _DARK

    @property
    def most_lines(self) -> int:
        """About the deepest that the bar can still turn out. A thin one may lie wholly in the spill."""
        return (self._empty + _SPILL // 2) if self.may_have_bar else 0

    @property
    def empty_lines(self) -> int:
        """How many lines no frame has shown anything in."""
        if not (self.may_have_bar and self._levels) or self._empty == self._deepest:
            return 0
        usual = np.median(list(self._levels.elements()))
        return self._empty if self._highest_level <= usual + _DRIFT else 0

    def add(self, lines: NDArray) -> None:
        strip = lines[: min(self._empty + _LOOK_BEYOND, len(self._cells)), : self._cells.shape[1] * _CELL]
        cells = strip.reshape(len(strip), -1, _CELL).mean(axis=2)
        level = max(float(np.median(cells[:2])), 0)
        self._highest_level = max(self._highest_level, level)
        cells -= level
        means = cells.mean(axis=1)
        np.maximum(self._cells[: len(cells)], cells, out=self._cells[: len(cells)])
        np.maximum(self._means[: len(means)], means, out=self._means[: len(means)])

        noise = min(float(np.median(np.abs(cells[1:5] - cells[:4]), axis=1).min()), _MOST_NOISE)
        # A fainter line counts only if more of it is lit, since a starved codec leaves faint blotches.
        steady = _confirmed(cells)
        spots = (steady > 12 + 5 * noise).any(axis=1) | ((steady > 4 + 3 * noise).mean(axis=1) > 0.2)
        glows = _confirmed(means) > 2 + noise
        if (lit := np.flatnonzero(spots | glows)).size:
            self._empty = min(self._empty, int(lit[0]))
            self._levels[round(level)] += 1

    def bar(self, ramp: int) -> int | None:
        """The lines before a straight edge, if there is one."""
        if not (empty := self.empty_lines) and (self._empty or not self.may_have_bar):
            return None
        means, peaks = self._means, self._cells.max(axis=1)
        inside = means[empty : empty + _SPILL + 2].max()
        edge = empty
        while edge < empty + _SPILL and means[edge] < inside / 5 and peaks[edge] < _BRIGHTEST_SPILL:
            edge += 1
        last = min(edge + ramp, len(means) - 3)
        while edge < last and means[edge] < 0.8 * means[edge + 2]:
            edge += 1
        if edge < len(means) and means[edge] >= 0.6 * inside and (self._cells[edge] > 8).mean() >= 0.5:
            return edge
        # The picture's first lines may just be darker than those further in.
        return empty if (self._cells[empty + 1] > 8).mean() >= 0.5 else None


def _confirmed(lines: NDArray) -> NDArray:
    """Limit each line to what the next of either field has, since a dropout lights up only one."""
    return np.minimum(lines[:-2], np.maximum(lines[1:-1], lines[2:]))
