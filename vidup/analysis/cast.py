"""Measures a colour cast, and takes it out.

A picture's mean colour says nothing: a field is green. But its blacks and its whites are seldom coloured the
same way. And a thing's own colour, like that of the light on it, fades out towards black, while a cast stays.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.picture.findings import Mark
from vidup.picture.frames import Frame

CAST_MENDED = Mark[bool]("cast mended")  # the mark of `--repair cast`, whichever feature took the cast out

_SHOWS, _PLAIN = 5, 6  # levels. A cast counts from the first, and its correction fades in up to the second.
_SAMPLES = 80  # across
_ENDS = 0.02  # the share of the picture that counts as its darkest, and as its brightest
_SHADOWS = 0.1, 0.35  # and the shares between which its shadows lie
_BAR = 8  # levels above black, which a bar never exceeds
_LEAST_RANGE = 50, 90  # from darkest to brightest: with less, a picture may have neither black nor white
_STRONGEST = 24, 36  # levels; more is a coloured light or a coloured ground
_UNEQUAL = 2.2, 3.5  # the stronger colour over the weaker; more is two things of a like colour
_AGREEMENT = 0.55, 0.85  # the cosine between the two colours


class Ends(NamedTuple):
    """The colours at the ends of a picture's range. Each is luma above black, Cb and Cr, in levels of 255."""

    darkest: NDArray
    shadows: NDArray
    brightest: NDArray


def samples_of(frame: Frame, black: float) -> NDArray:
    """A coarse grid without the torn rows: planes of luma above black, Cb and Cr, in levels of 255."""
    across, down = (each.spacing for each in frame.siting)
    stride = max(frame.size.width // _SAMPLES // 4, 1) * 4
    luma = frame.luma[: frame.size.height - frame.torn_rows : stride, ::stride]
    samples = np.zeros((3, *luma.shape), np.float32)
    samples[0] = luma * np.float32(frame.gain) - black
    for plane, chroma in zip(frame.planes[1:3], samples[1:], strict=False):
        codes = plane[:: stride // down, :: stride // across][: len(luma), : luma.shape[1]]
        chroma[:] = (codes - np.float32(1 << frame.depth - 1)) * frame.gain
    return samples


def cast_in(samples: NDArray) -> NDArray | None:
    """The cast, as Cb and Cr. None for a blank picture."""
    ends = _ends_of(samples)
    return None if ends is None else _cast_of(ends)


def _ends_of(samples: NDArray) -> Ends | None:
    # Bars were added after the cast, and their rims are a mixture.
    lit_rows, lit_columns = (np.flatnonzero((samples[0] > _BAR).sum(axis) > 1)[2:-2] for axis in (1, 0))
    samples = samples[:, lit_rows][..., lit_columns].reshape(3, -1)
    if (ends := int(_ENDS * samples.shape[1])) < 2:
        return None
    ranked = samples[:, np.argsort(samples[0].astype(np.int16), kind="stable")]
    shadows = slice(*(int(share * ranked.shape[1]) for share in _SHADOWS))
    return Ends(*(np.median(ranked[:, part], 1) for part in (slice(ends), shadows, slice(-ends, None))))


def _cast_of(ends: Ends) -> NDArray:
    """It fades to none where the picture could have these colours of its own."""
    dark, bright = ends.darkest[1:], ends.brightest[1:]
    sizes = float(np.hypot(*dark)) + 1e-3, float(np.hypot(*bright)) + 1e-3
    # The darkest colour, less what would fade out between there and black.
    slope = (ends.shadows[1:] - dark) / (ends.shadows[0] - ends.darkest[0] + 4)
    at_black = (
        dark
        - slope * max(ends.darkest[0], 0)
        - bright * max(ends.darkest[0], 0) / (ends.brightest[0] + 1) / 2
    )
    sureness = (
        np.interp(dark @ bright / (sizes[0] * sizes[1]), _AGREEMENT, (0, 1))
        * np.interp(at_black @ dark / sizes[0] ** 2, (0.25, 0.6), (0, 1))
        * np.interp(ends.brightest[0] - ends.darkest[0], _LEAST_RANGE, (0, 1))
        * np.interp(max(sizes), _STRONGEST, (1, 0))
        * np.interp(max(sizes) / min(sizes), _UNEQUAL, (1, 0))
    )
    mean = (dark + bright) / 2
    return np.asarray(sureness * mean * min(1.6 * min(sizes) / (float(np.hypot(*mean)) + 1e-3), 1))


def does_show(cast: NDArray) -> bool:
    return bool(np.hypot(*cast) > _SHOWS)


def steady_cast(casts: Sequence[NDArray], weights: Sequence[int]) -> NDArray:
    """A scene's cast, from those of its frames. One that is too faint to show counts as none."""
    cast = np.average(casts, 0, weights)
    return np.asarray(cast * np.interp(np.hypot(*cast), (_SHOWS, _PLAIN), (0, 1)))


def without_cast(frame: Frame, cast: NDArray, black: float) -> Frame:
    """Take the cast out. Black that does not have it, such as a bar, is left alone."""
    across, down = (each.spacing for each in frame.siting)
    neutral, (blue, red) = np.float32(1 << frame.depth - 1), frame.planes[1:3]
    in_codes = (cast / frame.gain).astype(np.float32)
    towards = in_codes / (in_codes @ in_codes)
    has = ((blue - neutral) * towards[0] + (red - neutral) * towards[1]).clip(0, 1)
    luma = frame.luma[::down, ::across][: len(blue), : blue.shape[1]]
    share = np.maximum(
        has, (luma * np.float32(frame.gain / _BAR) - np.float32(black / _BAR + 0.5)).clip(0, 1)
    )
    planes = (plane - share * amount for plane, amount in zip((blue, red), in_codes, strict=True))
    return replace(frame, planes=(frame.luma, *planes, *frame.planes[3:]))
