"""Finding the steady lines that hum and a recorder's whistle leave in a spectrum."""

from collections.abc import Sequence
from statistics import mode
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_MAINS = (50, 60)  # Hz
# A tape may run this much off its speed. The nearest notes of a tuned bass, G and A sharp, lie 2% and 3% off.
LEEWAY = 0.013
HARMONICS = 40
_PROVING = (1, 2, 3, 4)  # higher harmonics can be notes, or a test tone
_LINE_RATES = (15450, 15900)  # Hz, around PAL's 15,625 and NTSC's 15,734
WHISTLE_WIDTH = 120  # Hz on each side
_PROMINENT = 10  # times the upper quartile of the power around a line, as one in a million bins of noise is
_FAINTEST = 10 ** (-66 / 20)  # the amplitude below which a line is not worth encoding the sound anew
_LOW_RATE = 6000  # samples a second
_SHORTEST = 1.5  # seconds


class Lines(NamedTuple):
    """What one channel has. A pitch of 0 means that it does not have that fault."""

    mains: float
    amplitudes: NDArray  # of each harmonic of the mains
    surest: int  # the place among them of the one that stood out most
    whistle: float


def lines_in(samples: Sequence[NDArray], rate: float, share: float) -> Lines | None:
    """The lines that show in more than this share of the samples of a channel."""
    samples = [each for each in samples if len(each) >= _SHORTEST * rate and each.std() > _FAINTEST / 2]
    whistles = [pitch for each in samples if (pitch := _whistle(each, rate))]
    whistle = float(np.median(whistles)) if len(whistles) > share * len(samples) else 0
    spectra = [_Spectra.of(each, rate) for each in samples]
    hums = max(([hum for each in spectra if (hum := _hum(each, mains))] for mains in _MAINS), key=len)
    if len(hums) <= share * len(samples):
        return Lines(0, np.zeros(HARMONICS), 0, whistle) if whistle else None
    pitches, amplitudes, surest, _ = zip(*hums, strict=True)
    usual = np.quantile(amplitudes, 0.5, axis=0, method="lower")  # other sound only ever adds to a line
    return Lines(float(np.median(pitches)), usual, mode(surest), whistle)


class _Spectra(NamedTuple):
    """The amplitudes of the low pitches in a sample: in all of it, in its first half and in its second."""

    pitches: NDArray
    amplitudes: NDArray

    @classmethod
    def of(cls, sample: NDArray, rate: float) -> "_Spectra":
        run = max(
            int(rate / _LOW_RATE), 1
        )  # the means of short runs hold all that is needed, and are quicker
        low = sample[: len(sample) // run * run].reshape(-1, run) @ np.full(run, 1 / run, np.float32)
        size = 1 << round(np.log2(2 * len(low)))
        amplitudes = [_amplitudes(part, size) for part in (low, *np.array_split(low, 2))]
        return cls(np.fft.rfftfreq(size, run / rate), np.array(amplitudes))

    def along(self, pitches: NDArray) -> NDArray:
        return np.array([np.interp(pitches, self.pitches, each, right=0) for each in self.amplitudes])


def _amplitudes(samples: NDArray, size: int) -> NDArray:
    window = np.hanning(samples.shape[-1]).astype(np.float32)
    return np.abs(np.fft.rfft(samples * window, size)) * (2 / window.sum())


def _hum(spectra: _Spectra, mains: int) -> Lines | None:
    """The harmonics of a pitch near `mains`, if they stand out and hold their level."""
    lines = np.outer(_PROVING, mains * (1 + np.linspace(-2 * LEEWAY, 2 * LEEWAY, 105)))
    whole, first, second = spectra.along(lines)
    around = spectra.along(mains * np.add.outer(_PROVING, np.linspace(-0.3, 0.3, 121)))[0]
    prominence = (whole / (np.quantile(around, 0.75, axis=1, keepdims=True) + 1e-9)) ** 2
    # The search is wider than the leeway, so that the flank of a note just outside does not pass for a line.
    best = np.log1p(prominence).sum(axis=0).argmax()
    is_steady = np.minimum(first, second) > 0.7 * np.maximum(first, second)
    proof = ((prominence > _PROMINENT) & is_steady & (whole > _FAINTEST))[:, best]
    proof &= whole[:, best] > whole[proof, best].max(initial=0) / 10
    pitch = float(lines[0, best])
    if not (proof[:2].any() or proof[2:].all()) or abs(pitch / mains - 1) > LEEWAY:
        return None
    amplitudes = spectra.along(pitch * np.arange(1, HARMONICS + 1))[0]
    return Lines(pitch, amplitudes, int((prominence[:, best] * proof).argmax()), 0)


def _whistle(sample: NDArray, rate: float) -> float:
    """The pitch of a line that stands out near the line rate for most of the sample, or 0."""
    low, high = _LINE_RATES
    if rate < 2 * high:
        return 0
    size = 1 << round(np.log2(rate / 20))  # coarse, since the tape's flutter widens the line
    spectrum = np.median(_amplitudes(sample[: len(sample) // size * size].reshape(-1, size), size), axis=0)
    pitches = np.fft.rfftfreq(size, 1 / rate)
    peak = np.where((low < pitches) & (pitches < high), spectrum, 0).argmax()
    # A synthesiser's overtones, or the edge at which an encoder cuts off, have their like beside them.
    around = spectrum[((apart := np.abs(pitches - pitches[peak])) > WHISTLE_WIDTH) & (apart < 600)].max()
    return float(pitches[peak]) if spectrum[peak] > max(_FAINTEST, _PROMINENT**0.5 * around) else 0
