"""The temporal-stability check: change over time that the enlargement added and the source does not explain.

It holds the output against a Lanczos enlargement of the source. That is linear and the same in every
frame, so it has all the source's motion, cuts, fades and noise, and nothing else.
"""

from math import hypot, sqrt

import numpy as np
from numpy.typing import NDArray

from vidup.picture.frames import Frame
from vidup.plugin import Hints
from vidup.quality.flicker.cells import CellMeter, Cells, Map, mean_of
from vidup.quality.flicker.following import Follower
from vidup.quality.flicker.pumping import LEVEL_GAIN, LookChange, look_change, pumping_in
from vidup.quality.flicker.verdict import UNSEEN, FrameFlicker

FLICKER_CONTEXT = 1  # the earlier pairs that a frame's figures depend on

# The power of the change that unit white noise gives the plain enlargement, and its detail.
_NOISE_CHANGE, _NOISE_DETAIL_CHANGE = 1.6, 2.4

# These were tuned on the cases of benchmarks/flicker_tables.
_NOISE_GAIN = 1.05  # noise may come out this much stronger; a longer sinc than Lanczos's gives 1.03
_COHERENT_SPREAD = 16.0  # at ×1.5, sharpening may add this many times the power that follows the detail
_SHARPENING_SPREAD = 4.0  # one cell may be sharpened this many times as much as the whole picture
_LASTING_SHARE = 2.5  # the change allowed, as a multiple of the power of the added detail that lasts
_SLOPE_SPREAD = 3.0  # a cell may have this many times the picture's slope
_STEEPEST = 2.0  # the picture's slope (added change per moving detail) counts up to this
_FROZEN_SHARE = 2.0  # the change allowed in detail, as a multiple of the power of the coding error
_LEAST_SPREAD = 4.0  # with less variance among the cells, a slope means little
_WOBBLE = 0.25  # this share of a still edge's detail counts as moving
_TEXTURE_MASKING = 0.015  # texture hides change of up to this share of its own power
_PATCH_WEIGHT = 0.4  # shimmer in one patch counts this much, where shimmer everywhere counts 1
_ALIASING, _RECOVERY = 0.33, 0.3  # true error per moving detail, and how much sharpening takes away


class FlickerCheck:
    """Give it each pair of frames in order. A change of size or depth starts it afresh."""

    def __init__(self) -> None:
        self._layout: tuple | None = None
        self._heat = np.zeros((1, 1), np.float32)
        self.look: LookChange | None = None  # of the latest pair

    def add(self, source: Frame, output: Frame) -> FrameFlicker:
        """`source` is the frame before restoration, with its hints; `output` has integer codes."""
        place = output.index, float(output.time), float(output.duration)
        layout = source.luma.shape, output.luma.shape, output.luma.dtype, output.gain
        if layout != self._layout:
            self._layout, self._meter = layout, CellMeter(source, output)
            self._previous = self._meter(source, output)
            self._heat, self.look = np.zeros_like(self._meter.shares), None
            self._follower: Follower | None = None
            return FrameFlicker(*place)
        before, cells, shares = self._previous, self._meter(source, output), self._meter.shares
        self._previous = cells

        recovered = _recovered_change(before, cells, shares, source.hints.compression)
        foreign, patches = _foreign_change(
            before, cells, shares, recovered, output.luma.size / source.luma.size
        )
        plain_noise, output_noise, added_noise = _noise_change(cells, shares, recovered, source.hints)
        self._heat = np.maximum(foreign, added_noise)
        everywhere = max(
            mean_of(foreign, shares) - max(plain_noise - output_noise, 0),  # removed noise offsets it
            output_noise - _NOISE_GAIN * plain_noise,
        )
        shimmer = max(everywhere, _in_worst_patch(patches))
        if shimmer > UNSEEN:  # following the motion costs several times as much as all the rest
            self._follower = self._follower or Follower(self._meter, output.luma.shape, output.gain)
            shimmer = self._along_motion(self._follower, everywhere, patches, shimmer)
        self.look = look_change(before, cells, shares, self._meter.own_detail_change)
        carried = hypot(output_noise, _aliasing(cells, shares, source.hints.noise))
        return FrameFlicker(*place).scored(shimmer, pumping_in([self.look])[0], carried)

    def _along_motion(self, follower: Follower, everywhere: float, patches: Map, suspected: float) -> float:
        """Lower the `suspected` shimmer to what remains when each block is followed along its motion."""
        extra, with_plain, lasting = follower()
        # Detail that lasts excuses its own change, but not making the source's change larger.
        power = np.maximum(extra - _LASTING_SHARE * np.maximum(lasting, 0), 0) + 2 * with_plain
        added = np.sign(power) * np.sqrt(abs(power))
        shimmer = max(
            min(everywhere, mean_of(added, self._meter.shares)), _in_worst_patch(np.minimum(patches, added))
        )
        if shimmer < min(suspected, 2 * UNSEEN) and follower.is_jitter():
            return suspected
        self._heat = np.where(added > 0, self._heat, np.float32(0))
        return shimmer

    def heat_map(self) -> NDArray[np.float32]:
        """Where the latest pair flickers: the RMS of the added change in each cell, in levels of 255."""
        return self._heat


def temporal_error(
    output: NDArray, previous_output: NDArray, truth: NDArray, previous_truth: NDArray
) -> float:
    """The RMS of the output's change that the truth does not have. The planes share one scale."""
    error = np.subtract(output, previous_output, dtype=np.float32)
    error -= truth
    error += previous_truth
    return sqrt(np.square(error, out=error).mean(dtype=np.float64))


def _added_power(cells: Cells) -> Map:
    """The power of the output's change less that of the plain change. Smoothing makes it negative."""
    return cells.extra_change_power + 2 * cells.extra_change_times_plain_change


def _masking(before: Cells, cells: Cells, shares: Map) -> NDArray:
    """The power that a gain on all change explains, or that a flash, a cut or texture hides."""
    change = cells.plain_change_power
    gain = mean_of(cells.extra_change_times_plain_change, shares) / (mean_of(change, shares) + 1)
    scaled = min(_SHARPENING_SPREAD * abs(gain), LEVEL_GAIN) ** 2 * change
    jump = (LEVEL_GAIN * (cells.plain - before.plain)) ** 2
    return np.maximum(scaled, jump) + _TEXTURE_MASKING * cells.detail_power


def _recovered_change(before: Cells, cells: Cells, shares: Map, compression: float) -> NDArray:
    """The power of the change in real detail that the source lacks, as the truth or a restoration has it.

    Where such detail moves slowly, much of it lasts from frame to frame, and shimmer does not. Where it
    moves fast, its change grows from cell to cell with that of the source's own detail. And a codec
    holds textures still that did move.
    """
    lasting = np.maximum(cells.extra_times_previous_extra - cells.extra * before.extra, 0)
    moving = cells.detail_change_power
    spread = moving - mean_of(moving, shares)
    slope = mean_of(spread * cells.extra_change_power, shares) / (mean_of(spread**2, shares) + _LEAST_SPREAD)
    frozen = _FROZEN_SHARE * np.minimum(compression**2, cells.detail_power + lasting)
    return frozen + _LASTING_SHARE * lasting + _SLOPE_SPREAD * min(max(slope, 0), _STEEPEST) * moving


def _foreign_change(
    before: Cells, cells: Cells, shares: Map, recovered: NDArray, growth: float
) -> tuple[Map, Map]:
    """Two maps of the added change that sharpening does not explain. The second, for patches, allows more.

    A sharp method adds change in proportion to the fine detail that moves. The proportion shows in how
    far each cell's extra follows its detail.
    """
    moving, masking = cells.detail_change_power, _masking(before, cells, shares)
    masking = masking + recovered
    boost = (before.extra_times_detail + cells.extra_times_detail) / (
        before.detail_power + cells.detail_power + 2
    )
    added = _added_power(cells) - 2 * np.maximum(boost, 0) * moving

    def beyond(allowed: NDArray) -> Map:
        return np.maximum(np.minimum(cells.extra_change_power - masking - allowed, added), 0)

    own = _COHERENT_SPREAD * max(growth / 1.5**2, 1) * boost**2  # on a finer grid, edges can be made steeper
    # The worst patch among thousands needs more proof, since at a hard edge a good method adds far more
    # than elsewhere: it must exceed what the method's usual sharpening could do there.
    usual = mean_of(own * cells.detail_power, shares) / (mean_of(cells.detail_power, shares) + 1)
    patches = beyond(np.maximum(own, _SHARPENING_SPREAD * usual) * (moving + _WOBBLE * cells.detail_power))
    return np.sqrt(beyond(np.maximum(own, usual) * moving)), np.sqrt(patches)


def _in_worst_patch(added: NDArray) -> float:
    """The shimmer that all of 2x2 cells have."""
    for _ in range(2):
        added = (np.minimum(added[:-1], added[1:]) if len(added) > 1 else added).T
    return _PATCH_WEIGHT * max(float(added.max()), 0)


def _noise_change(cells: Cells, shares: Map, recovered: NDArray, hints: Hints) -> tuple[float, float, Map]:
    """The RMS change of the noise in the plain enlargement and in the output, and a map of what is added.

    Its gain on noise is read in the cells whose change is about what noise alone gives. In coded video,
    some of those are only held still by the codec, and there `recovered` change is no noise.
    """
    change, expected = cells.plain_change_power + 0.1, _NOISE_CHANGE * hints.noise**2 + 0.1
    coded_share = hints.compression**2 / (hints.compression**2 + 1)
    noise = np.minimum(change, expected)
    likeness = np.maximum(noise / np.maximum(change, expected), 1e-3) ** 2
    weights = shares * likeness * likeness * likeness
    added = _added_power(cells)
    added = (added - np.clip(added, 0, coded_share * recovered)) * noise / change
    total = float(weights.sum())
    plain = mean_of(noise, weights) / total
    output = sqrt(max(plain + mean_of(added, weights) / total, 0))
    return sqrt(plain), output, np.sqrt(np.maximum(added, 0))


def _aliasing(cells: Cells, shares: Map, sigma: float) -> float:
    """An estimate of the error in the change of moving detail, which the source is too coarse to hold."""
    moving = mean_of(cells.detail_change_power, shares)
    real = max(moving - _NOISE_DETAIL_CHANGE * sigma**2, 0)
    recovered = mean_of(_added_power(cells), shares) * real / (moving + 0.1)
    return sqrt(max(_ALIASING * real - _RECOVERY * recovered, 0))
