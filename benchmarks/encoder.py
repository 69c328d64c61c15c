"""What x264's faster presets cost and lose on restored 1080p, against its default. Run it on an idle machine.

python -m benchmarks.encoder [--keep FOLDER] [preset=NAME,crf=N,...]...
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.protocol import DATA
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.features import read_options
from vidup.jobs.preview.samples import converted
from vidup.jobs.sampler import Sampler
from vidup.media.pixels import planes_of
from vidup.media.vmaf import vmaf
from vidup.media.write.codecs.tv import QUICK_X264
from vidup.media.write.in_memory import EncodedFrames
from vidup.pipeline.plan import make_plan
from vidup.quality.metrics import psnr

CLIPS = "laserdisc_night_lights_480p.m2v", "dvb_teleshop_576.ts", "cable_704x480.ts", "cartoon_tomjerry.mp4"
FRAMES, SCORED = 72, np.s_[30:42]
REFERENCE = "preset=medium,crf=18"


def figures(clip: Path, settings: list[str], keep: Path | None) -> Iterator[tuple[float, ...]]:
    """For each of `settings`: CPU time, bytes, PSNR and VMAF."""
    plan = make_plan(clip, "out.mp4", read_options(device="tv", preset="medium"), Notes(silent=True))
    frames = list(islice(converted(plan, Sampler.of(plan.source, Span()), Span()), FRAMES))
    truths = [frame.luma for frame in frames]
    for setting in settings:
        options = plan.encoding.options | dict(each.split("=") for each in setting.split(","))
        began = time.process_time()
        encoded = EncodedFrames.of(replace(plan.encoding, options=options), frames)
        seconds = time.process_time() - began
        lumas = [planes_of(image)[0] for image in encoded.decoded()]
        if keep:
            np.save(keep / f"{clip.stem}-{setting}.npy", [lumas[SCORED][0], truths[SCORED][0]])
        size = sum(packet.size for packet in encoded.packets)
        yield seconds, size, np.mean(list(map(psnr, lumas, truths))), vmaf(lumas[SCORED], truths[SCORED])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("settings", nargs="*", default=[",".join(map("=".join, QUICK_X264.items()))])
    parser.add_argument("--keep", type=Path, help="a folder for one decoded frame of each, and its original")
    asked = parser.parse_args()
    print("| Clip | Settings | CPU time | Size | PSNR, dB | VMAF |", "|---|---|" + "---:|" * 4, sep="\n")
    for name in CLIPS:
        usual, *others = np.array([*figures(DATA / "real" / name, [REFERENCE, *asked.settings], asked.keep)])
        for setting, found in zip(asked.settings, others, strict=True):
            (seconds, size), (decibels, score) = (found / usual)[:2], (found - usual)[2:]
            cells = f"{seconds:.2f} | {size:.2f} | {decibels:+.2f} | {score:+.2f}"
            print(f"| {name} | {setting} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
