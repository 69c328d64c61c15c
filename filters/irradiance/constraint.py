"""Pictures that keep the irradiance of every source pixel (equations 2 and 3)."""

import numpy as np

from vidup import taps
from vidup.geometry import Axis
from vidup.jit import kernel
from vidup.plugin import Plane
from vidup.taps import Taps


def split(count: int, factor: int) -> Taps:
    """The paper's start: each new pixel takes the level of the one that it was split from."""
    outputs = np.arange(count * factor)
    return Taps.from_entries(outputs, outputs // factor, np.ones(1), count * factor, count)


def corrected_lanczos(count: int, factor: int) -> Taps:
    """A start nearer the minimum: Lanczos, then what each block lacks, spread smoothly and then evenly."""
    axis = Axis.centred(count, count * factor)
    average = Taps.of(Axis.centred(count * factor, count), taps.AREA)
    start = Taps.of(axis, taps.LANCZOS)
    for spread in (Taps.of(axis, taps.BICUBIC), split(count, factor)):
        start = _combined((1, start), (1, spread), (-1, start.then(average).then(spread)))
    return start


def _combined(*parts: tuple[int, Taps]) -> Taps:
    inputs = np.hstack([table.inputs for _, table in parts])
    weights = np.hstack([sign * table.weights for sign, table in parts])
    return Taps.from_entries(
        np.arange(len(inputs))[:, None], inputs, weights, len(inputs), parts[0][1].source
    )


@kernel
def keep_light(picture: Plane, source: Plane, gamma: np.float32) -> None:
    """Scale each block so that it gives the light of its source pixel, where light is level ** gamma."""
    factor = len(picture) // len(source)
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            light = np.float32(0)
            for y in range(row * factor, (row + 1) * factor):
                for x in range(column * factor, (column + 1) * factor):
                    picture[y, x] = max(picture[y, x], np.float32(0))
                    light += picture[y, x] ** gamma
            level, wanted = (light / np.float32(factor**2)) ** (np.float32(1) / gamma), source[row, column]
            for y in range(row * factor, (row + 1) * factor):
                for x in range(column * factor, (column + 1) * factor):
                    picture[y, x] = picture[y, x] * wanted / level if level > 1e-3 else wanted
