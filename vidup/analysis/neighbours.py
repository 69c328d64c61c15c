"""A frame's neighbours in its scene, and the motion to them, which is searched once for all passes."""

import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from vidup.analysis.field_motion import carried_over
from vidup.analysis.motion import Motion, Pyramid, find_motion, landing_blocks, settle_motion
from vidup.analysis.padded import copy_into, new_padded
from vidup.analysis.scenes import scene_around
from vidup.base.once import Once
from vidup.base.sliding import sliding_windows
from vidup.picture.frames import Frame

STEPS = (-2, -1, 1, 2)  # the neighbours, in frames from the current one
MOTION_REACH = max(STEPS)

_scratch = threading.local()


def in_scene(window: Sequence[Frame], centre: int) -> dict[int, Frame]:
    """The neighbours by their distance in frames, without those beyond a cut or a change of format."""
    scene, layout = scene_around(window, centre), _layout(window[centre])
    alike = {step for step in STEPS if centre + step in scene and _layout(window[centre + step]) == layout}
    return {step: window[centre + step] for step in STEPS if step in alike and step // abs(step) in alike}


def _layout(frame: Frame) -> tuple:
    return frame.gain, [plane.shape for plane in frame.planes]


def with_motion(frames: Iterable[Frame]) -> Iterator[Frame]:
    """Give each frame the motion to its neighbours. The scenes must be marked already."""
    earlier: deque[dict[int, Once[Motion]]] = deque(maxlen=MOTION_REACH)
    for window, centre in sliding_windows(frames, MOTION_REACH, MOTION_REACH):
        motions = SharedMotions(window[centre], in_scene(window, centre), earlier)
        earlier.append(motions.searches)
        yield replace(window[centre], motion=motions)


class SharedMotions:
    """Searches on the thread of the first pass that asks, so a frame that no pass mends costs nothing."""

    def __init__(
        self, frame: Frame, neighbours: dict[int, Frame], earlier: Sequence[dict[int, Once[Motion]]] = ()
    ) -> None:
        """`earlier` has the `searches` of the frames before this one."""
        self._afresh = {step: Once(_searched, frame, each) for step, each in neighbours.items()}
        # For a far neighbour the search goes on from the nearer one's motion, which is quicker.
        self.searches = self._afresh | {
            step: Once(_searched, frame, each, self._afresh[step // 2])
            for step, each in neighbours.items()
            if abs(step) > 1
        }
        self._quick = dict(self.searches)
        if -MOTION_REACH in neighbours and len(earlier) == MOTION_REACH:
            self._quick[-MOTION_REACH] = Once(_reversed, earlier[0][MOTION_REACH])

    def __getitem__(self, step: int) -> Motion:
        return self.searches[step]()

    def quick(self, step: int) -> Motion:
        """The far way back is that frame's way here, reversed. For the near one, that would leave ghosts."""
        return self._quick[step]()

    def searched_afresh(self, step: int) -> Motion:
        return self._afresh[step]()


def _reversed(search: Once[Motion]) -> Motion:
    back = -search()
    return back[landing_blocks(back)]


def _searched(frame: Frame, neighbour: Frame, halfway: Once[Motion] | None = None) -> Motion:
    """Search with this thread's pyramids. The frame is loaded only if they do not hold it already.

    Motion that was found between the fields is not searched again. It is only refined, since their lines
    have been moved meanwhile.
    """
    if (rough := carried_over(frame, neighbour)) is None and halfway:
        rough = 2 * halfway()
    luma, gain = frame.luma, frame.gain
    held = getattr(_scratch, "luma", None)
    if held is None or held.shape != luma.shape:
        _scratch.pyramids = [Pyramid(new_padded(luma.shape), luma.shape) for _ in range(2)]
    own, other = _scratch.pyramids
    if held is not luma:
        copy_into(own.levels[0], luma, gain)
        _scratch.luma, _scratch.is_halved = luma, False
    copy_into(other.levels[0], neighbour.luma, gain)
    if rough is not None:
        return settle_motion(own.levels[0], other.levels[0], rough)
    if not _scratch.is_halved:
        own.update()
        _scratch.is_halved = True
    other.update()
    return find_motion(own, other)
