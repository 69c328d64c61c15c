"""Every pass gives the same frames from any start, if it gets as many neighbours as its reach.

That is why chunks, workers, excerpts and previews change no pixel. The passes come from the list of features,
so those of a new feature are tested as soon as its option has a row in `effects`.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from tests.vidup.effects import ROWS, Row, name_of, written
from vidup.analysis.field_motion import FieldMotion
from vidup.analysis.neighbours import SharedMotions
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.base.once import Once
from vidup.features import feature_kinds, placed_passes, read_options
from vidup.features.feature import Feature
from vidup.features.torn import TornRows
from vidup.features.transparency import Transparency
from vidup.media.read.reader import VideoReader
from vidup.pipeline.flow import read_through, through
from vidup.pipeline.plan import make_plan

SPAN, SPARE = 3, 3  # the frames that are compared, and those that the part lacks on each side
CASES = [Row({}), *(row for row in ROWS if "file" in row.ways)]


def planned(path, clip, options):
    return make_plan(written(path, clip), "out.mkv", read_options(**options), Notes())


def turned_on_by(row, path):
    """The features that the row turns on or, if it asks for nothing, those that every job has."""
    plain, asked = (planned(path, row.clip(), row.options(each)).features for each in (False, True))
    were_on = {type(each): each.is_on for each in plain} if row.asked else {}
    return {type(each) for each in asked if were_on.get(type(each)) != each.is_on}


def there_and_back(clip, count):
    """A little noise that swells and fades makes each frame's treatment depend on all that it can reach."""
    frames = np.pad(clip, [(0, max(count - len(clip), 0)), *[(0, 0)] * 3], "reflect")
    swell = np.sin(np.arange(len(frames)) / 2)[:, None, None, None] + 1.5
    return frames + swell / 2 * np.random.default_rng(0).standard_normal(frames.shape, np.float32)


def facts(value):
    """All that a frame carries but its index, in a form that can be compared."""
    if isinstance(value, SharedMotions):
        return facts({step: (value[step], value.quick(step)) for step in value.searches})
    if isinstance(value, Once):
        return facts(value())
    if isinstance(value, FieldMotion):
        return facts(value.found)
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, Mapping):
        return {key: facts(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [facts(each) for each in value]
    if is_dataclass(value):
        return {each.name: facts(getattr(value, each.name)) for each in fields(value) if each.name != "index"}
    return value


def check(each, frames, whole):
    """`whole` is what the pass made of all the frames."""
    first = (len(frames) - SPAN) // 2
    reach, span = each.context(0), Span(frames[first].time, frames[first + SPAN].time)
    assert reach < first
    near = frames[first - reach : first + SPAN + reach]
    part = list(through([each], (replace(frame, index=n) for n, frame in enumerate(near)), span))
    assert part
    assert facts(part) == facts([frame for frame in whole if frame.time in span])


@pytest.mark.parametrize("row", CASES, ids=name_of)
def test_each_pass_reaches_no_further_than_it_says(tmp_path, row):
    path, options = tmp_path / "in.y4m", row.options(True)
    kinds = turned_on_by(row, path)
    places = list(placed_passes(planned(path, row.clip(), options).features))
    reaches = [each.context(0) for feature, passes in places if type(feature) in kinds for each in passes]
    if not reaches:
        return
    plan = planned(path, there_and_back(row.clip(), 2 * (max(reaches) + SPARE) + SPAN), options)
    frames = list(read_through([], VideoReader(plan.source), Span()))
    left = len(reaches)
    for feature, passes in placed_passes(plan.features):
        for each in passes if left and (feature.is_on or type(feature) in kinds) else ():
            before, frames = frames, list(through([each], frames))
            if type(feature) in kinds:
                left -= 1
                check(each, before, frames)


def test_no_feature_is_left_out(tmp_path):
    """No option turns on the last two. Each of their passes sees one frame."""
    tested = set().union(*(turned_on_by(row, tmp_path / "in.y4m") for row in CASES))
    with_passes = {kind for kind in feature_kinds() if kind.passes is not Feature.passes}
    assert with_passes - tested == {TornRows, Transparency}
