"""Compiles the kernels that many tests need, so that no two of pytest's workers compile the same one.

`make test` runs this first. Two processes share the work: one takes conversions, and the other the methods.
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import vidup
from tests.clips import made, pattern
from vidup import registry
from vidup.pipeline.compile_ahead import second_process
from vidup.plugin import Hints


def conversions():
    second_process.expect = lambda job: None  # the other core is busy already
    with tempfile.TemporaryDirectory() as folder:
        clip = made(Path(folder, "in.mkv"), pattern(0.3, "112x80"), "-vf noise=alls=14:allf=t -c:v ffv1")
        vidup.convert(clip, Path(folder, "plain.y4m"), "bicubic")
        vidup.convert(clip, Path(folder, "default.y4m"))
        vidup.convert(clip, Path(folder, "crisp.y4m"), crisp=0.5)


def enlarge(method):
    vidup.upscale(np.eye(32, dtype=np.float32), scale=1.5, method=method, hints=Hints(3, 3))


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        jobs = [conversions, *(partial(enlarge, method) for method in registry.self_contained())]
        for each in [pool.submit(job) for job in jobs]:
            each.result()
