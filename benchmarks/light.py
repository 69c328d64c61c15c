"""What `--adjust auto` leaves of bad light on the masters, and what it does to them as they are.

python -m benchmarks.light
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

import vidup
from benchmarks.footage import ffmpeg
from benchmarks.protocol import DATA


def _flattened(black: int, luma: float, colour: float) -> str:
    chroma = f"'128+{colour}*(val-128)'"
    return f"lutyuv=y='{black}+{luma}*(val-16)':u={chroma}:v={chroma}"


def _lit_by(red: float, green: float, blue: float) -> str:
    return f"colorchannelmixer=rr={red}:gg={green}:bb={blue}"


SPOILING = {
    "None": "null",
    "Faded": _flattened(55, 0.6, 0.5),
    "A little faded": _flattened(42, 0.75, 0.7),
    "Dark": _flattened(16, 0.45, 0.45),
    "A little dark": _flattened(16, 0.65, 0.65),
    "Lamplight": _lit_by(1, 0.85, 0.6),
    "Blue light": _lit_by(0.68, 0.86, 1),
}


def _thumbnails(path: Path) -> NDArray:
    """They are too small to show noise or softness."""
    with av.open(path) as file:
        small = (each.reformat(80, 48, "yuv444p", interpolation="AREA") for each in file.decode(video=0))
        return np.array([each.to_ndarray(format="rgb24") for each in small], float)


def _trial(master: Path, spoiling: str, folder: Path) -> tuple[float, float, bool]:
    """The error before and after, and whether the summary names a flaw."""
    source, output = folder / "in.mkv", folder / "out.mkv"
    filters = f"scale=iw/2:ih/2,{spoiling},format=yuv420p,noise=c0s=4:c0f=t"
    subprocess.run([*ffmpeg(), "-i", master, "-vf", filters, "-c:v", "ffv1", source], check=True)
    result = vidup.convert(source, output, scale=2, codec="ffv1", adjust="auto", overwrite=True)
    truth = _thumbnails(master)
    before, after = (np.sqrt(np.mean((_thumbnails(each) - truth) ** 2)) for each in (source, output))
    return before, after, bool(result.source_light)


def main() -> None:
    masters = sorted((DATA / "masters").glob("*.mkv")) or sys.exit(f"no MKV file in {DATA / 'masters'}")
    print("| Spoiling | Error before | After | Worst clip after | Clips named |\n|---|" + "---:|" * 4)
    with tempfile.TemporaryDirectory() as folder:
        for name, spoiling in SPOILING.items():
            before, after, named = np.array([_trial(each, spoiling, Path(folder)) for each in masters]).T
            errors = (f"{each:.1f}" for each in (before.mean(), after.mean(), after.max()))
            print(f"| {name} | {' | '.join(errors)} | {named.sum():.0f} |")


if __name__ == "__main__":
    main()
