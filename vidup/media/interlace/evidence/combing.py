"""What one picture, beside the one before it, tells of its scan.

A picture can be woven with either field of its predecessor. If each picture is one moment, both
weaves span the same time and fit equally badly, whatever the noise and the texture. If its fields are
two moments, one weave joins neighbours in time and the other spans three fields. So the test is
not whether a picture looks combed, but whether its blocks agree on which weave fits better.

The thresholds were chosen on the training footage, woven and damaged as in benchmarks/scanned.py, and
on drawn stripes and scrolling text.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.base.ramp import ramp
from vidup.media.interlace.evidence.blocks import Blocks

_USUAL_BLOCKS = 600  # of standard definition; in a smaller picture, less motion has to do


class Evidence(NamedTuple):
    """The numbers after `is_cut` run from 0, for no sign of it, to 1."""

    change: float = 0.0  # the mean square, in levels of 255
    is_cut: bool = False
    motion: float = 0.0
    stagger: float = 0.0  # fields lie at different moments
    top_first: bool = True  # the order that `stagger` speaks for
    unison: float = 0.0  # things move, yet the fields show no stagger
    matchable: float = 0.0  # staggered, and the nearer weave is better than the pictures as they are
    unmatchable: float = 0.0  # staggered, and it is no better
    worsening: float = 0.0  # staggered in this picture alone; down to -1 if in the earlier one alone
    tangled: float = 0.0  # combed however it is woven, as when things move too fast to show an order
    combed: bool = False  # plainly so, as it is
    weave_combed: tuple[bool, bool] = (False, False)  # with its top, or its bottom field kept
    has_scanlines: bool = False  # that are drawn into the picture
    # The rest come from `miniatures`.
    repeat: float = 0.0  # the picture before, again, while things move
    may_repeat: bool = True  # nothing of it is new
    renewed: tuple[float, float] = (0.0, 0.0)
    bends: tuple[float, ...] = (0.0,) * 4


def evidence(earlier: Blocks, later: Blocks) -> Evidence:
    if not later.change.size:
        return Evidence()
    # Logarithms give faint and strong blocks a like say. The floor silences noise and static texture.
    floor = 4 + 0.1 * later.detail
    own_before, own, top_kept, bottom_kept = np.log(np.vstack([earlier.misfit[0], later.misfit]) + floor)
    as_coded, worse = (own_before + own) / 2, np.maximum(top_kept, bottom_kept)
    # Only fine lines that drift up or down fit better with both foreign fields than with their own.
    telling = worse > as_coded - 0.2
    lean = (bottom_kept - top_kept) * telling
    spread = (np.maximum(worse, as_coded) - np.min([as_coded, top_kept, bottom_kept], axis=0)) * telling
    weights = spread**2 / (np.sum(spread**3) + 0.1)

    zigzags = later.zigzag[0] > 0.03 * later.detail + 0.2 * later.zigzag.max(axis=0)
    suspect = ~_is_innocent(later, zigzags)
    # Lettering leans one way as it moves, so in a sharp block a lean alone proves nothing either way.
    credible = suspect & (zigzags | (later.detail < 500))
    votes = np.maximum(np.abs(lean) - 0.1, 0) ** 2
    cast = np.sum(votes * np.where(credible, 1, 0.25)) + 0.2
    agreement = float(np.sum(np.sign(lean) * votes * credible) / cast)
    size = float(np.sum(weights * lean * credible))
    widespread = ramp(abs(agreement), 0.3, 0.75) * ramp(size * float(np.sign(agreement)), 0.04, 0.15)

    # Counting combed blocks finds interlacing in one corner, such as a news ticker over a film.
    combed = _is_combed(later, 10 + 0.15 * later.detail)
    own_count, *weave_counts = (int(count) for count in combed.sum(axis=1))
    net_count = float(np.sum(np.sign(lean) * combed[0]))
    local = ramp(abs(net_count), 3, 8) * ramp(abs(net_count) / (own_count + 1), 0.5, 0.75)
    rolls = float(later.rolls.sum())
    rolling = ramp(abs(rolls), 2, 5) * ramp(abs(rolls) / (np.abs(later.rolls).sum() + 1), 0.4, 0.7)
    if rolling > local:
        local, net_count = rolling, rolls
    tangled = max(_tangled(later), rolling)

    stagger, top_first = max(widespread, local), (agreement if widespread >= local else net_count) >= 0
    near, far = (top_kept, bottom_kept) if top_first else (bottom_kept, top_kept)
    # 0 for video, and a quarter or more where the nearer weave is one moment.
    span = max(np.sum(weights * (far - near)), 0.1)
    gain = np.sum(weights * (as_coded - near)) / span
    rise = np.sum(weights * (own - own_before)) / span
    remaining = ramp(weave_counts[0 if top_first else 1] / (own_count + 5), 0.1, 0.3)
    motion = ramp(np.sum(np.maximum(spread - 0.2, 0) ** 2) * max(1, _USUAL_BLOCKS / spread.size), 1, 15)
    return Evidence(
        change=float(later.change.mean()),
        motion=motion,
        stagger=stagger,
        top_first=top_first,
        unison=motion
        * ramp(max(stagger, tangled), 0.3, 0)
        * ramp(abs(np.sum(weights * lean * suspect)), 0.2, 0.08),
        matchable=stagger * ramp(gain, 0.22, 0.45) * (1 - max(remaining, rolling)),
        unmatchable=stagger * max(ramp(gain, 0.3, 0.05), remaining),
        worsening=stagger * (ramp(rise, 0.4, 0.8) - ramp(-rise, 0.4, 0.8)),
        tangled=tangled,
        combed=(local == 1 and abs(size) > 0.4) or tangled == 1,
        weave_combed=(weave_counts[0] > 3 + own_count / 4, weave_counts[1] > 3 + own_count / 4),
    )


def _is_innocent(blocks: Blocks, zigzags: NDArray) -> NDArray:
    """Whether a block's lean has another cause than interlacing."""
    has_paired_rows = blocks.steps.min(axis=0) < 0.3 * blocks.steps.max(axis=0)  # as in pixel art
    # The ripple reaches two rows into the next block, where the motion may be.
    is_still = blocks.change <= 0.2 * np.abs(blocks.misfit[1] - blocks.misfit[2])
    return (has_paired_rows & ~zigzags) | blocks.scrolls | is_still


def _is_combed(blocks: Blocks, least: NDArray) -> NDArray:
    """For each weave and block. Stripes in the scene either change too little, or fade in both weaves."""
    is_motion = (blocks.change > 0.35 * blocks.zigzag) & (
        blocks.zigzag[1:].max(axis=0) > 0.8 * blocks.zigzag[0]
    )
    return (blocks.zigzag > least) & is_motion


def _tangled(later: Blocks) -> float:
    least = 50 + later.detail
    counts = _is_combed(later, least).sum(axis=1)
    # Single blocks of drifting stripes can pass for combed, but not all of them together.
    striped = later.zigzag[0] > least
    own, *weaves = later.zigzag[:, striped].sum(axis=1)
    if max(weaves) < 0.8 * own or later.change[striped].sum() < 0.65 * own:
        return 0.0
    return ramp(counts.min(), 3, 10) * ramp(counts.min() / (counts[0] + 1), 0.3, 0.6)
