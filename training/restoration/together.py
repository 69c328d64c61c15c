"""The last step trains the network's own weights and those for copies together, and joins them."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn import functional

from training.damaged_pictures import Random
from training.restoration import for_copies, network
from training.restoration.network import Batch

SHARE_OF_COPIES = 0.3


def draw(examples: Sequence[tuple[NDArray, NDArray]], random: Random) -> Batch:
    """`examples` are those of first recordings, and those of copies."""
    if random.random() < SHARE_OF_COPIES:
        return for_copies.draw(examples[1], random)
    batch = network.draw(examples[0], random)
    return batch._replace(terms=functional.pad(batch.terms, (0, len(for_copies.Network.term_units))))


class Network(network.Continued):
    term_units = torch.cat([network.TERM_UNITS, for_copies.Network.term_units])

    def __init__(self, own: dict[str, NDArray], added: dict[str, NDArray]) -> None:
        super().__init__({name: np.concatenate([own[name], added[name]]) for name in own})

    def arrays(self) -> dict[str, NDArray]:
        return {name: learnt + self._start[name].numpy() for name, learnt in super().arrays().items()}
