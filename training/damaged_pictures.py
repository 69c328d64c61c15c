"""Pictures with known damage: stills of the training set, moved, shrunk, given noise and coded."""

import io
from collections.abc import Iterator

import av
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from benchmarks.protocol import DATA, Picture, to_bytes

ROWS, COLUMNS = 192, 240
SHRINKS = [Image.Resampling.BICUBIC] * 3 + [Image.Resampling.BOX, Image.Resampling.LANCZOS]

Random = np.random.Generator


def load_stills() -> list[Image.Image]:
    stills = []
    for path in sorted((DATA / "train").glob("*/*")):
        if path.suffix.lower() in (".png", ".jpg", ".webp"):
            still = Image.open(path).convert("L")
            still = still.reduce(max(still.size) // 1300 + 1)
            if min(still.size) >= 400:
                stills.append(still)
    return stills


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def drawing(random: Random) -> Image.Image:
    """Overlapping shapes, lines and text: busier and harder than most photographs."""
    image = Image.new("L", (900, 700), int(random.integers(256)))
    draw, smallest = ImageDraw.Draw(image), log_uniform(random, 2, 20)
    for _ in range(round(12000 / smallest**1.5)):
        x, y = random.uniform(-50, image.size)
        (width, height), level = smallest * (1 + random.pareto(1.5, 2)), int(random.integers(256))
        kind = random.integers(6)
        if kind == 0:
            draw.line(
                (x, y, x + 3 * width, y + 3 * height * random.normal()), level, int(random.integers(1, 4))
            )
        elif kind == 1:
            draw.text((x, y), str(random.integers(10**6)), level, ImageFont.load_default(min(8 + height, 60)))
        else:
            (draw.rectangle if kind == 2 else draw.ellipse)((x, y, x + width, y + height), level)
    return image


def with_a_past(random: Random, picture: NDArray) -> NDArray:
    """Coded or resized, and then shrunk. That leaves a faint grid, but the picture counts as clean."""
    image = Image.fromarray(to_bytes(picture))
    if random.random() < 0.7:
        file = io.BytesIO()
        image.save(file, "JPEG", quality=int(random.integers(55, 98)))
        image = Image.open(file)
    else:
        smaller = tuple(
            round(side * factor) for side in image.size for factor in [random.choice([0.75, 1.25])]
        )
        image = image.resize(smaller, Image.Resampling.BICUBIC).resize(image.size, Image.Resampling.BILINEAR)
    return np.asarray(image.resize((COLUMNS, ROWS), SHRINKS[random.integers(len(SHRINKS))]), np.float32)


def camera_move(random: Random, stills: list[Image.Image], count: int, scale: float = 1) -> NDArray:
    """`count` views of one still, panning and zooming, of `scale` times the examples' size."""
    still = stills[random.integers(len(stills))]
    widest = min(still.width / COLUMNS, still.height / ROWS)
    size = np.array([COLUMNS, ROWS]) * log_uniform(random, 1.25, widest) * random.uniform(0.85, 1, 2)
    corner = random.uniform(0, 1, 2) * (still.size - size)
    speed = random.normal(0, 1, 4) * log_uniform(random, 0.05, 3) * size[0] / COLUMNS
    speed[2:] = speed[:2] + 0.4 * speed[2:]
    shrink = SHRINKS[random.integers(len(SHRINKS))]
    boxes = np.clip([*corner, *(corner + size)] + np.arange(count)[:, None] * speed, 0, still.size * 2)
    views = np.stack(
        [still.resize((round(COLUMNS * scale), round(ROWS * scale)), shrink, tuple(box)) for box in boxes]
    )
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
    if random.random() < 0.4:  # a soft lens, or a camera that sharpens
        blur = random.uniform(0.4, 1.2)
        clip += random.uniform(-0.8, 1) * (gaussian_filter(clip, (0, blur, blur)) - clip)
    clip = 255 * (np.clip(clip, 0, 255) / 255) ** log_uniform(random, 0.6, 1.6)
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


def examples(random: Random, pictures: int, clips: int) -> Iterator[tuple[Picture, tuple[float, float]]]:
    """Each with its noise and its compression error: uncoded `pictures`, then two frames of coded `clips`."""
    stills = load_stills() + [drawing(random) for _ in range(16)]
    stills += [still.transpose(Image.Transpose.TRANSPOSE) for still in stills]
    for _ in range(pictures):
        if random.random() < 0.35:
            clean = with_a_past(random, camera_move(random, stills, 1, random.choice([1.5, 2]))[0])[None]
        else:
            clean = clean_clip(random, stills, 1)
        noise = noise_for(random, clean, 0.35)
        yield to_bytes(clean + noise)[0], (noise.std(), 0.0)
    for _ in range(clips):
        clean = clean_clip(random, stills, 7)
        noise = noise_for(random, clean, 0.2)
        frames = coded(random, to_bytes(clean + noise))
        for index in random.choice(7, 2, replace=False):
            yield frames[index], damage(frames[index], clean[index], noise[index])
