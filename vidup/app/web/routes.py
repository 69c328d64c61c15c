"""What the page may ask for. Whatever changes anything, or takes a path, is a POST."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import platformdirs
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from vidup import registry
from vidup.app import controls, desktop, shelf, words
from vidup.app.bodies import Body
from vidup.app.choices import ENDINGS, PURPOSES, Choices
from vidup.app.details import Details
from vidup.app.form import CommandLine
from vidup.app.previews import Previews
from vidup.app.queue import adding
from vidup.app.queue.queue import Queue
from vidup.app.videos import Video, checked_name
from vidup.app.web import light, views
from vidup.base.outputs import writing
from vidup.errors import UsageError, VidupError, one_line
from vidup.jobs import room
from vidup.quality.reports import check_report_name

# Named here, since Windows takes them from its registry, where .js is often plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".jpg": "image/jpeg",
    ".wav": "audio/wav",
    ".mp4": "video/mp4",
    ".m4v": "video/mp4",
    ".mov": "video/quicktime",
    ".mkv": "video/x-matroska",
    ".webm": "video/webm",
    ".ts": "video/mp2t",
}
_SHARED = [files("vidup.quality.pages") / name for name in ("style.css", "wipe.js")]
PAGE = {
    file.name: file
    for file in (*(files("vidup.app") / "page").iterdir(), *_SHARED)
    if Path(file.name).suffix in _TYPES
}


@dataclass
class Api:
    """Each public method answers a POST to `api/` and its name."""

    _command_line: CommandLine
    _queue: Queue
    _previews: Previews
    _details: Details
    _quit: Callable[[], None]

    def start(self, body: Body) -> Any:
        last, videos = self._queue.stored.last, platformdirs.user_videos_path()
        sources = (Path(last.get("source") or videos), videos)
        return {
            "purposes": [{"id": name, "name": label} for name, label in words.PURPOSES.items()],
            "light": light.SLIDERS,
            "endings": ENDINGS,
            "purpose": last["purpose"] if last.get("purpose") in PURPOSES else "tv",
            "folder": last.get("folder", str(videos / "vidup")),
            "source": str(next(filter(Path.is_dir, sources), Path.home())),
            "home": str(Path.home()),
            "places": shelf.places(),
        }

    def form(self, body: Body) -> Any:
        return self._previews.form()

    def folder(self, body: Body) -> Any:
        return shelf.listing(body.path("path"))

    def files(self, body: Body) -> Any:
        path = body.path("path")
        return shelf.all_files(room.nearest_folder(path) if body.get("nearest", bool, False) else path)

    def new_folder(self, body: Body) -> Any:
        with writing(folder := body.path("path") / checked_name(body.get("name", str))):
            folder.mkdir(exist_ok=True)
        return shelf.all_files(folder)

    def details(self, body: Body) -> Any:
        if body.has("time"):
            return self._details.picture_at(Video.read(body), body.number("time"))
        return self._details.of(Video.read(body), body.get("with_scan", bool, False))

    def tracks(self, body: Body) -> Any:
        return self._details.tracks(Video.read(body))

    def recordings(self, body: Body) -> Any:
        return self._details.recordings(Video.read(body))

    def videos(self, body: Body) -> Any:
        return shelf.videos_in(body.parts("chosen"), dict(self._queue.stored.made))

    def outputs(self, body: Body) -> Any:
        choices, parts = self._choices(body), [Video.parts_in(each) for each in body.parts("videos")]
        videos = [video for own in parts for video in own]
        owners = [place for place, own in enumerate(parts) for _ in own]
        with self._queue.lock:
            jobs = adding.planned(self._queue.stored, self._previews, videos, choices, adding.Answers())
        return views.outputs_view(jobs, owners, choices.folder)

    def preview(self, body: Body) -> Any:
        video, choices, previews = Video.read(body.part("video")), self._choices(body), self._previews
        order, moment = previews.order(video, choices), body.get("moment", int, 0)
        if (take_over := body.get("take_over", bool, True)) or not previews.known(order):
            self._check(video, choices)
        look = previews.show(order, video, moment, body.get("motion", bool, False), take_over)
        sizes = [look.expected[1]] if look.expected else []
        without_auto = previews.known(previews.order(video, choices.before_the_light(keeps_auto=False)))
        return views.look_view(look, previews.is_current(look), choices) | {
            "picture": light.picture_view(look, without_auto, moment, choices.light),
            "room": adding.lack_of_room(choices.folder, sizes, list(self._queue.stored.entries)),
        }

    def rest(self, body: Body) -> None:
        self._previews.rest()
        self._details.rest()

    def add(self, body: Body) -> Any:
        choices, given = self._choices(body), body.parts("videos")
        videos = [video for each in given for video in Video.parts_in(each)]
        for video in {str(each.own) + str(each.clip): each for each in videos}.values():
            self._check(video, choices)
        if videos:
            self._queue.stored.last["source"] = body.get("source", str, "") or str(
                Path(videos[0].path).parent
            )
        answers = adding.Answers.read(body.parts("answers"))
        return adding.add(self._queue, self._previews, videos, choices, answers)

    def queue(self, body: Body) -> Any:
        return views.queue_view(self._queue, body.get("revision", int, -1))

    def pause(self, body: Body) -> None:
        self._queue.pause(body.get("paused", bool))

    def move(self, body: Body) -> None:
        self._queue.move(body.get("id", str), body.get("steps", int))

    def retry(self, body: Body) -> None:
        self._queue.retry(body.get("id", str), body.get("answer", str, ""))

    def cancel(self, body: Body) -> Any:
        return {"said": "" if self._queue.cancel(body.get("id", str)) else words.TOO_LATE}

    def undo(self, body: Body) -> None:
        self._queue.undo(body.get("id", str))

    def remove(self, body: Body) -> None:
        self._queue.remove(body.get("id", str))

    def remove_finished(self, body: Body) -> None:
        self._queue.remove_finished()

    def play(self, body: Body) -> Any:
        self._made(body.get("id", str))
        return {"address": f"outputs/{body.get('id', str)}"}

    def reveal(self, body: Body) -> None:
        desktop.show_in_folder(self._made(body.get("id", str)))

    def quit(self, body: Body) -> None:
        self._quit()

    def _choices(self, body: Body) -> Choices:
        return Choices.read(body.part("choices"), self._command_line.declared)

    def _check(self, video: Video, choices: Choices) -> None:
        """Refuse a wrong option at once."""
        output = choices.output_for(video)
        job = self._command_line.read_job([*choices.flags(video, {}, output), "--", video.path, str(output)])
        registry.create(job.options.method, job.options.settings)
        if job.report is not None:
            check_report_name(job.report)

    def _made(self, id: str) -> Path:
        if not views.is_as_made(entry := self._queue.entry(id)):
            raise VidupError(words.MOVED)
        return Path(entry.output)


def application(
    command_line: CommandLine, queue: Queue, previews: Previews, details: Details, quit: Callable[[], None]
) -> Starlette:
    api = Api(command_line, queue, previews, details, quit)

    async def call(request: Request) -> Response:
        if (name := request.path_params["name"]).startswith("_") or name not in vars(Api):
            raise HTTPException(404)
        try:
            return _json(await run_in_threadpool(getattr(api, name), await Body.of(request)))
        except HTTPException as error:
            return _json({"problem": error.detail}, error.status_code)
        except Exception as error:
            status = (
                400
                if isinstance(error, UsageError)
                else 409
                if isinstance(error, VidupError | OSError)
                else 500
            )
            return _json({"problem": controls.named(words.sentence(one_line(error)))}, status)

    def page(request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        if name not in PAGE:
            raise HTTPException(404)
        return Response(PAGE[name].read_bytes(), media_type=_TYPES[Path(name).suffix])

    def preview(request: Request) -> Response:
        return _file(previews.file(request.path_params["name"]))

    def output(request: Request) -> Response:
        made = (each for each in queue.stored.entries if each.id == request.path_params["id"])
        return _file(next((Path(each.output) for each in made if views.is_as_made(each)), None))

    routes = [
        Route("/", page),
        Route("/{name}", page),
        Route("/api/{name}", call, methods=["POST"]),
        Route("/previews/{name}", preview),
        Route("/outputs/{id}", output),
    ]
    return Starlette(routes=routes)


def _json(content: Any, status: int = 200) -> Response:
    """As ASCII, in which even a name that is not UTF-8 goes to the page and back unchanged."""
    return Response(json.dumps(content), status, media_type="application/json")


def _file(path: Path | None) -> Response:
    if path is None or not path.is_file():
        raise HTTPException(404)
    return FileResponse(path, media_type=_TYPES.get(path.suffix, "application/octet-stream"))
