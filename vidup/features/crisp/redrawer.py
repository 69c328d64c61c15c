"""Redraws a restored frame's luma at its own size, from itself and the frames beside it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.blanks import SNOW
from vidup.analysis.neighbours import in_scene
from vidup.analysis.padded import PlaneShape, copy_into, new_padded
from vidup.features.crisp.forward import Network, Pictures, forward
from vidup.features.crisp.model import FAR, SHAPES, SHRUNK, STEPS
from vidup.features.restore.neighbours import Aligner
from vidup.features.restore.restorer import UNRESTORED
from vidup.network import Layer, integer_layers
from vidup.network.bars import rows_within_bars, with_bars_of
from vidup.picture.frames import Frame

WEIGHTS = Path(__file__).with_name("network.npz")


@cache
def load_layers(path: Path = WEIGHTS) -> list[Layer]:
    with np.load(path) as file:
        pairs = [(file[f"weights{index}"], file[f"bias{index}"]) for index in range(len(SHAPES))]
    return integer_layers(pairs, [shape.chains for shape in SHAPES])


class Redrawer:
    """`strength` is from 0 to 1. It owns scratch memory, so each thread needs its own."""

    def __init__(self, strength: float, weights: Path = WEIGHTS) -> None:
        self._strength, self._layers = strength, load_layers(weights)
        self._shape: PlaneShape = ()

    def __call__(self, window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        if frame.found(SNOW):
            return frame
        part = rows_within_bars(frame.luma, FAR, step=SHRUNK)
        luma = with_bars_of(frame.luma, part)
        if part:
            self._redraw(frame, in_scene(window, centre), part.start, luma[part.start : part.stop])
        hints = replace(frame.hints, crisp=self._strength)
        return replace(frame, planes=(luma, *frame.planes[1:]), hints=hints).without_finding(UNRESTORED)

    def _redraw(self, frame: Frame, neighbours: dict[int, Frame], top: int, out: NDArray) -> None:
        """Fill `out` with the frame's rows from `top` on."""
        if (shape := frame.luma.shape) != self._shape:
            self._shape, self._aligner, self._unrestored = shape, Aligner(shape, STEPS), new_padded(shape)
            self._network = Network.of(self._layers, shape[1])
        aligner = self._aligner
        aligner(frame, neighbours)
        copy_into(self._unrestored, frame.findings.get(UNRESTORED, frame.luma), frame.gain)
        pictures = Pictures(aligner.current, aligner.unmoved, aligner.differences, self._unrestored, top)
        forward(pictures, self._network, self._strength, 1 / frame.gain, out)
