"""Each line's own shift, from offsets that also hold the shifts of its neighbours in time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vidup.features.wobble.offsets import Measured
from vidup.jit import kernel

ROUNDS = 4  # each reaches a frame further; more would let real changes of speed build up
_DAMPING = 0.7
_MODEL_ERROR = 0.15  # of wobble's variance: no offset is trusted beyond this
_PULL_TO_ZERO = 1.5
_SAME_FIELD = 1.3  # its lines match better than the other field's


def line_shifts(frames: Sequence[Measured | None], centre: int, size: float) -> NDArray[np.float32]:
    """How far right each line of the frame at `centre` lies, as (field, line). `size` is σ of the wobble."""
    measured = frames[centre]
    lines = next(len(each.sums) for field in measured or () for each in field)
    equations = [
        (2 * place + parity, offsets)
        for place, frame in enumerate(frames)
        for parity, field in enumerate(frame or ())
        for offsets in field
        if len(offsets.sums) == lines
    ]
    # A partner beyond the frames has no shift. Where there is only one, it stands twice.
    beyond = 2 * len(frames)
    fields = np.empty((len(equations), 3), np.int64)
    rows = np.empty((len(equations), 4, lines), np.float32)
    for number, (own, (partners, sums, weights, falls, _)) in enumerate(equations):
        places = [2 * (own // 2 + step) + parity for step, parity in partners]
        fields[number] = own, *(at if 0 <= at < beyond else beyond for at in (places[0], places[-1]))
        count, trust = len(places), _SAME_FIELD if partners[0][1] == own % 2 else 1
        rows[number, 0], rows[number, 2:] = sums / count, falls
        rows[number, 1] = trust * count / 2 / (1 / (weights * (count * size) ** 2) + _MODEL_ERROR)
    shifts = np.zeros((3, beyond + 1, lines), np.float32)
    _iterate(fields, rows, shifts[0], shifts[1], shifts[2])
    return shifts[0, 2 * centre : 2 * centre + 2]


@kernel
def _iterate(fields: NDArray, rows: NDArray, shifts: NDArray, sums: NDArray, weights: NDArray) -> None:
    """Jacobi's method: a line's shift is the mean of its partners', less the offset to them."""
    lines = shifts.shape[1]
    for _ in range(ROUNDS):
        for number in range(len(fields)):
            own = fields[number, 0]
            for line in range(lines):
                told = -rows[number, 0, line]
                for side in range(2):
                    place = min(max(line + rows[number, 2 + side, line], 0.0), lines - 1.001)
                    partner, above = fields[number, 1 + side], int(place)
                    step = shifts[partner, above + 1] - shifts[partner, above]
                    told += (shifts[partner, above] + (place - above) * step) / 2
                sums[own, line] += rows[number, 1, line] * told
                weights[own, line] += rows[number, 1, line]
        for own in range(len(shifts)):
            for line in range(lines):
                wanted = sums[own, line] / (weights[own, line] + _PULL_TO_ZERO)
                shifts[own, line] += _DAMPING * (wanted - shifts[own, line])
                sums[own, line] = weights[own, line] = 0
