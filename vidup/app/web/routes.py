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
from vidup.app import adding, desktop, shelf, words
from vidup.app.bodies import Body
from vidup.app.choices import ENDINGS, PURPOSES, Choices
from vidup.app.details import Details
from vidup.app.form import CommandLine
from vidup.app.previews import Previews
from vidup.app.queue import Queue
from vidup.app.shelf import Video
from vidup.app.web import views
from vidup.base.commands import command_to_type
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
            "purposes": [
                {"id": name, "name": label, "about": about, "ending": PURPOSES[name].ending}
                for name, (label, about) in words.PURPOSES.items()
            ],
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
        path = (
            room.nearest_folder(body.path("path")) if body.get("nearest", bool, False) else body.path("path")
        )
        return shelf.listing(path, body.get("any_files", bool, False))

    def new_folder(self, body: Body) -> Any:
        with writing(folder := body.path("path") / Path(body.get("name", str)).name):
            folder.mkdir(exist_ok=True)
        return shelf.listing(folder)

    def details(self, body: Body) -> Any:
        video = Video.read(body)
        return self._details.of(video.path, video.title, body.get("with_scan", bool, False))

    def videos(self, body: Body) -> Any:
        chosen = body.parts("chosen")
        for first in chosen[:1]:  # it is saved along with the next change to the queue
            self._queue.stored.last["source"] = str(first.path("path").parent)
        return shelf.videos_in(chosen, body.path("folder"))

    def preview(self, body: Body) -> Any:
        video, choices, previews = Video.read(body.part("video")), self._choices(body), self._previews
        found, output = dict(previews.found(video.path, video.title)), choices.output_for(video)
        order = previews.order(video.path, choices.ending, choices.flags(video, found))
        wishes = (
            body.get("moment", int, 0),
            body.get("motion", bool, False),
            body.get("take_over", bool, True),
        )
        if not previews.known(order):
            self._check(video, choices)
        look = previews.show(order, video.title, *wishes)
        sizes = [look.expected[1]] if look.expected else []
        return views.look_view(look, previews.is_current(look), choices) | {
            "file": output.name,
            "command": command_to_type(
                video.path, str(output), adding.job_flags(choices, video, found, output)
            ),
            "room": adding.lack_of_room(choices.folder, sizes, list(self._queue.stored.entries)),
        }

    def rest(self, body: Body) -> None:
        self._previews.rest()

    def add(self, body: Body) -> Any:
        videos, choices = [Video.read(each) for each in body.parts("videos")], self._choices(body)
        for video in videos[:1]:  # what is wrong for one is wrong for all
            self._check(video, choices)
        answers = body.get("if_exists", str, ""), body.get("despite_room", bool, False)
        return adding.add(self._queue, self._previews, videos, choices, *answers)

    def queue(self, body: Body) -> Any:
        return views.queue_view(self._queue, body.get("revision", int, -1))

    def pause(self, body: Body) -> None:
        self._queue.pause(body.get("paused", bool))

    def move(self, body: Body) -> None:
        self._queue.move(body.get("id", str), body.get("steps", int))

    def retry(self, body: Body) -> None:
        self._queue.retry(body.get("id", str), body.get("with_leave", bool, False))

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
            return _json({"problem": words.sentence(one_line(error))}, status)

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
