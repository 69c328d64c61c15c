"""The 8-bit convolution engine that restoration and the neural methods share.

A layer reads a `Ring` of the last few rows of its input and makes one row at a time, so a row passes through
a whole network while it is in cache. No layer pads: each makes rows two shorter than those that it reads.
"""

from vidup.network.bars import rows_within_bars
from vidup.network.layers import Layer, chained_layer, float_layer, integer_layer, integer_layers
from vidup.network.rows import Ring, convolve_row, feature_ring, pitch_for
from vidup.network.tiles import store_interleaved

__all__ = [
    "Layer",
    "Ring",
    "chained_layer",
    "convolve_row",
    "feature_ring",
    "float_layer",
    "integer_layer",
    "integer_layers",
    "pitch_for",
    "rows_within_bars",
    "store_interleaved",
]
