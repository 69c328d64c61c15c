"""The preview that is under way, and the last few, so that undoing a change is instant."""

import secrets
import shutil
import threading
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vidup.app import tasks, words
from vidup.app.choices import Choices
from vidup.app.form import CommandLine
from vidup.app.stamps import stamp_of
from vidup.app.tasks import Order
from vidup.app.videos import Video
from vidup.app.workers import Crashed, News, Stopped, Worker
from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.jobs.preview.findings import Outline

if TYPE_CHECKING:
    from vidup.features.adjust.grade import Grade

_KEPT = 8
_PATIENCE = 2.5  # seconds; a new worker takes about this long to get going


@dataclass(eq=False)
class Look:
    """One video with one set of flags, as far as it has been tried."""

    order: Order
    found: dict[str, str]  # shared by all looks at this video
    outline: Outline | None = None
    notes: Notes = field(default_factory=Notes)
    times: list[float] = field(default_factory=list)
    pairs: dict[int, tuple[str, str]] = field(default_factory=dict)  # the files of each moment
    grades: "dict[int, Grade | None]" = field(default_factory=dict)  # what Auto would make of each
    has_pictures: bool = False
    expected: tuple[float, int] | None = None  # seconds and bytes
    motions: dict[int, list[str]] = field(default_factory=dict)  # a video, and any sound before and after
    problem: str | None = None
    files: list[str] = field(default_factory=list)
    moment: int = 0  # the one on show
    wants_motion: bool = False
    share: float | None = None  # of the step under way
    compiling: bool = False

    @property
    def step(self) -> tuple[str, int] | None:
        """What is to be done next."""
        if self.problem:
            return None
        if self.wants_motion and self.moment in self.pairs and self.moment not in self.motions:
            return "motion", self.moment
        if not self.has_pictures:
            return "pictures", 0
        return ("figures", 0) if self.expected is None else None


class Previews:
    def __init__(self, folder: Path, command_line: CommandLine) -> None:
        self._folder, self._command_line = folder, command_line
        self._worker, self._changed = Worker(_PATIENCE), threading.Condition()
        self._looks: dict[Order, Look] = {}  # the latest is last
        self._found: dict[tuple[str, int | None, str], dict[str, str]] = {}
        self._current: Look | None = None
        self._form: list[dict[str, Any]] | str | None = None  # or why there is none
        self._is_closed = False
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
        self._compiler = Worker(in_background=True)
        for work in self._work, self._compile_ahead:
            threading.Thread(target=work, daemon=True).start()

    def form(self) -> list[dict[str, Any]]:
        with self._changed:
            self._changed.wait_for(lambda: self._form is not None)
        if not isinstance(self._form, list):
            raise VidupError(self._form)
        return self._form

    def found(self, video: Video) -> dict[str, str]:
        return self._found.setdefault((video.path, video.title, str(stamp_of(video.path))), {})

    def order(self, video: Video, choices: Choices) -> Order:
        """Of the real output, only the ending bears on a preview, and the date does not."""
        flags = choices.before_the_light().flags(video, dict(self.found(video)))
        shown = tuple(each for each in flags if not each.startswith("--date="))
        output = str(self._folder / f"unwritten.{choices.ending}")
        return Order(self._command_line.read_job, video.path, output, shown, str(stamp_of(video.path)))

    def known(self, order: Order) -> Look | None:
        return self._looks.get(order)

    def is_current(self, look: Look) -> bool:
        return look is self._current

    def show(self, order: Order, video: Video, moment: int, wants_motion: bool, take_over: bool) -> Look:
        """A new look cancels the one under way. An old one does so only if told to `take_over`."""
        with self._changed:
            look = self._looks.get(order)
            if look is None or (take_over and look.problem):
                self._forget(order)
                look, take_over = Look(order, self.found(video)), True
            if take_over:
                self._looks.pop(order, None)
                self._looks[order] = self._current = look
                for old in list(self._looks)[:-_KEPT]:
                    self._forget(old)
            look.moment, look.wants_motion = moment, wants_motion
            self._changed.notify_all()
            return look

    def rest(self) -> None:
        """Leave the processor to the queue."""
        self._current = None

    def file(self, name: str) -> Path | None:
        with self._changed:
            return self._folder / name if any(name in look.files for look in self._looks.values()) else None

    def close(self) -> None:
        self._current, self._is_closed = None, True
        self._worker.close()
        self._compiler.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _forget(self, order: Order) -> None:
        for name in self._looks.pop(order).files if order in self._looks else ():
            with suppress(OSError):  # Windows keeps a file that is being sent
                (self._folder / name).unlink()

    def _compile_ahead(self) -> None:
        """While the user chooses. If this fails, the first preview compiles what it needs."""
        with closing(self._compiler), suppress(VidupError, Crashed, Stopped):
            self._compiler.run(tasks.warm_up, self._folder, is_wanted=lambda: not self._is_closed)

    def _work(self) -> None:
        try:
            form = self._worker.run(tasks.fields, self._command_line.declared)
        except (VidupError, Crashed) as error:
            form = str(error) or words.CRASHED
        with self._changed:
            self._form = form
            self._changed.notify_all()
        while not self._is_closed:
            with self._changed:
                while not ((look := self._current) and (step := look.step)):
                    self._changed.wait()
            try:
                self._take(look, step)
            except Stopped:
                pass
            except Crashed:
                look.problem = words.CRASHED
            except Exception as error:
                look.problem = words.about_a_file(error, look.order.input)
            look.share, look.compiling = None, False

    def _take(self, look: Look, step: tuple[str, int]) -> None:
        run = partial(
            self._worker.run,
            on_news=partial(self._note, look),
            is_wanted=lambda: look is self._current and look.step == step,
        )
        name, moment = step
        if name == "pictures":
            run(tasks.pictures, look.order, look.moment, list(look.pairs))
            look.has_pictures = True
        elif name == "figures":
            self._note(look, run(tasks.figures, look.order))
        else:
            files = [self._new_file(look, ending) for ending in ("mp4", "wav", "wav")]
            paths = (str(self._folder / file) for file in files)
            has_sound = run(tasks.motion, look.order, look.times[moment], *paths)
            look.motions = look.motions | {moment: files if has_sound else files[:1]}

    def _note(self, look: Look, news: News) -> None:
        """Each field is replaced whole, since other threads read them."""
        look.compiling, look.share = news.get("compiling", False), news.get("share", look.share)
        look.notes = news.get("notes", look.notes)
        look.found.update(news.get("found", {}))
        for switch, label in news.get("guessed", {}).items():
            look.found.setdefault(switch, label)
        if "outline" in news:
            look.outline, look.times = news["outline"], news["times"]
        if "pair" in news:
            index, *jpegs = news["pair"]
            look.grades = look.grades | {index: news["grade"]}
            look.pairs = look.pairs | {index: self._stored(look, *jpegs)}
        if "expected" in news:
            if exact := news["pairs"]:
                look.pairs = {at: self._stored(look, *pair[1:]) for at, pair in enumerate(exact)}
                look.times = [time for time, *_ in exact]
            look.expected = news["expected"]

    def _stored(self, look: Look, *jpegs: bytes) -> tuple[str, str]:
        before, after = (self._new_file(look, "jpg") for _ in jpegs)
        for name, jpeg in zip((before, after), jpegs, strict=True):
            (self._folder / name).write_bytes(jpeg)
        return before, after

    def _new_file(self, look: Look, ending: str) -> str:
        look.files.append(name := f"{secrets.token_hex(8)}.{ending}")
        return name
