"""The large public network whose look `--crisp` learns: Real-ESRGAN's realesr-general-x4v3, in torch."""

from itertools import pairwise

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn import functional

from benchmarks.protocol import DATA
from training.restoration.network import PRECISION

WEIGHTS = DATA / "models" / "RealESRGAN_General_x4_v3.bin"
RATIO = 4
CHANNELS = 3, *[64] * 33, 3 * RATIO**2
BLACK, RANGE = 16, 219


class Teacher:
    """It takes and gives RGB. Its first and last layers are folded here, so that it works on luma."""

    def __init__(self) -> None:
        self._layers = []
        with WEIGHTS.open("rb") as file:  # ncnn's format: each kernel is a tag and float16, the rest float32

            def read(kind: str, count: int) -> torch.Tensor:
                return torch.from_numpy(np.fromfile(file, kind, count).astype(np.float32))

            for inputs, outputs in pairwise(CHANNELS):
                read("u4", 1)
                kernel, bias = (
                    read("f2", 9 * inputs * outputs).view(outputs, inputs, 3, 3),
                    read("f4", outputs),
                )
                self._layers.append((kernel, bias, read("f4", outputs)))
        luma = torch.tensor([0.299, 0.587, 0.114])
        *last, _ = self._layers.pop()
        self._last = [torch.tensordot(luma, part.unflatten(0, (3, -1)), 1).to(PRECISION) for part in last]
        kernel, bias, slopes = self._layers.pop(0)
        self._first = kernel.sum(1, keepdim=True), bias, slopes
        self._layers = [
            (
                kernel.to(PRECISION, memory_format=torch.channels_last),
                bias.to(PRECISION),
                slopes.to(PRECISION),
            )
            for kernel, bias, slopes in self._layers
        ]

    @torch.no_grad()
    def __call__(self, luma: NDArray) -> NDArray[np.float32]:
        """Luma of studio range, at RATIO times its size."""
        grey = ((torch.from_numpy(luma.astype(np.float32)) - BLACK) / RANGE).clamp(0, 1)[None, None]
        kernel, bias, slopes = self._first
        features = functional.prelu(functional.conv2d(grey, kernel, bias, padding=1), slopes)
        features = features.to(PRECISION, memory_format=torch.channels_last)
        for kernel, bias, slopes in self._layers:
            features = functional.prelu(functional.conv2d(features, kernel, bias, padding=1), slopes)
        detail = functional.conv2d(features, *self._last, padding=1).float()
        return (BLACK + RANGE * functional.pixel_shuffle(detail + grey, RATIO))[0, 0].numpy()
