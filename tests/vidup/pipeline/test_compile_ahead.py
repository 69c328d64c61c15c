import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.clips import made, pattern
from vidup.options import usable_cores

FIRST_RUN = """
import sys, vidup
from vidup.quality.flicker.cells import _sum_cells
vidup.convert(*sys.argv[1:], method="bicubic", deinterlace="off")
print(len(_sum_cells.stats.cache_hits), len(_sum_cells.stats.cache_misses))
"""


@pytest.mark.slow
@pytest.mark.skipif(usable_cores() < 2, reason="it takes a second core")
def test_a_first_run_loads_the_last_stages_from_the_second_process(tmp_path):
    source = made(tmp_path / "in.y4m", pattern(0.08, "64x32"))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-c", FIRST_RUN, source, tmp_path / "out.y4m"]
    assert subprocess.check_output(command, env=environment, text=True).split() == ["1", "0"]


AFTER_WARMING_UP = """
import pathlib, sys, vidup
from vidup.base.kernels.compiling import watcher
from vidup.jobs.warm_up import warm_up
warm_up(pathlib.Path(sys.argv[1]))
print(sum(len(kernel.signatures) for kernel in watcher.kernels))
vidup.convert(sys.argv[2], sys.argv[1] + "/out.mp4", device="tv", duration=0.3)
print(sum(len(kernel.signatures) for kernel in watcher.kernels))
"""


@pytest.mark.slow
def test_after_the_warm_up_a_dvd_needs_no_more_kernels(tmp_path):
    dvd = Path(__file__).parents[3] / "samples" / "dvd.vob"
    before, after = subprocess.check_output([sys.executable, "-c", AFTER_WARMING_UP, tmp_path, dvd]).split()
    assert before == after
