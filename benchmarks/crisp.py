"""What `--crisp` gains in look, and what it costs in faithfulness.

python -m benchmarks.crisp

The look is measured against the network that it was taught by, so this needs the extra `train`.
"""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

import vidup
from benchmarks.footage import ffmpeg
from benchmarks.protocol import DATA
from benchmarks.restoration import KINDS, Converter, Damage, by_ffmpeg, luma_and_colour, scores
from training.crisp.teacher import Teacher
from vidup.features.crisp import FOR_TV

STRENGTHS = 0, FOR_TV, 1
DAMAGED = "dvd", "tape", "ripped", "uploaded"
MIDDLE = "bwdif=send_frame:deint=interlaced,crop=320:192,setsar=1,setpts=N/25/TB"


def converters(damage: Damage) -> list[Converter]:
    """Lanczos, and then vidup at each strength."""
    ours = partial(vidup.convert, scale=2, pix_fmt="yuv420p", overwrite=True, flicker_check=False)
    return [partial(by_ffmpeg, "null", damage), *(partial(ours, crisp=each) for each in STRENGTHS)]


def nearness(clip: Path, teacher: Teacher) -> NDArray:
    """For each strength, the dB by which a frame's detail is nearer to the teacher's than Lanczos's is."""
    powers = []
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "source.mkv"), Path(folder, "out.y4m")
        coding = ["-an", "-sn", "-r", "25", "-frames:v", "9", "-pix_fmt", "yuv420p", "-c:v", "ffv1"]
        subprocess.run([*ffmpeg(), "-v", "fatal", "-i", clip, "-vf", MIDDLE, *coding, source], check=True)
        small = luma_and_colour(source)[0][1]
        taught = teacher(small).reshape(2 * len(small), 2, -1, 2).mean((1, 3))
        for convert in converters(Damage()):
            convert(source, out)
            difference = luma_and_colour(out)[0][1, 4:-4, 4:-4] - taught
            powers.append(np.mean((difference - gaussian_filter(difference, 6))[8:-8, 8:-8] ** 2))
    return 10 * np.log10(powers[0] / np.array(powers[1:]))


def main() -> None:
    print("| `--crisp` |", " | ".join(f"{each:g}" for each in STRENGTHS), "|")
    print("|---|" + "---:|" * len(STRENGTHS))
    teacher = Teacher()
    clips = [path for path in sorted((DATA / "real").glob("*")) if path.suffix not in (".tsv", ".jpg")]
    gains = np.mean([nearness(clip, teacher) for clip in clips], 0)
    print(
        f"| Nearer to the teacher, on {len(clips)} real clips |",
        " | ".join(f"{each:+.2f}" for each in gains),
        "|",
    )
    masters = sorted((DATA / "masters").glob("*.mkv"))
    for kind in DAMAGED:
        luma, _, flicker = np.array(
            [list(scores(each, KINDS[kind], converters(KINDS[kind]))) for each in masters]
        ).T
        cells = zip((luma[1:] - luma[0]).mean(1), (flicker[1:] / flicker[0]).mean(1), strict=True)
        print(
            f"| {kind} |", " | ".join(f"{gain:+.2f} / {ratio:.2f}" for gain, ratio in cells), "|", flush=True
        )


if __name__ == "__main__":
    main()
