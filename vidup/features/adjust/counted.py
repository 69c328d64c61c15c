"""Which samples of a frame tell of its light. Black bars and lettering were added later, so they do not."""

import numpy as np
from numpy.typing import NDArray

from vidup.base.quantile import quantile
from vidup.features.adjust.evidence import over_neighbours

_BRIGHTEST_BAR = 20  # levels. NTSC's black is 16 levels up when it is captured without care.
_EVEN = 4  # levels by which noise moves a bar or a plain ground
_PLAIN = 0.8  # the share of a title card that is its ground
_BARE = 0.6  # the share of a bar's line that subtitles leave bare
_BLANKING = 0.12  # the share of a side that a bar may take with no other opposite
_APART = 16  # levels by which lettering lies beyond everything that is broad


def inside_bars(samples: NDArray) -> NDArray:
    """`samples` are planes of luma above black, Cb and Cr, in levels of 255."""
    samples = samples[:, _between_bars(samples[0])]
    return samples[..., _between_bars(samples[0].T)] if samples.size else samples


def _between_bars(lines: NDArray) -> slice:
    first, last = _bar(lines), _bar(lines[::-1])
    if max(first, last) > max(4 * min(first, last), _BLANKING * len(lines)):
        return slice(0, len(lines))  # a broad band on one side alone is a dark ground or a night sky
    return slice(first, max(len(lines) - last, 0))


def _bar(lines: NDArray) -> int:
    """The number of lines at the start that are bar, and one more for its rim or a tape's ragged edge."""
    level = quantile(lines[0], 0.5)
    if level > _BRIGHTEST_BAR:
        return 1
    is_bar = (lines <= level + _EVEN).mean(1) >= _BARE
    return int(np.argmin([*is_bar, False])) + 1


def lettering(luma: NDArray) -> NDArray:
    """A mask of thin strokes that are far lighter than the rest, with their outlines."""
    strokes = _light_strokes(luma)
    return over_neighbours(np.maximum, np.pad(strokes, 1)) if strokes.any() else strokes


def _light_strokes(luma: NDArray) -> NDArray:
    """Natural highlights grow rarer as they grow brighter, while most of a stroke has one level."""
    broad, peak = over_neighbours(np.minimum, luma).max(), luma.max()
    beyond = luma > (broad + peak) / 2
    is_apart = peak > broad + 2 * _APART and beyond.sum() > 0.5 * (luma > broad + _APART).sum()
    return np.asarray(beyond & is_apart)


def is_plain(luma: NDArray) -> bool:
    """Whether it is a title card, a blue screen or the like."""
    return bool((abs(luma - quantile(luma, 0.5)) <= _EVEN).mean() >= _PLAIN)
