"""The ends of a capture's lines often have sharp, false colours. Undoing a bleed would make those glare."""

import numpy as np
from numpy.typing import NDArray

from vidup.base.ramp import ramp
from vidup.picture.frames import Frame

LINE_END, NARROWEST = 16, 256  # pixels; a narrower picture has none to spare
_FADE = 12  # pixels
_BLEED = 1.5, 3.0
_SHARPER = 2.5, 4.0  # times the steps between the columns of the picture itself


def shares_to_leave(frame: Frame) -> NDArray[np.float32] | None:
    """For each column of luma, how much of the source's own colour should stay. None if that is all zero."""
    if frame.size.width < NARROWEST or not (is_bled := ramp(frame.colour_traits.bleed_across, *_BLEED)):
        return None
    rows = np.concatenate([plane[::3] for plane in frame.planes[1:3]], dtype=np.float32)
    steps, end = np.abs(np.diff(rows)).mean(0) * frame.gain, LINE_END // frame.siting[0].spacing
    usual = steps[end:-end].mean() + 0.3
    left, right = (is_bled * ramp(side.max() / usual, *_SHARPER) for side in (steps[:end], steps[-end:]))
    inward = np.interp(np.arange(frame.size.width), (LINE_END, LINE_END + _FADE), (1, 0))
    return np.asarray(left * inward + right * inward[::-1], np.float32) if left or right else None
