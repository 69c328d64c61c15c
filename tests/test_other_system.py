"""vidup on another system, against what it made on this one. `.ci/emulated` runs these."""

import os
from pathlib import Path

import numpy as np
import pytest

import vidup
from tests.clips import packets, planes
from vidup import simd

SAMPLE = Path(__file__).parents[1] / "samples" / "dvd.vob"
EMULATED_CPU = os.environ.get("QEMU_CPU")


def main_job(out):
    """A few frames of a DVD with its sound, by the default method. The encoder loses nothing."""
    vidup.convert(SAMPLE, out, duration=0.1, crf=0, preset="ultrafast")
    return out


@pytest.mark.skipif("VIDUP_REFERENCE" not in os.environ, reason="needs another system's result")
def test_the_main_job_matches_within_one_level(tmp_path):
    ours, theirs = main_job(tmp_path / "фильм.mp4"), os.environ["VIDUP_REFERENCE"]
    assert packets(ours, "audio") == packets(theirs, "audio")
    for frames in zip(planes(ours), planes(theirs), strict=True):
        for plane, expected in zip(*frames, strict=True):
            assert np.abs(plane.astype(int) - expected).max() <= 1


@pytest.mark.skipif(EMULATED_CPU is None, reason="needs an emulated ARM CPU")
def test_kernels_use_sdot_just_where_the_cpu_has_it():
    assert simd.cpu_has("dotprod") == {"cortex-a72": False, "cortex-a76": True}[EMULATED_CPU]
