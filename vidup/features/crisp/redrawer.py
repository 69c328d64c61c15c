"""Redraws a restored frame's luma at its own size, from itself and the frames beside it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from vidup.analysis.blanks import SNOW
from vidup.analysis.neighbours import in_scene
from vidup.analysis.padded import PlaneShape, copy_into, new_padded
from vidup.features.crisp.forward import Network, Pictures, forward
from vidup.features.crisp.model import SHAPES, STEPS
from vidup.features.restore.neighbours import Aligner
from vidup.features.restore.restorer import UNRESTORED
from vidup.network import Layer, integer_layers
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
        if (shape := frame.luma.shape) != self._shape:
            self._shape, self._aligner, self._unrestored = shape, Aligner(shape, STEPS), new_padded(shape)
            self._network = Network.of(self._layers, *shape)
        aligner, luma = self._aligner, np.empty(shape, np.float32)
        aligner(frame, in_scene(window, centre))
        copy_into(self._unrestored, frame.findings.get(UNRESTORED, frame.luma), frame.gain)
        pictures = Pictures(aligner.current, aligner.unmoved, aligner.differences, self._unrestored)
        forward(pictures, self._network, self._strength, 1 / frame.gain, luma)
        hints = replace(frame.hints, crisp=self._strength)
        return replace(frame, planes=(luma, *frame.planes[1:]), hints=hints).without_finding(UNRESTORED)
