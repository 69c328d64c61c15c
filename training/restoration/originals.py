"""Undamaged clips, larger than a source: real footage, and stills that move over each other."""

import av
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from benchmarks.protocol import DATA
from training.damaged_pictures import Random, drawing, grain, load_stills, log_uniform
from training.restoration.cels import cel
from vidup.media.pixels import planes_of

ROWS, COLUMNS = 160, 256  # of a source
FILMED_SHARE = 0.5
MOST_FRAMES, LONGEST_SIDE = 200, 1300  # of each piece of footage


class Originals:
    """`cartoon_share` of the clips are drawn characters over a still, besides the comics among the stills."""

    def __init__(self, random: Random, cartoon_share: float = 0.0) -> None:
        stills = load_stills() + [drawing(random) for _ in range(8)]
        self._cartoon_share = cartoon_share
        self._stills = [still for still in stills if still.width >= 2.2 * COLUMNS]
        self._footage = [_decoded(str(path)) for path in sorted((DATA / "train" / "motion").glob("*4"))]
        shares = np.sqrt([len(clip) for clip in self._footage])
        self._shares = shares / shares.sum()

    def clip(self, random: Random, count: int) -> NDArray[np.float32]:
        """(count, rows, columns), from 1.5 to 5 times a source's size."""
        kind = random.random()
        if kind < self._cartoon_share:
            clip = self._cartoon(random, count)
        else:
            is_filmed = kind < self._cartoon_share + FILMED_SHARE * (1 - self._cartoon_share)
            clip = self._filmed(random, count) if is_filmed else self._drawn(random, count)
        clip = clip[:: random.choice([-1, 1]), :, :: random.choice([-1, 1])].astype(np.float32, order="C")
        mean, contrast = clip[0].mean(), log_uniform(random, 0.65, 1.3)
        fade = 1 + np.linspace(-1, 1, count) * random.normal(0, 0.15) * (random.random() < 0.1)
        fade[random.integers(count)] *= random.uniform(0.7, 1.4) if random.random() < 0.05 else 1  # a flash
        clip *= (contrast * fade).astype(np.float32)[:, None, None]
        clip += np.float32(mean * (1 - contrast))
        return np.clip(clip, 4, 250, out=clip)

    def _filmed(self, random: Random, count: int) -> NDArray:
        clip = self._footage[random.choice(len(self._footage), p=self._shares)]
        step = min(random.choice([1, 1, 1, 2, 3]), len(clip) // count)
        clip = clip[random.integers(len(clip) - step * (count - 1)) :: step][:count]
        clip = clip.swapaxes(1, 2) if random.random() < 0.2 else clip
        ratio = log_uniform(random, 1.8, min(clip.shape[1] / ROWS, clip.shape[2] / COLUMNS))
        rows, columns = int(ROWS * ratio), int(COLUMNS * ratio)
        top, left = random.integers(clip.shape[1] - rows + 1), random.integers(clip.shape[2] - columns + 1)
        return clip[:, top : top + rows, left : left + columns]

    def _drawn(self, random: Random, count: int) -> NDArray:
        clip = self._moving(random, count, self._still(random))
        if random.random() < 0.55:  # blobs of another still pass in front, so that there are occlusions
            blobs = Image.fromarray(random.normal(-0.4, 1, (8, 12)).astype(np.float32))
            cover = np.clip(
                40 * self._moving(random, count, blobs.resize((720, 480), Image.Resampling.BICUBIC)), 0, 1
            )
            clip += cover * (self._moving(random, count, self._still(random)) - clip)
        if random.random() < 0.08:  # animation holds each drawing for two frames
            clip = clip[np.arange(count) // 2 * 2]
        return clip

    def _cartoon(self, random: Random, count: int) -> NDArray:
        ground = Image.fromarray(gaussian_filter(np.asarray(self._still(random)), random.uniform(0, 2.5)))
        clip = self._moving(random, count, ground)
        paint, cover = np.moveaxis(self._moving(random, count, cel(random, ground.size)), -1, 0)
        clip += cover / np.float32(255) * (paint - clip)
        return clip[np.arange(count) // 2 * 2] if random.random() < 0.6 else clip

    def _still(self, random: Random) -> Image.Image:
        """Part of a still, at times as soft as a video camera's, or with a faint texture like skin's."""
        still = self._stills[random.integers(len(self._stills))]
        width = log_uniform(random, 1.9 * COLUMNS, still.width)
        height = min(width * 2 / 3, still.height)
        left, top = random.uniform(0, still.width - width), random.uniform(0, still.height - height)
        box = left, top, left + width, top + height
        plane = np.asarray(still.resize((630, 420), Image.Resampling.LANCZOS, box), np.float32) * 0.86 + 16
        if random.random() < 0.4:
            plane = gaussian_filter(plane, random.uniform(0.4, 0.8))
        if random.random() < 0.25:
            plane += grain(random, (1, *plane.shape), random.uniform(1, 5), log_uniform(random, 0.8, 4))[0]
        return Image.fromarray(plane)

    def _moving(self, random: Random, count: int, still: Image.Image) -> NDArray:
        """A pan and a zoom over a still."""
        size = np.array([2 * COLUMNS, 2 * ROWS])
        room = still.size - size
        speed = random.normal(0, 1, 2) * random.choice([0, 0.3, 1, 3, 9], p=[0.16, 0.2, 0.28, 0.24, 0.12])
        zoom = random.normal(0, 0.2, 2) * np.abs(speed).max()
        times = np.arange(count)[:, None] - count / 2
        starts = np.clip(room / 2 + times * speed, 0, room)
        ends = np.minimum(starts + size + times * zoom, still.size)
        boxes = np.hstack([starts, ends])
        return np.stack([still.resize(tuple(size), Image.Resampling.BICUBIC, tuple(box)) for box in boxes])


def _decoded(path: str) -> NDArray[np.uint8]:
    planes = []
    with av.open(path) as container:
        for frame in container.decode(video=0):
            luma = Image.fromarray(planes_of(frame)[0].copy())
            planes.append(np.asarray(luma.reduce(-(-max(luma.size) // LONGEST_SIDE))))
            if len(planes) == MOST_FRAMES:
                break
    return np.stack(planes)


def lettering(random: Random) -> tuple[NDArray[np.float32], float]:
    """How far still titles and thin rules cover each pixel of a source, and their brightness."""
    scale = int(random.choice([1, 2]))  # drawn on whole pixels, or smoothly
    image = Image.new("L", (scale * COLUMNS, scale * ROWS))
    draw = ImageDraw.Draw(image)
    for _ in range(random.integers(1, 7)):
        x, y = random.uniform(0, 0.8, 2) * image.size
        words = "".join(random.choice(list("EFHTLZaeorsnt 2357-="), 16))
        draw.text((x, y), words, 255, ImageFont.load_default(scale * random.uniform(9, 26)))
    if random.random() < 0.6:  # a table or a scoreboard
        left, top = random.uniform(0, 0.6, 2) * image.size
        right, bottom = (left, top) + random.uniform(0.2, 0.6, 2) * image.size
        for y in np.arange(top, bottom, scale * random.integers(4, 16)):
            draw.line((left, y, right, y), 255, scale)
        for x in np.arange(left, right, scale * random.integers(6, 40)):
            draw.line((x, top, x, bottom), 255, scale * int(random.integers(1, 3)))
    cover = np.asarray(image.reduce(scale), np.float32) / 255
    return cover, random.uniform(170, 235) if random.random() < 0.8 else random.uniform(16, 60)
