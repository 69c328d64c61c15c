"""What the colour network is. Training and inference both build on these definitions.

It works on cells of 2x2 pixels, and for each gives the factors of a sum of `guides`:

    cleaned = colour + Σ weight × difference from a moved neighbour + weight × colour's detail
    cells   = deblurring filter(cleaned) + correction + coarse slope × the detail that luma would have lost
    pixels  = enlarged(cells) + fine slope × luma's detail within cells + share × colour's own such detail

A slope is colour per level of luma. Each is a sum of the slope that was fitted nearby, of the colour itself,
as under light and shade, and of a free part. Where colour has nothing to do with luma, all three are zero.

The layers work in 8 bits, but the guides are summed as floats, so no depth is lost. The layers' weights are
the same for every source. Their gains and biases, and the filter, follow from its `description`.
"""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.neighbours import STEPS
from vidup.features.colour.cells import Grid
from vidup.picture.frames import ColourTraits, Traits

# The planes on cells. Those of colour come in pairs, Cb then Cr, with neutral at zero.
COLOUR, DETAIL, FITTED, DIFFERENCES = 0, 2, 4, 6  # the last is a pair for each of STEPS
LUMA = DIFFERENCES + 2 * len(STEPS)
LOST, KEPT, EVIDENCE = LUMA + 1, LUMA + 2, LUMA + 3  # luma's detail after the same bleed, and its RMS nearby
PLANES = EVIDENCE + 1

# The layers see those planes, and the fitted slopes times LOST, each as 127 x / (|x| + knee).
KNEES = (
    (40.0,) * 2 + (16.0,) * 2 + (0.7,) * 2 + (16.0,) * 2 * len(STEPS) + (120.0, 40.0, 20.0, 10.0, 12.0, 12.0)
)
MID_GREY = 128  # is taken from LUMA first
WIDTH = 16
SPREADS = 1, 2, 2, 1, 1  # between the columns of each layer's window: colour bleeds along the lines

# The outputs, after a weight for each of STEPS. A slope's are the fitted share, the colour's, and a pair.
OF_DETAIL, CORRECTION, COARSE, FINE, OWN = (len(STEPS) + place for place in (0, 1, 3, 7, 11))
OUTPUTS = OWN + 1
FULLY_COLOURED = 0.5  # all outputs fade out below this many levels of colour, so that grey stays grey
FILTER_RADII = 4, 2  # across, down
MOST_BLEED = 9  # the network was trained on no more
_SHIFT_TO_UNDO = 0.2, 0.6  # between these many pixels, its undoing fades in


def description(colour: ColourTraits, luma: Traits, siting: Grid, is_field: bool, is_alone: bool) -> NDArray:
    amounts = colour.bleed_across, colour.bleed_down, colour.error, luma.compression, luma.noise
    layout = siting[0].spacing == 1, siting[0].spacing > 2, siting[1].spacing == 1
    return np.array(
        [*np.log1p(amounts) - 0.8, colour.bleed_across / 4, *layout, is_field, is_alone], np.float32
    )


def to_undo(traits: ColourTraits, sharpness: float = 1.0) -> ColourTraits:
    """The amounts to undo, rounded so that tables are seldom made anew. A slight shift may be an error."""
    across, down = (
        shift * float(np.interp(abs(shift), _SHIFT_TO_UNDO, (0, 1)))
        for shift in (traits.shift_across, traits.shift_down)
    )
    share = sqrt(min(sharpness, 1))  # more than all of the bleed would draw fringes
    amounts = (
        share * min(traits.bleed_across, MOST_BLEED),
        share * traits.bleed_down,
        across,
        down,
        traits.error,
    )
    return ColourTraits(*(round(16 * amount) / 16 for amount in amounts))
