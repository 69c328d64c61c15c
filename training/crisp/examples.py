"""What the redrawing network learns from: restored frames as it sees them, and what to make of them."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import gaussian_filter, gaussian_gradient_magnitude

from training.crisp.lessons import Lesson, read_lessons
from training.restoration.examples import frames_of
from training.restoration.originals import COLUMNS, ROWS
from vidup.analysis.neighbours import in_scene
from vidup.analysis.padded import picture_of
from vidup.features import passes_of
from vidup.features.basics import Motion, Scenes
from vidup.features.crisp.model import STEPS
from vidup.features.restore import Restore
from vidup.features.restore.neighbours import Aligner
from vidup.pipeline.flow import through

# Each example has these planes, for the frame that was taught and for the next. All but the first are
# differences from it. Only the taught frame has an aim.
RESTORED, UNRESTORED, BEFORE, AFTER, CHANGE, TRUTH, AIM = range(7)
BROAD = 6  # the σ beyond which the teacher only shifts brightness
# Where the teacher is flat, as on skin, this share of the aim is the undamaged picture with its texture.
SHARE_OF_TEXTURE, FLAT_SLOPE = 0.6, 2.5


def shrunk(taught: NDArray) -> NDArray[np.float32]:
    image = Image.fromarray(taught.astype(np.float32))
    return np.asarray(image.resize((COLUMNS, ROWS), Image.Resampling.BICUBIC))


def aim_of(lesson: Lesson, restored: NDArray) -> NDArray:
    """The teacher's picture, shrunk, with the source's light and the original's faint texture."""
    taught = shrunk(lesson.taught)
    slope = gaussian_filter(gaussian_gradient_magnitude(taught, 0.7), 1.5)
    aim = taught + gaussian_filter(restored - taught, BROAD)
    return aim + SHARE_OF_TEXTURE / (1 + (slope / FLAT_SLOPE) ** 2) * (lesson.truths[0] - aim)


def write_examples(lessons: Path, path: Path) -> None:
    count, aligner = len(list(lessons.glob("*.npz"))), Aligner((ROWS, COLUMNS), STEPS)
    examples = np.lib.format.open_memmap(path, "w+", np.float16, (count, 2, AIM + 1, ROWS, COLUMNS))
    passes = passes_of(Scenes(), Motion(), Restore(1))
    for example, lesson in zip(examples, read_lessons(lessons), strict=False):
        real_rows = [None if rows < 0 else int(rows) for rows in lesson.real_rows]
        made = list(through(passes, frames_of(lesson.frames, real_rows)))
        for planes, at, truth in zip(example, (lesson.at, lesson.at + 1), lesson.truths, strict=True):
            aligner(made[at], in_scene(made[at - 1 : at + 2], 1))
            here, *moved = (
                picture_of(each, aligner.shape) for each in (aligner.current, *aligner.differences)
            )
            change = sum(np.abs(picture_of(each, aligner.shape) - here) for each in aligner.unmoved)
            planes[:AIM] = here, lesson.frames[at] - here, *moved, change / 2, truth - here
        restored = made[lesson.at].luma.astype(np.float32)
        example[0, AIM] = aim_of(lesson, restored) - restored
    examples.flush()
