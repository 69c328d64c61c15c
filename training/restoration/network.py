"""The network of `vidup.features.restore.model` in torch, with 8-bit activations, and its batches."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from training.damaged_pictures import Random, grain
from training.neural.network import near_identity
from vidup.features.restore import model
from vidup.features.restore.model import DIFFERENCES, FILTER_RADIUS, RADIUS, Rows
from vidup.picture.frames import Traits

PATCH, COUNT = 64, 8
# Of the noisy patches, these get a faint texture that all frames share. Otherwise skin would turn to wax.
TEXTURE_SHARE = 0.5
# Parameters are stored in units that let one learning rate suit them all.
TERM_UNITS = torch.tensor([1, 0.4, 0.2, 0.4, 0.3, 0.4, 0.4, 0.4, 0.4, 0.4, 0.3, 0.5])
STEM_UNIT, BIAS_UNIT, FILTER_UNIT = 2, 16, 0.3
# bfloat16 is the faster only where the CPU has instructions for it.
PRECISION = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
HEAD_UNITS = torch.tensor([0.006] * DIFFERENCES + [0.25] * 2)


class Batch(NamedTuple):
    planes: Tensor  # (patch, the frame and its differences, row, column)
    corrections: Tensor  # the truth minus the frame
    is_real: Tensor  # (patch, row): 1 in the source's own rows, -1 in made-up ones, 0 if progressive
    terms: Tensor


def draw(examples: tuple[NDArray, NDArray], random: Random) -> Batch:
    planes, labels = examples
    # What can be gained on sharp, coded sources is small, and would be lost among the other gradients.
    hard = np.flatnonzero((labels["traits"][:, 1] > 2.5) & (labels["traits"][:, 2:].max(1) < 0.3))
    patches, rows, terms = [], [], []
    for _ in range(COUNT):
        index = random.choice(hard) if len(hard) and random.random() < 0.2 else random.integers(len(labels))
        label, kind = labels[index], list(Rows)[labels[index]["rows"]]
        patch, top, down = random_patch(planes[index], label["traits"], random)
        patches.append(patch)
        parities = (np.arange(top, top + PATCH) - RADIUS - label["real_rows"]) % 2
        rows.append((1 - 2 * parities)[::down] * (kind is not Rows.NONE))
        terms.append(model.terms(_as_estimated(label["traits"], random), kind))
    stacked, is_real = torch.stack(patches), torch.tensor(np.array(rows), dtype=torch.float32)
    return Batch(stacked[:, :-1], stacked[:, -1], is_real, torch.from_numpy(np.array(terms)))


def random_patch(planes: NDArray, traits: NDArray, random: Random) -> tuple[Tensor, int, int]:
    """A patch of one example, flipped in space and time; its top row; and -1 if it is upside down, else 1."""
    top, left = busy_corner(planes[-1], random)
    down, across, time = random.choice([1, -1], 3)
    order = [0, 1, 2, 3, 4, 5, 6, 7] if time > 0 else [0, 4, 3, 2, 1, 6, 5, 7]
    patch = torch.from_numpy(
        planes[:, top : top + PATCH, left : left + PATCH][order, ::down, ::across].copy()
    )
    patch = patch.float()
    if traits[0] > traits[1] and random.random() < TEXTURE_SHARE:
        texture = grain(random, (1, PATCH, PATCH), random.uniform(1, 4), random.uniform(0.9, 2.2))
        patch[0] += torch.from_numpy(texture[0])
    return patch, top, down


def busy_corner(correction: NDArray, random: Random) -> NDArray:
    """Of two corners, the one whose patch has more to mend, since much of a picture is flat."""
    room = np.subtract(correction.shape, PATCH)
    corners = np.clip(random.integers(-8, room + 8, (2, 2)), 0, room)
    return max(
        corners,
        key=lambda at: np.abs(
            correction[at[0] :, at[1] :][RADIUS:-RADIUS:5, RADIUS:-RADIUS:5][:10, :10]
        ).sum(),
    )


def _as_estimated(traits: NDArray, random: Random) -> Traits:
    """The amounts of error are as rough as their estimates. Softness and halo are to be obeyed."""
    told = traits * random.lognormal(0, [0.25, 0.25, 0.04, 0.04, 0.08])
    if random.random() < 0.4:  # texture is at times taken for slight damage
        told[:2] = np.hypot(told[:2], [random.exponential(0.8), random.uniform(0, 2)])
    return Traits(*told)


def _inner(planes: Tensor, margin: int) -> Tensor:
    return planes[..., margin:-margin, margin:-margin]


def _convolve(features: Tensor, weights: Tensor, bias: Tensor) -> Tensor:
    """Each patch by its own 3x3 weights. The patches lie side by side along the channels."""
    kernels = weights.reshape(bias.numel(), 3, 3, -1).to(PRECISION).permute(0, 3, 1, 2)
    return functional.conv2d(features, kernels, bias.flatten().to(PRECISION), groups=len(weights))


class Network(nn.Module):
    """Each parameter is (term, output, input). A layer's last input is its bias.

    The stem's last but one is added to that bias in the source's own rows, and subtracted in made-up ones.
    """

    term_units = TERM_UNITS

    def __init__(self) -> None:
        super().__init__()
        half = torch.randn(model.WIDTHS[0] // 2, 3, 3, len(model.INPUT_GAINS)) * 0.06
        half[:, 1, 1] *= 4
        stem = torch.cat([torch.cat([half, -half]).flatten(1), torch.randn(model.WIDTHS[0], 1) * 0.3], 1)
        hidden = [near_identity(*widths).flatten(1) for widths in pairwise(model.WIDTHS)]
        self.layers = nn.ParameterList(
            self._parameter(functional.pad(w, (0, 1), value=0.2)) for w in [stem, *hidden]
        )
        self.head = self._parameter(torch.zeros(len(HEAD_UNITS), 9 * model.WIDTHS[-1] + 1))
        self._basis = torch.from_numpy(model.filter_basis())
        self.filter = self._parameter(torch.zeros(1, len(self._basis)))

    def _parameter(self, constant_term: Tensor) -> nn.Parameter:
        values = torch.zeros(len(self.term_units), *constant_term.shape)
        values[0] = constant_term
        return nn.Parameter(values)

    def _in_plain_units(self) -> dict[str, Tensor]:
        stem, *hidden = self.layers
        named = {"weights0": stem[..., :-2] * STEM_UNIT, "row_bias": stem[..., -2] * BIAS_UNIT}
        named |= {f"weights{index}": layer[..., :-1] for index, layer in enumerate(hidden, 1)}
        named |= {f"bias{index}": layer[..., -1] * BIAS_UNIT for index, layer in enumerate(self.layers)}
        head, last = self.head * HEAD_UNITS[:, None], len(self.layers)
        named |= {f"weights{last}": head[..., :-1], f"bias{last}": head[..., -1] * BIAS_UNIT}
        return named | {"filter": self.filter[:, 0] * FILTER_UNIT}

    def arrays(self) -> dict[str, NDArray]:
        """The weights as they ship."""
        named = self._in_plain_units()
        return {
            name: torch.einsum("t,t...->t...", self.term_units, v.detach()).numpy()
            for name, v in named.items()
        }

    def mixed(self, terms: Tensor) -> dict[str, Tensor]:
        """The weights for each patch."""
        terms = terms * self.term_units
        return {name: torch.tensordot(terms, values, 1) for name, values in self._in_plain_units().items()}

    def forward(self, batch: Batch) -> Tensor:
        """The correction to each patch, without RADIUS pixels on each side."""
        mixed, count = self.mixed(batch.terms), len(batch.terms)
        frame, differences = _inner(batch.planes[:, :1], 1), _inner(batch.planes[:, 1:], 1)
        gradients = batch.planes[:, :1, 1:-1, 2:] - frame, batch.planes[:, :1, 2:, 1:-1] - frame
        inputs = torch.cat([*gradients, differences], 1).mul_(torch.tensor(model.INPUT_GAINS)[:, None, None])
        features = (
            inputs.round_()
            .clamp_(-127, 127)
            .flatten(0, 1)[None]
            .to(PRECISION, memory_format=torch.channels_last)
        )
        for index in range(len(self.layers)):
            features = _convolve(features, mixed[f"weights{index}"], mixed[f"bias{index}"])
            if index == 0:
                by_row = (mixed["row_bias"][:, :, None] * batch.is_real[:, None, 2:-2]).flatten(0, 1)
                features = (
                    features.permute(0, 2, 3, 1) + by_row.T[:, None].contiguous().to(PRECISION)
                ).permute(0, 3, 1, 2)
            features.data.round_()  # unseen by autograd: the gradient passes straight through
            features = functional.hardtanh(features, 0, 255)
        last = len(self.layers)
        outputs = _convolve(features, mixed[f"weights{last}"], mixed[f"bias{last}"])
        outputs = outputs.contiguous().float().view(count, -1, *outputs.shape[2:])
        weights, first, second = outputs.split([DIFFERENCES, 1, 1], 1)
        cleaning = (weights * _inner(differences, last + 1)).sum(1) + first[:, 0]
        cleaned = cleaning + _inner(frame[:, 0], last + 1) - 128
        deblurring = _filtered(cleaned, torch.tensordot(mixed["filter"], self._basis, 1))
        return _inner(cleaning + second[:, 0], FILTER_RADIUS) + deblurring

    def loss(self, batch: Batch) -> Tensor:
        """Between the mean RMS error and the mean log error, which PSNR is."""
        errors = (self(batch) - _inner(batch.corrections, RADIUS)).square().mean((1, 2))
        return ((errors + 1) ** 0.3).mean()


class Continued(Network):
    """It learns what to add to the weights that it starts from, which are as they ship."""

    def __init__(self, start: dict[str, NDArray]) -> None:
        super().__init__()
        self._start = {name: torch.from_numpy(values) for name, values in start.items()}
        for parameter in self.parameters():
            parameter.data.zero_()

    def mixed(self, terms: Tensor) -> dict[str, Tensor]:
        """The first terms are those of the start, and the last are those that learn. They may overlap."""
        return {
            name: more + torch.tensordot(terms[:, : len(self._start[name])], self._start[name], 1)
            for name, more in super().mixed(terms[:, -len(self.term_units) :]).items()
        }


def _filtered(planes: Tensor, filters: Tensor) -> Tensor:
    """Each plane by its own filter, where that fits. By FFT, which is the fastest way in torch."""
    size = PATCH, PATCH
    full = torch.fft.irfft2(torch.fft.rfft2(planes, size) * torch.fft.rfft2(filters, size), size)
    return full[:, 2 * FILTER_RADIUS : planes.shape[1], 2 * FILTER_RADIUS : planes.shape[2]]
