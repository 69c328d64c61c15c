from fractions import Fraction
from itertools import islice

import pytest

from tests.clips import made, pattern
from vidup.media.opening import input_named
from vidup.media.read.probe import probe
from vidup.media.read.seeking import Survey, starts_before


@pytest.mark.parametrize("name", ["in.mkv", "in.h264"])
def test_the_places_to_try_end_at_the_beginning_even_without_a_margin(tmp_path, name):
    source = probe(input_named(made(tmp_path / name, pattern(0.2))))
    assert list(islice(starts_before(source, Survey(), Fraction(9), Fraction(0)), 9))[-1] is None
