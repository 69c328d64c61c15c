"""Finds the subcarrier of composite video in a picture that was decoded long ago.

A decoder separates luma from colour imperfectly. Both keep a share of the same waves, colour's shifted down
by the subcarrier. So the product of their details holds one pure tone across the whole picture, whose phase
turns from line to line and from frame to frame as the standard says. Stripes in the scene make no such tone.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.padded import MARGIN, Padded
from vidup.base.pool import Ready, Spread, in_turn
from vidup.base.sliding import over_windows, sliding_windows
from vidup.features.composite.fields import Field
from vidup.jit import inline, kernel
from vidup.picture.cropping import untorn
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame
from vidup.simd import LANES

_Measured = tuple[Frame, NDArray]

REACH = 6
INVERTS_AFTER = {"NTSC": 1, "PAL": 2}  # frames after which the subcarrier has the opposite phase
BAND = 32  # lines of a field, over which the phase is taken to be steady
COLOUR_GAINS = 0.853, 1.203  # from levels of Cb and Cr to the subcarrier's amplitude, in levels of luma

_SYSTEMS: tuple[Literal["NTSC", "PAL"], ...] = "NTSC", "PAL"
# The cycles by which the phase of Cb and of Cr advances in a line. PAL also negates Cr in every second line.
TURNS = {"NTSC": (0.5, 0.5), "PAL": (0.75, 0.25)}
_FREQUENCIES = 0.22, 0.38  # cycles a pixel: from NTSC at 910 pixels a line to PAL at 640
_SIDES = range(2 * BAND, 1025)  # a larger picture was rescaled, which scrambles the lines' phases
_PLAIN_PRODUCT = 10.0  # larger ones count little more, or a few strong edges would drown the tone
_BLANKING = 8  # columns at each side, where a decoder rings
_MOST_EVIDENCE = 6.0  # of one band, so that one patterned thing proves nothing
_PROOF = 8.0, 12.0  # standard deviations, between which the finding fades in
_RUN, _FRAMES_TO_A_RUN = 9, 48
_SUSPICION = 5.5  # standard deviations; chance gives up to about 4
SCREENING_REACH = _FRAMES_TO_A_RUN + _RUN


class Subcarrier(NamedTuple):
    system: Literal["NTSC", "PAL"]
    frequency: float  # in cycles a pixel
    certainty: float  # above 0, up to 1


SUBCARRIER = Finding[Subcarrier | None]()
_IS_CLEAR = Finding[bool]()


def screened(frames: Iterable[Frame], spread: Spread = in_turn) -> Iterator[Frame]:
    """Mark the frames that need no search, because the short runs on both sides have no tone."""

    def sampled(meter: _SpectrumMeter, run: list[Frame]) -> tuple[Frame, bool | None]:
        layouts = list(map(_searched_layout, run))
        if layouts[0] is None or layouts.count(layouts[0]) < _RUN:
            return run[0], None
        spectra = list(map(meter, run))
        evidence = [_with_evidence(spectra, at)[1] for at in range(1, _RUN)]
        return run[0], bool(_standing_out(np.sum(evidence, 0) / np.sqrt(len(evidence))).max() > _SUSPICION)

    runs = (run for run, _ in sliding_windows(frames, 0, _RUN - 1))
    tasks = (Ready((run[0], None)) if run[0].number % _FRAMES_TO_A_RUN else run for run in runs)
    suspicions = spread(lambda: partial(sampled, _SpectrumMeter()), tasks)
    for window, at in sliding_windows(suspicions, _FRAMES_TO_A_RUN, _FRAMES_TO_A_RUN):
        sides = window[: at + 1], window[at + 1 :]
        is_clear = all({is_suspect for _, is_suspect in side} - {None} == {False} for side in sides)
        yield window[at][0].with_finding(_IS_CLEAR, True) if is_clear else window[at][0]


def with_subcarrier(frames: Iterable[Frame], spread: Spread = in_turn) -> Iterator[Frame]:
    """The frames must be as they were coded, before the deinterlacer."""
    for layout, part in groupby(frames, _searched_layout):
        if layout is None:
            yield from part
            continue
        last, reach = max(INVERTS_AFTER.values()), REACH - max(INVERTS_AFTER.values())
        evidence = over_windows(_with_evidence, spread(_SpectrumMeter, part), last, 0, spread)
        yield from over_windows(_judged, evidence, reach, reach, spread)


def _searched_layout(frame: Frame) -> list[tuple[int, ...]] | None:
    """The shapes of the planes, or None if the frame can have no subcarrier."""
    layout = [plane.shape for plane in frame.planes]
    fits = len(layout) >= 3 and all(side in _SIDES for side in layout[0]) and layout[0][0] <= 2 * layout[1][0]
    return layout if fits and not frame.found(_IS_CLEAR) else None


class _SpectrumMeter:
    """Gives the top field's spectra as (system, band, Cb or Cr, frequency), with mean powers of about 1."""

    _prepared_for: list | None = None

    def __call__(self, frame: Frame) -> _Measured:
        picture, length = untorn(frame), _spectrum_length(frame)
        if self._prepared_for != (layout := [frame.siting, *(plane.shape for plane in picture.planes)]):
            self._prepared_for, self._field = layout, Field(picture, 0)
            self._planes = self._field.new_planes()
        self._field.load(picture, self._planes)
        sums = products(self._planes, self._field.shape)
        bins = slice(*(round(each * length) for each in _FREQUENCIES))
        spectra = np.fft.fft([turned(sums, system) for system in _SYSTEMS], length)[..., bins]
        return frame, spectra / np.sqrt(np.square(np.abs(spectra)).mean(-1, keepdims=True) + 1)


def _with_evidence(window: list[_Measured], at: int) -> _Measured:
    """How plainly a tone has inverted, as (capped or not, system, frequency). Chance gives σ of 1."""
    frame, spectra = window[at]
    evidence = np.zeros((2, len(_SYSTEMS), spectra.shape[-1]), np.float32)
    for place, system in enumerate(_SYSTEMS):
        if at >= INVERTS_AFTER[system]:
            earlier = window[at - INVERTS_AFTER[system]][1]
            terms = -(spectra[place] * earlier[place].conj()).real.reshape(-1, spectra.shape[-1])
            both = terms.clip(-_MOST_EVIDENCE, _MOST_EVIDENCE).sum(0), terms.sum(0)
            evidence[:, place] = np.sqrt(2 / len(terms)) * np.array(both)
    return frame, evidence


def _judged(window: list[_Measured], at: int) -> Frame:
    frame, evidence = window[at][0], [each for _, each in window]
    return frame.with_finding(SUBCARRIER, _strongest(np.sum(evidence, 0) / np.sqrt(len(evidence)), frame))


def _spectrum_length(frame: Frame) -> int:
    return 1 << (2 * frame.size.width).bit_length()


def _standing_out(evidence: NDArray) -> NDArray:
    """A steady pan inverts all frequencies near half a cycle a frame, so a tone must stand out among them."""
    capped = evidence[0, :, 1:-1] - np.median(evidence[0], 1, keepdims=True)
    return np.asarray(capped / np.maximum(1.5 * np.median(np.abs(capped), 1, keepdims=True), 1))


def _strongest(evidence: NDArray, frame: Frame) -> Subcarrier | None:
    """The capped evidence proves that there is a tone, and the uncapped gives its exact frequency."""
    capped = _standing_out(evidence)
    if (proof := float(capped.max())) <= _PROOF[0]:
        return None
    heights = np.where(capped > 0.8 * proof, evidence[1, :, 1:-1], 0)
    system, peak = divmod(int(heights.argmax()), heights.shape[1])
    below, top, above = evidence[1, system, peak : peak + 3].tolist()
    between = np.clip((above - below) / max(2 * (2 * top - below - above), 1e-6), -1, 1)
    length = _spectrum_length(frame)
    frequency = (round(_FREQUENCIES[0] * length) + peak + 1 + float(between)) / length
    return Subcarrier(_SYSTEMS[system], frequency, float(np.interp(proof, _PROOF, (0, 1))))


def products(planes: Padded, shape: tuple[int, ...]) -> NDArray[np.float32]:
    """Luma's detail times colour's, summed as (band, Cb or Cr, line of four, column)."""
    sums = simd.zeros(max(round(shape[0] / BAND), 1), 2, 4, simd.whole_vectors(shape[1]))
    _add_products(planes, shape[0], sums)
    sums[..., :_BLANKING] = sums[..., shape[1] - _BLANKING :] = 0
    return sums[..., : shape[1]]


def turned(sums: NDArray, system: str) -> NDArray[np.complex64]:
    """The four lines added up in phase, as (band, Cb or Cr, column)."""
    back = np.exp(-2j * np.pi * np.outer(TURNS[system], range(4))).astype(np.complex64)
    return np.asarray((sums * back[..., None]).sum(2))


@inline
def detail_across(plane: Padded, y: int, x: int, arm: int) -> simd.Vector:
    return simd.load(plane, (y, x)) - 0.5 * (simd.load(plane, (y, x - arm)) + simd.load(plane, (y, x + arm)))


@inline
def detail_down(plane: Padded, y: int, x: int) -> simd.Vector:
    """Two lines each way, since NTSC inverts after one line and PAL after two."""
    near = simd.load(plane, (y - 1, x)) + simd.load(plane, (y + 1, x))
    far = simd.load(plane, (y - 2, x)) + simd.load(plane, (y + 2, x))
    return simd.load(plane, (y, x)) - 0.25 * (near + far)


@kernel
def _add_products(planes: Padded, lines: int, sums: NDArray) -> None:
    luma = planes[0]
    for line in range(lines):
        y, band = MARGIN + line, min(line // BAND, len(sums) - 1)
        for channel in range(2):
            colour = planes[1 + channel]
            for x in range(0, sums.shape[3], LANES):
                detail = detail_across(colour, y, MARGIN + x, 3) + detail_down(colour, y, MARGIN + x)
                place = band, channel, line % 4, x
                product = detail * detail_across(luma, y, MARGIN + x, 2)
                simd.store(sums, place, simd.load(sums, place) + product / (abs(product) + _PLAIN_PRODUCT))
