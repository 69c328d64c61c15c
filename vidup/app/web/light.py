"""The picture to show, and what the page must do to its colours so that it follows the sliders at once.

Adjusting is a curve for each of red, green and blue and then a matrix, which is just what an SVG filter does.
"""

from typing import Any

import numpy as np

from vidup.app.previews import Look
from vidup.features.adjust.controls import RANGES, Controls
from vidup.features.adjust.curves import STEPS, chroma_turn, tone_curves
from vidup.features.adjust.grade import Grade
from vidup.picture.colour import BT709, ycbcr_matrix

_POINTS = 64  # of a curve, after its first
SLIDERS = [
    {"id": name, "label": name.capitalize(), "least": least, "most": most, "usual": getattr(Controls(), name)}
    | {"step": 1 if name == "hue" else 0.02}
    for name, (least, most) in RANGES.items()
]


def picture_view(
    look: Look, without_auto: Look | None, moment: int, controls: Controls
) -> dict[str, Any] | None:
    """Until the picture with Auto is made, the one without stands in, corrected by itself alone."""
    is_draft = moment not in look.pairs
    shown = without_auto if is_draft else look
    if not (shown and shown.outline and moment in shown.pairs):
        return None
    grade = shown.grades.get(moment) if is_draft else None
    return {
        "pair": shown.pairs[moment],
        "shape": float(shown.outline.raster.display_aspect),
        "light": _filter(grade, controls, shown.outline.matrix) if grade or controls.by_hand else None,
    }


def _filter(grade: Grade | None, controls: Controls, matrix: int | None) -> dict[str, Any]:

    grade, turn = grade or Grade(), np.eye(3)
    turn[1:, 1:] = 0 if matrix is None else chroma_turn(grade, controls)
    to_ycbcr = ycbcr_matrix(BT709 if matrix is None else matrix)
    return {
        "curves": tone_curves(grade, controls)[:, :: STEPS // _POINTS].astype(float).round(4).tolist(),
        "matrix": (np.linalg.inv(to_ycbcr) @ turn @ to_ycbcr).round(4).tolist(),
    }
