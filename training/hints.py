"""Fit vidup/quality/hints.npz, the network that reads noise and compression from block spectra.

python -m training.hints [--examples FILE.npz]

Every example is a still of the training set, moved, shrunk, given noise and coded, so the damage is known.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
import torch
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import gaussian_filter

from benchmarks.protocol import DATA, Picture, to_bytes
from vidup.quality.spectra import GRID_OFFSETS, block_spectra

WEIGHTS = Path(__file__).resolve().parents[1] / "vidup" / "quality" / "hints.npz"
ROWS, COLUMNS = 144, 208
CLIPS, STILLS, STEPS, BATCH = 1400, 3000, 7000, 24
SHRINKS = [Image.Resampling.BICUBIC] * 3 + [Image.Resampling.BOX, Image.Resampling.LANCZOS]

Random = np.random.Generator


def load_stills() -> list[Image.Image]:
    stills = []
    for path in sorted((DATA / "train").glob("*/*")):
        if path.suffix.lower() in (".png", ".jpg", ".webp"):
            still = Image.open(path).convert("L")
            still = still.reduce(max(still.size) // 1300 + 1)
            if min(still.size) >= 300:
                stills.append(still)
    return stills


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def camera_move(random: Random, stills: list[Image.Image], count: int) -> NDArray:
    """`count` views of one still, panning and zooming."""
    still = stills[random.integers(len(stills))]
    widest = min(still.width / COLUMNS, still.height / ROWS)
    size = np.array([COLUMNS, ROWS]) * log_uniform(random, 1.25, widest) * random.uniform(0.85, 1, 2)
    corner = random.uniform(0, 1, 2) * (still.size - size)
    speed = random.normal(0, 1, 4) * log_uniform(random, 0.05, 3) * size[0] / COLUMNS
    speed[2:] = speed[:2] + 0.4 * speed[2:]
    shrink = SHRINKS[random.integers(len(SHRINKS))]
    boxes = np.clip([*corner, *(corner + size)] + np.arange(count)[:, None] * speed, 0, still.size * 2)
    views = np.stack([still.resize((COLUMNS, ROWS), shrink, tuple(box)) for box in boxes])
    return views[:, :: random.choice([-1, 1]), :: random.choice([-1, 1])].astype(np.float32)


def grain(random: Random, shape: tuple[int, ...], sigma: float, blur: float) -> NDArray:
    values = gaussian_filter(random.standard_normal(shape, np.float32), (0, blur, blur))
    return values * (sigma / values.std())


def clean_clip(random: Random, stills: list[Image.Image], count: int) -> NDArray:
    clip = camera_move(random, stills, count)
    if random.random() < 0.4:  # something else moves in front
        y, x = np.ogrid[:ROWS, :COLUMNS]
        radius = np.hypot(y - random.uniform(0, ROWS), x - random.uniform(0, COLUMNS))
        clip += np.clip(random.uniform(40, 130) - radius, 0, 1) * (camera_move(random, stills, count) - clip)
    clip = (clip - clip.mean()) * log_uniform(random, 0.7, 1.7) + clip.mean()
    if random.random() < 0.5:  # the faint soft grain of a good camera belongs to the picture
        clip += grain(random, clip.shape, random.uniform(0, 2), random.uniform(0.42, 0.6))
    return np.clip(clip, 0, 255)


def noise_for(random: Random, clip: NDArray, chance: float) -> NDArray:
    if random.random() > chance:
        return np.zeros_like(clip)
    if random.random() < 0.8:
        return grain(random, clip.shape, log_uniform(random, 1, 10 if random.random() < 0.7 else 40), 0)
    return grain(random, clip.shape, log_uniform(random, 3, 12), random.uniform(0.35, 0.65))


def coded(random: Random, clip: Picture) -> Picture:
    name = str(random.choice(["libx264", "mpeg2video", "mpeg4", "mjpeg"], p=[0.66, 0.16, 0.06, 0.12]))
    encoder = av.CodecContext.create(name, "w")
    encoder.width, encoder.height, encoder.framerate, encoder.thread_count = COLUMNS, ROWS, 25, 1
    encoder.pix_fmt = "yuvj420p" if name == "mjpeg" else "yuv420p"
    if name == "libx264":
        preset = "veryfast" if random.random() < 0.3 else "medium"
        encoder.options = {"crf": f"{random.triangular(10, 24, 38):.1f}", "preset": preset}
    else:
        step = str(round(log_uniform(random, 2, 16)))
        encoder.options = {"qmin": step, "qmax": step, "bf": "0" if name == "mjpeg" else "2"}
    packets = []
    for index, plane in enumerate(clip):
        chroma = np.full((ROWS // 2, COLUMNS), 128, np.uint8)
        frame = av.VideoFrame.from_ndarray(np.vstack([plane, chroma]), encoder.pix_fmt)
        frame.pts = index
        packets += encoder.encode(frame)
    decoder = av.CodecContext.create("h264" if name == "libx264" else name, "r")
    decoder.thread_count = 1
    frames = [frame for packet in [*packets, *encoder.encode(), None] for frame in decoder.decode(packet)]
    return np.stack([frame.to_ndarray()[:ROWS] for frame in frames])


def damage(picture: Picture, clean: NDArray, noise: NDArray) -> tuple[float, float]:
    """Split a coded picture's error into the noise that came through, and the rest."""
    error = picture - clean
    power = np.mean(error**2)
    noise_power = np.clip(np.mean(error * noise), 0, power)
    return np.sqrt(noise_power), np.sqrt(power - noise_power)


def examples(random: Random) -> Iterator[tuple[Picture, tuple[float, float]]]:
    stills = load_stills()
    for _ in range(STILLS):
        clean = clean_clip(random, stills, 1)
        noise = noise_for(random, clean, 0.45)
        yield to_bytes(clean + noise)[0], (noise.std(), 0.0)
    for _ in range(CLIPS):
        clean = clean_clip(random, stills, 7)
        noise = noise_for(random, clean, 0.2)
        pictures = coded(random, to_bytes(clean + noise))
        for index in random.choice(7, 2, replace=False):
            cropped = random.integers(0, 7, 2) * (random.random() < 0.1)  # moves the codec's grid
            yield (
                np.roll(pictures[index], cropped, (0, 1)),
                damage(pictures[index], clean[index], noise[index]),
            )


def example_arrays(random: Random) -> dict[str, NDArray]:
    magnitudes, usable, labels = [], [], []
    for picture, label in examples(random):
        grids = [block_spectra(picture, 1.0, offset) for offset in GRID_OFFSETS]
        if min(grid.usable.sum() for grid in grids) >= 60:
            magnitudes.append([grid.magnitudes.swapaxes(1, 2).reshape(-1, 64).astype("f2") for grid in grids])
            usable.append([grid.usable.ravel() for grid in grids])
            labels.append(label)
    return {"magnitudes": np.array(magnitudes), "usable": np.array(usable), "labels": np.array(labels, "f4")}


class Network(torch.nn.Module):
    """Two layers describe each block; two more read the logarithm of each grid's mean description."""

    def __init__(self) -> None:
        super().__init__()
        sizes = [(64, 24), (24, 24), (48, 48), (48, 2)]
        self.layers = torch.nn.ModuleList(torch.nn.Linear(*size) for size in sizes)

    def forward(self, magnitudes: torch.Tensor, usable: torch.Tensor) -> torch.Tensor:
        first, second, third, fourth = self.layers
        blocks = second(first(magnitudes - 1.25).relu()).relu()
        means = ((usable / usable.sum(-1, keepdim=True))[..., None, :] @ blocks).flatten(1)
        return fourth(third((means + 0.01).log()).relu())


def fit(magnitudes: NDArray, usable: NDArray, labels: NDArray) -> Network:
    torch.manual_seed(0)
    network = Network()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=STEPS, pct_start=0.1)
    blocks, weights, targets = map(torch.from_numpy, (magnitudes, usable, np.log1p(labels / 2)))
    average = 0.0
    for step in range(STEPS):
        batch = torch.randint(len(labels), (BATCH,))
        guess, target = network(blocks[batch].float(), weights[batch]), targets[batch]
        # The absolute error makes it give the median, which is exactly zero where "clean" is likeliest.
        loss = (torch.where(target > 0, guess, guess.relu()) - target).abs().mean()
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        average += (loss.item() - average) / 200
        if step % 1000 == 999:
            print(f"step {step + 1}: loss {average:.4f}", flush=True)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=Path, help="keep the examples in this file between runs")
    kept = parser.parse_args().examples
    arrays = dict(np.load(kept)) if kept and kept.exists() else example_arrays(np.random.default_rng(0))
    if kept and not kept.exists():
        np.savez(kept, **arrays)
    weights = {name.removeprefix("layers."): v.numpy() for name, v in fit(**arrays).state_dict().items()}
    weights["0.bias"] -= 1.25 * weights["0.weight"].sum(1)
    np.savez(WEIGHTS, **weights)


if __name__ == "__main__":
    main()
