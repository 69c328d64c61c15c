"""Choosing each picture's treatment from the evidence of the pictures around it.

Every treatment has a cost at every picture, and changing treatment has a cost too. A picture gets its
treatment on the cheapest path through its window, so the choice does not flutter, and does not depend
on where reading began.
"""

from collections import deque
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from functools import cache
from math import cos, tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.base.sliding import sliding_windows
from vidup.jit import kernel
from vidup.media.interlace.cadence import THREE_TWO, Cadence, Role
from vidup.media.interlace.evidence.combing import Evidence
from vidup.media.interlace.film_times import picture_number
from vidup.media.interlace.treatments import Deinterlacing, Passages, Treatment
from vidup.picture.frames import Frame, Order, Scan

REACH = 32  # pictures on each side
ONSET = 4  # staggered pictures in a row; film has only three

# Costs are whole numbers, so that ties fall the same way in every window.
CLEAR = 100  # of one picture that plainly speaks against a treatment
_CHANGE = 3 * CLEAR  # so a passage needs about seven plain pictures
_NEW_PHASE = 2 * CLEAR  # film that was edited as video breaks its cadence at most cuts
_SLIP = CLEAR  # by one part in five, as a cadence does that only nearly fits the two rates
_LEAST_SLIP = 38  # by a smaller part. It must cost something even at a cut.
_AT_A_CUT = CLEAR // 3  # comes off any of these, so that a change falls on the cut
# Of a picture not treated as assumed. A whole window of these costs less than half a change, so a
# passage goes on into a still stretch for as long as it is within reach.
_UNEXPECTED = 2
_UNEXPECTED_DETAIL = 1  # another field order or phase
_UNEXPECTED_CADENCE = 2
NEVER = 10 * CLEAR
# In plain pictures:
_OTHER_ORDER = 2.5  # over twice progressive's cost, since a lean that changes sides is scrolling
_EXPLAINED = 0.6  # in favour of a cadence for each repeat that it foresees
_BENT = 1.5  # the same, for a field that is as plainly clean or blended as it foresees
_SMALLEST = 8  # rows or columns that bwdif needs

_ORDERS: tuple[Order, Order] = ("tff", "bff")


class Judged(NamedTuple):
    picture: Frame
    evidence: Evidence
    treatment: Treatment


class Choices:
    """The treatments to choose from, with the steps between them. Its arrays have one entry for each."""

    def __init__(self, cadences: tuple[Cadence, ...]) -> None:
        every = self.treatments = (
            Treatment("progressive"),
            *(Treatment(scan, order) for scan in ("video", "shifted") for order in _ORDERS),
            *(
                Treatment(cadence.scan, order, phase, cadence)
                for cadence in cadences
                for order in ((None,) if cadence.scan == "repeated" else _ORDERS)
                for phase in range(cadence.phases)
            ),
        )
        number = {each: place for place, each in enumerate(every)}
        self.following = np.array([number[each.after(1)] for each in every])
        self._preceding = np.argsort(self.following)
        self.phases = np.array([each.phase for each in every])
        self._cycles = np.array([each.cadence.phases if each.cadence else 1 for each in every])
        self._copies = np.array([each.role is Role.COPY for each in every])
        copying = {each.cadence for each in every if each.role is Role.COPY}
        self._have_copies = np.array([each.cadence in copying for each in every])
        # Treatments of one kind cost the same at any picture, but for their bends.
        kinds = [(each.scan, each.order, each.role) for each in every]
        self._kinds = list(dict.fromkeys(kinds))
        self._kind_of = np.array([self._kinds.index(kind) for kind in kinds])
        self._bends = np.array([_foreseen_bends(each) for each in every])
        self._families: dict[Cadence | Treatment, int] = {}  # a treatment without a cadence is one by itself
        self._steps = (
            np.array(
                [self._families.setdefault(each.cadence or each, len(self._families)) for each in every]
            ),
            np.array([[number[_slipped(each, by)] for by in (-1, 1)] for each in every]),
            np.array([_slip_cost(each.cadence) for each in every]),
        )

    def costs(self, found: Evidence, is_settled: bool = False) -> NDArray:
        """How strongly one picture speaks against each treatment.

        A repeat speaks for the phases that foresee it. Once the cadence `is_settled` it speaks for them all,
        and new pictures rule out the wrong ones. Otherwise the ends of each window would choose among phases
        that fit held drawings equally well.
        """
        against = np.array([_against(*kind, found) for kind in self._kinds])[self._kind_of]
        in_favour = _BENT * (self._bends * found.bends).sum(axis=1)
        if is_settled and found.repeat:
            in_favour[self._have_copies] += 0.7 * _EXPLAINED * found.repeat
            in_favour[self._copies] -= _EXPLAINED * (1 - found.repeat)
        else:
            in_favour[self._copies] += _EXPLAINED * found.repeat
        return np.rint(CLEAR * (against - in_favour)).astype(np.int64)

    def among(self, cadences: Collection[Cadence]) -> NDArray:
        """Costs that rule out every other cadence."""
        is_out = [isinstance(family, Cadence) and family not in cadences for family in self._families]
        return np.asarray(NEVER * np.array(is_out)[self._steps[0]])

    def least_cost(self, costs: NDArray, are_cuts: Iterable[bool]) -> int:
        """Of any path through these rows of costs."""
        ways = ways_in(costs, _discounts(are_cuts), self._preceding, *self._steps)
        return int((ways + costs)[-1].min())

    def cheapest(self, costs: NDArray, are_cuts: Iterable[bool], at: int, phase: int = 0) -> Treatment:
        """The treatment at one row of that path."""
        discounts = _discounts(are_cuts)
        before = ways_in(costs[: at + 1], discounts, self._preceding, *self._steps)[-1]
        backwards = costs[at:][::-1].copy(), np.roll(discounts[::-1], 1), self.following
        after = ways_in(*backwards, *self._steps)[-1]
        # Neighbouring windows must agree in a tie. So a change comes as late as it can, and then the phase
        # wins that is next after this one.
        ahead = (self.phases - phase) % self._cycles
        return self.treatments[np.lexsort((ahead, before, before + costs[at] + after))[0]]


choices_of = cache(Choices)


def _discounts(are_cuts: Iterable[bool]) -> NDArray:
    return _AT_A_CUT * np.fromiter(are_cuts, np.int64)


def _slipped(treatment: Treatment, by: int) -> Treatment:
    cadence = treatment.cadence
    return treatment._replace(phase=(treatment.phase + by) % cadence.phases) if cadence else treatment


def _slip_cost(cadence: Cadence | None) -> int:
    if cadence is None or cadence == THREE_TWO:
        return NEVER
    return max(_SLIP * 5 // max(cadence.phases, 5), _LEAST_SLIP)


def _foreseen_bends(treatment: Treatment) -> list[float]:
    """In the order of `Evidence.bends`. A field is the cleaner, the nearer it is to a picture's middle."""
    cadence, bends = treatment.cadence, [0.0] * 4
    if cadence and cadence.scan == "blended":
        for field in range(2):
            from_middle = cadence.elapsed(treatment.phase) + (field - 0.5) * cadence.step
            bends[2 * (treatment.order == "bff") + field] = cos(tau * from_middle)
    return bends


def judged(
    pictures: Iterable[tuple[Frame, Evidence]], how: Deinterlacing, rate: Fraction, first: Fraction
) -> Iterator[Judged]:
    """`rate` is the source's, and `first` the time of its first picture."""
    passages = how.passages or Passages()
    choices = choices_of(passages.sought)
    expectations = _Expectations(choices, how, rate, first)
    waiting: deque[tuple[Frame, Evidence]] = deque()

    def costs() -> Iterator[tuple[NDArray, NDArray, bool]]:
        for picture, found in _with_onsets(pictures):
            if how.told_order:
                found = found._replace(top_first=how.order == "tff")
            waiting.append((picture, found))
            surprises = expectations.surprises(picture)
            yield surprises + choices.costs(found, is_settled=True), surprises, found.is_cut

    for window, at in sliding_windows(costs(), REACH, REACH):
        totals, surprises, are_cuts = zip(*window, strict=True)
        table = np.array(totals)
        for end in (0, -1):  # beyond the window the assumption is taken to hold, half a change away
            table[end] += _CHANGE // 2 * (surprises[end] >= _UNEXPECTED)
        picture, found = waiting.popleft()
        yield Judged(picture, found, choices.cheapest(table, are_cuts, at, expectations.phase(picture)))


def _with_onsets(pictures: Iterable[tuple[Frame, Evidence]]) -> Iterator[tuple[Frame, Evidence]]:
    """Take the picture before a staggered run for a cut, since the run's first evidence involves it too."""
    for ((picture, found), *later), _ in sliding_windows(pictures, 0, ONSET):
        starts_run = len(later) == ONSET and min(each.stagger for _, each in later) > 0.5 > found.stagger
        yield picture, found._replace(is_cut=True, unison=0.0) if starts_run and found.unison > 0.5 else found


def _against(scan: Scan, order: Order | None, role: Role | None, found: Evidence) -> float:
    """In plain pictures."""
    if order is None or role in (Role.WHOLE, Role.COPY):
        against = max(found.stagger, found.tangled)
        return NEVER / CLEAR if role is Role.COPY and not found.may_repeat else against
    is_other_order = found.top_first != (order == "tff")
    if role is Role.MIXED:
        # Only its bends speak for a blend, so it costs something even where nothing speaks against it.
        moves, is_whole = max(found.stagger, found.motion), max(found.matchable, found.unison)
        return _OTHER_ORDER * found.stagger * is_other_order + 0.04 + 0.12 * moves + 0.3 * is_whole
    if found.is_cut and scan == "video":  # how two scenes fit together says nothing of the order
        against = 0.0
    elif is_other_order:
        against = _OTHER_ORDER * found.stagger
        if scan == "video":  # what stays combed however it is woven is video, whichever way it leans
            against *= 1 - found.tangled / 2
    elif scan == "video":
        against = 0.7 * found.matchable
    else:
        # Compression smears matched fields together. Film can bear that, as its cadence tells it from video.
        against = (0.3 if scan == "film" else 0.7) * found.unmatchable
    in_favour = 0.0
    if role in (Role.SPLIT, Role.JOINED):  # combing begins with the one and ends before the other
        against += 0.5 * max(0, -found.worsening if role is Role.SPLIT else found.worsening)
        rows = (order == "bff") != (role is Role.JOINED)  # of the field that is a repeat
        against += found.stagger * found.renewed[rows]
        in_favour = 0.5 * found.stagger * max(0, found.renewed[not rows] - 2 * found.renewed[rows])
    if scan != "video":
        against = max(against, found.tangled)
    # Dropping a picture that repeats nothing loses a frame, which is worse than other mistakes.
    return against + (1 if role is Role.SPLIT else 0.7) * found.unison - in_favour


def is_too_fast(period: Fraction) -> bool:
    """No interlaced system has more than 30 pictures a second, so only a flag can make such a source one."""
    return period < Fraction(1, 45)


class _Expectations:
    """The cost of each treatment before a look at the pixels."""

    def __init__(self, choices: Choices, how: Deinterlacing, rate: Fraction, first: Fraction) -> None:
        self._choices, self._how, self._rate, self._first = choices, how, rate, first
        self._passages = how.passages or Passages()
        self._usual = self._passages.cadence
        self._is_usual = np.array([each.cadence == self._usual for each in choices.treatments])
        self._of_any_phase = cache(self._but_for_the_phase)

    def phase(self, picture: Frame) -> int:
        """In the usual cadence, if nothing has broken it."""
        return self._usual.phase_after(self._passages.phase, picture_number(picture, self._rate, self._first))

    def surprises(self, picture: Frame) -> NDArray:
        passages = self._passages
        assumed = passages.if_flagged if picture.flagged else passages.if_unflagged
        order = picture.flagged if self._how.order == "auto" else self._how.order
        is_fast = is_too_fast(max(picture.duration, 1 / self._rate))
        costs, other_order = self._of_any_phase(
            "progressive" if picture.scan == "soft-film" else assumed,
            order,
            min(picture.size) >= _SMALLEST and bool(not is_fast or picture.flagged or passages.told_film),
        )
        other_phase = self._is_usual & (self._choices.phases != self.phase(picture))
        return np.asarray(costs + _UNEXPECTED_DETAIL * (other_order | other_phase))

    def _but_for_the_phase(
        self, assumed: Scan, order: Order | None, may_have_fields: bool
    ) -> tuple[NDArray, NDArray]:
        """The costs, and which treatments have another field order than `order`."""
        costs, other_orders = [], []
        for each in self._choices.treatments:
            other_orders.append(order is not None and each.order not in (None, order))
            if (each.order and not may_have_fields) or (other_orders[-1] and self._how.told_order):
                costs.append(NEVER)
            elif each.cadence not in (None, self._usual):
                costs.append(_UNEXPECTED + _UNEXPECTED_CADENCE)
            else:
                costs.append(0 if each.scan == assumed else _UNEXPECTED)
        return np.array(costs, np.int64), np.array(other_orders)


@kernel
def ways_in(
    costs: NDArray,
    discounts: NDArray,
    came_from: NDArray,
    families: NDArray,
    slips: NDArray,
    slip_costs: NDArray,
) -> NDArray:
    """The cost of the cheapest way from the first row to each state of each row, without that row's own.

    A state follows on `came_from` for nothing. It follows on the two `slips` of that, on any state of its
    family, or on any other state at a cost, from which the row's discount comes off.
    """
    rows, states = costs.shape
    ways, of_family = np.zeros_like(costs), np.zeros_like(costs[0])
    for row in range(1, rows):
        of_all = 1 << 40
        for state in range(states):
            of_family[state] = 1 << 40
        for state in range(states):
            total = ways[row - 1, state] + costs[row - 1, state]
            of_family[families[state]] = min(of_family[families[state]], total)
            of_all = min(of_all, total)
        for state in range(states):
            earlier = came_from[state]
            least = min(of_all + _CHANGE, of_family[families[state]] + _NEW_PHASE)
            for side in range(2):
                other = slips[earlier, side]
                least = min(least, ways[row - 1, other] + costs[row - 1, other] + slip_costs[state])
            ways[row, state] = min(least - discounts[row], ways[row - 1, earlier] + costs[row - 1, earlier])
    return ways
