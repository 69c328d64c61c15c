"""Turns the shipped weights into the layers that the kernel runs, for a kind of source."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.traits.copying import Copying
from vidup.features.restore import model
from vidup.features.restore.model import Rows
from vidup.network import Layer, chained_layer
from vidup.picture.frames import Traits

WEIGHTS = Path(__file__).with_name("network.npz")
_SHORT_CHAIN = 6  # quads


class Layers(NamedTuple):
    stems: tuple[Layer, Layer]  # for the source's own rows, and for made-up ones
    hidden: tuple[Layer, ...]
    head: Layer
    filter: NDArray[np.float32]  # its lower right quarter, from the centre on
    at_rest: NDArray[np.float32]  # the correction that a flat picture would get in those two kinds of row


@cache
def load(path: Path = WEIGHTS) -> dict[str, NDArray[np.float32]]:
    """Every array has the terms as its first axis."""
    with np.load(path) as file:
        return dict(file)


def layers_for(traits: Traits, rows: Rows, copying: Copying) -> Layers:
    return mixed_layers(WEIGHTS, model.all_terms(traits, rows, copying), rows)


def mixed_layers(path: Path, terms: NDArray, rows: Rows) -> Layers:
    """Sum the file's weights by their terms. `at_rest` stays zero until `tried_at_rest` measures it."""
    mixed = {name: np.einsum("t,t...", terms, values) for name, values in load(path).items()}
    row_bias = 0.0 if rows is Rows.NONE else mixed["row_bias"]

    def layer(index: int, rest: int, more_bias: NDArray | float) -> Layer:
        weights = mixed[f"weights{index}"]
        # The first and the last layer would lose too much by the coarser rounding of long chains.
        chains = 3 if 0 < index < len(model.WIDTHS) else weights.shape[1] // (4 * _SHORT_CHAIN)
        return chained_layer(weights, np.array([rest]), mixed[f"bias{index}"] + more_bias, chains)

    rounding, last = 0.5, len(model.WIDTHS)  # the kernel truncates
    deblurring = np.einsum("b,b...", mixed["filter"], model.filter_basis())
    return Layers(
        (layer(0, 128, rounding + row_bias), layer(0, 128, rounding - row_bias)),
        tuple(layer(index, 0, rounding) for index in range(1, last)),
        layer(last, 0, 0),
        deblurring[model.FILTER_RADIUS :, model.FILTER_RADIUS :].copy(),
        np.zeros(2, np.float32),
    )
