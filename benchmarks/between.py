"""How near the frames of `--rate` come to those that were left out of the masters, in dB over a plain mix.

python -m benchmarks.between
"""

import subprocess
import tempfile
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

import vidup
from benchmarks.footage import ffmpeg
from benchmarks.protocol import DATA

RATE, FRAMES = 60, 18
_FLOOR = 0.1  # about the power of rounding, so that a still scene cannot outweigh the others


def _frames(path: Path) -> NDArray:
    """(frame, sample). The first two thirds of the samples are luma."""
    with av.open(str(path)) as container:
        frames = [frame.to_ndarray(format="yuv420p").ravel() for frame in container.decode(video=0)]
    return np.array(frames, np.float32)


def gains(master: Path, step: int, folder: Path) -> tuple[float, float]:
    """Of luma and of chroma. The first gap is left out, since no frame comes before it."""
    source, output = folder / "in.y4m", folder / "out.y4m"
    thinned = f"-vf framestep={step},settb={step}/{RATE},setpts=N -r {RATE // step}".split()
    subprocess.run([*ffmpeg(), "-i", master, *thinned, source], check=True)
    plain = {"scale": 1, "method": "bicubic", "deinterlace": "off", "flicker_check": False}
    vidup.convert(source, output, rate=RATE, overwrite=True, **plain)
    truth, numbers = _frames(master), np.array([n for n in range(step, FRAMES) if n % step])
    before, share = numbers // step * step, (numbers % step / step)[:, None]
    mixed = truth[before] + share * (truth[before + step] - truth[before])
    mix, made = (
        np.square(each - truth[numbers]).reshape(len(numbers), 3, -1).mean(axis=2)
        for each in (mixed, _frames(output)[numbers])
    )
    luma, chroma = (
        float(np.mean(10 * np.log10((mix[:, part].mean(1) + _FLOOR) / (made[:, part].mean(1) + _FLOOR))))
        for part in ([0, 1], [2])
    )
    return luma, chroma


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for step in 2, 3:
            masters = sorted((DATA / "masters").glob("*.mkv"))
            luma, chroma = np.transpose([gains(master, step, Path(scratch)) for master in masters])
            print(f"×{step}: luma {luma.mean():.2f}, worst {luma.min():.2f}; chroma {chroma.mean():.2f}")
