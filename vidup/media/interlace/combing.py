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

from vidup.media.interlace.blocks import Blocks


class Evidence(NamedTuple):
    """Each number runs from 0, for no sign of it, to 1."""

    change: float = 0.0  # the mean square, in levels; not bounded
    is_cut: bool = False
    motion: float = 0.0
    stagger: float = 0.0  # fields lie at different moments
    top_first: bool = True  # the order that `stagger` speaks for
    unison: float = 0.0  # things move, yet the fields show no stagger
    matchable: float = 0.0  # the nearer weave is better than the pictures as they are
    unmatchable: float = 0.0  # it is no better
    combed: bool = False  # plainly so, as it is
    weave_combed: tuple[bool, bool] = (False, False)  # with its top, or its bottom field kept


def evidence(earlier: Blocks, later: Blocks) -> Evidence:
    if not later.change.size:
        return Evidence()
    # Logarithms give faint and strong blocks a like say. The floor silences noise and static texture.
    floor = 4 + 0.1 * later.detail
    own_before, own, top_kept, bottom_kept = np.log(np.vstack([earlier.misfit[0], later.misfit]) + floor)
    as_coded, worse = (own_before + own) / 2, np.maximum(top_kept, bottom_kept)
    # Only fine stripes that drift fit better with both foreign fields than with their own.
    telling = worse > as_coded - 0.2
    lean = (bottom_kept - top_kept) * telling
    spread = (np.maximum(worse, as_coded) - np.minimum(as_coded, np.minimum(top_kept, bottom_kept))) * telling
    weights = spread**2 / (np.sum(spread**3) + 0.1)

    combed = (later.zigzag > 10 + 0.15 * later.detail) & (later.change > 0.3 * later.misfit)
    combed &= worse > own - 0.2
    own_count, *weave_counts = (int(count) for count in combed.sum(axis=1))
    net_count = float(np.sum(np.sign(lean) * combed[0]))

    # Sharp lettering that scrolls leans one way too, and so do drawings whose rows come in pairs.
    # Neither has a zigzag of its own.
    zigzags = later.zigzag[0] > 0.03 * later.detail + 0.2 * later.zigzag.max(axis=0)
    has_paired_rows = later.steps.min(axis=0) < 0.3 * later.steps.max(axis=0)
    credible = zigzags | ((later.detail < 500) & ~has_paired_rows)
    votes = np.maximum(np.abs(lean) - 0.1, 0) ** 2
    agreement = float(
        np.sum(np.sign(lean) * votes * credible) / (np.sum(votes * np.where(credible, 1, 0.25)) + 0.2)
    )
    size = float(np.sum(weights * lean * credible))
    widespread = _ramp(abs(agreement), 0.3, 0.75) * _ramp(size * np.sign(agreement), 0.04, 0.15)
    # Combing in one corner, such as a news ticker over a film.
    local = _ramp(abs(net_count), 3, 8) * _ramp(abs(net_count) / (own_count + 1), 0.5, 0.75)
    top_first = (agreement if widespread >= local else net_count) >= 0
    stagger = max(widespread, local)

    near, far = (top_kept, bottom_kept) if top_first else (bottom_kept, top_kept)
    gained, span = float(np.sum(weights * (as_coded - near))), float(np.sum(weights * (far - near)))
    gain = gained / max(span, 0.1)  # 0 for video; a quarter or more where the weave is one moment
    remaining = _ramp(weave_counts[0 if top_first else 1] / (own_count + 5), 0.1, 0.3)
    motion = _ramp(float(np.sum(np.maximum(spread - 0.2, 0) ** 2)), 1, 15)
    return Evidence(
        change=float(later.change.mean()),
        motion=motion,
        stagger=stagger,
        top_first=top_first,
        unison=motion * _ramp(stagger, 0.3, 0) * _ramp(abs(size), 0.2, 0.08),
        matchable=stagger * _ramp(gain, 0.22, 0.45) * (1 - remaining),
        unmatchable=stagger * max(_ramp(gain, 0.3, 0.05), remaining),
        combed=local == 1 and abs(size) > 0.4,
        weave_combed=(weave_counts[0] > 3 + own_count / 4, weave_counts[1] > 3 + own_count / 4),
    )


def _ramp(value: float, none: float, full: float) -> float:
    return min(max((value - none) / (full - none), 0.0), 1.0)
