"""`vidup IN OUT`"""

import argparse
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from vidup import __version__
from vidup.base import words
from vidup.base.commands import command_to_type
from vidup.base.notes import Notes, clock_time, counted, log
from vidup.cli import status
from vidup.cli.arguments import Parser, add_conversion_arguments, conversion_options, resume_choice
from vidup.cli.messages import hold_notes, print_summary
from vidup.cli.printing import flicker_verdict, print_json, print_table
from vidup.cli.progress import display
from vidup.cli.spellings import Typed
from vidup.errors import UsageError
from vidup.options import Options
from vidup.pipeline.summary import summary

if TYPE_CHECKING:
    from vidup.jobs.job import Job
    from vidup.results import Progress

_EXAMPLES = (
    "vidup dvd.vob --for tv --preview look.html  # see the result, its time and size beforehand",
    "vidup dvd.vob film.mp4 --for tv  # then make a file for the TV",
    "vidup tape.dv tape.mkv --size 1080p --start 0:00 --duration 30  # try half a minute of a tape",
    "vidup in.mp4 out.mp4 --scale 2 --codec x265 --crf 20  # twice the size, in a smaller file",
)
_EPILOG = """FFmpeg's -i, -s, -crf, -preset, -c:v, -b:v, -pix_fmt, -ss, -t, -to, -an and -sn work too.

other commands, each with its own --help:
  vidup app [FOLDER]                   choose, preview and convert in the browser
  vidup batch IN... --output-dir DIR   convert files, folders and globs
  vidup compare IN                     find the best method for a video
  vidup flicker SOURCE UPSCALED        check any enlargement for flicker
  vidup methods [NAME]                 list the methods, or one's options

exit status: 0 done, 1 failed, 2 wrong usage, 3 flicker flagged, 4 done but incomplete, 130 interrupted"""
# Left out of the command that a preview offers. There, -y was leave to replace the preview, not the output.
_ONLY_FOR_THE_PREVIEW = ("--preview", "--json", "--overwrite", "-y", "-yq", "-qy")


def parser() -> Parser:
    parser = Parser(
        "vidup",
        "Enlarge and clean up a video or a picture. To do that in your browser instead, run: vidup app",
        _EXAMPLES,
        usage="vidup IN OUT [options]",
        epilog=_EPILOG,
    )
    parser.add_argument(
        "input",
        metavar="IN",
        help="a video, a DVD's folder or ISO image, a picture, numbered pictures as f%%04d.png, or -"
        " for a pipe",
    )
    parser.add_argument(
        "output",
        nargs="?",
        metavar="OUT",
        help="the new file, whose ending picks the format: .mp4, .mkv, .png ...;"
        " - writes raw video to a pipe",
    )
    parser.add_argument("--version", action="version", version=f"vidup {__version__}")
    first = parser.add_argument_group("before converting (OUT is optional, and is not written)")
    either = first.add_mutually_exclusive_group()
    either.add_argument(
        "--preview",
        metavar="FILE",
        help="convert a few moments, into a page (.html) or a split screen (.mp4)",
    )
    either.add_argument("--dry-run", action="store_true", help="say what would be done, and do nothing")
    parser.add_argument(
        "--json", action="store_true", help="for scripts: print the result or the plan as JSON"
    )
    add_conversion_arguments(parser, "write the figures as FILE.json, or the flicker as FILE.html")
    return parser


@contextmanager
def _no_collections() -> Iterator[None]:
    """Importing numba makes many objects and no garbage; sifting them would take a third of its time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def run(parsed: argparse.Namespace) -> int:
    options = conversion_options(parsed)  # refuse wrong usage before the slow imports
    only_looking = parsed.preview is not None or parsed.dry_run
    if parsed.output is None and not only_looking:
        raise UsageError(
            "OUT is required: add a name for the new file, such as out.mp4, or --preview look.html"
        )
    if parsed.json and parsed.output == "-" and not only_looking:
        raise UsageError(
            "--json and the video cannot both go to standard output; give OUT a name, or use --report"
        )
    with _no_collections():
        job = job_of(parsed, options)
    if not only_looking:
        return _convert(job, parsed)
    (_print_plan if parsed.dry_run else _preview)(job, parsed)
    return status.DONE


def job_of(parsed: argparse.Namespace, options: Options) -> "Job":
    from vidup.jobs.job import Job, suggested_output

    output = suggested_output(parsed.input, options) if parsed.output is None else parsed.output
    return Job(parsed.input, output, options, parsed.overwrite, resume_choice(parsed), parsed.report)


def _print_plan(job: "Job", parsed: argparse.Namespace) -> None:
    from vidup.jobs.preview.estimate import forecast
    from vidup.pipeline.description import plan_facts, plan_in_words
    from vidup.results import report_header

    notes = Notes()
    plan = job.dry_run(notes)
    figures = forecast(plan, notes)
    if parsed.json:
        names = {"input": job.input, "output": job.output}
        print_json(report_header() | names | plan_facts(plan, notes) | figures)
    else:
        print_table(["plan", f"{job.input} to {job.output}"], plan_in_words(plan))


def _preview(job: "Job", parsed: argparse.Namespace) -> None:
    from vidup.jobs.preview.write import write_preview

    notes, command = Notes(), partial(_command_to_convert, job, parsed.typed)
    with display(parsed.quiet) as shown:
        preview = write_preview(job, parsed.preview, command, notes, shown.show)
    log.info("wrote %s; to convert, run: %s", preview.report["preview"], preview.report["command"])
    if parsed.json:
        print_json(preview.report)


def _command_to_convert(job: "Job", typed: Typed, shown: Callable[[str], str]) -> str:
    flags = [word for word in typed.flags if word.partition("=")[0] not in _ONLY_FOR_THE_PREVIEW]
    return command_to_type(shown(job.input), shown(job.output), map(shown, flags))


def _convert(job: "Job", parsed: argparse.Namespace) -> int:
    from vidup.jobs.awake import kept_awake
    from vidup.jobs.running import run_job

    with kept_awake(), display(parsed.quiet) as shown:

        def show(progress: "Progress") -> None:
            hold_notes()
            shown.show(progress)

        result = run_job(job, parsed.cluster, show)
    report, path = result.report(per_frame=False), Path(result.output)
    if parsed.json:
        print_json(report)
    print_summary(summary(report, path.stat().st_size if job.output != "-" and path.is_file() else None))
    flicker = report["flicker"] if result.frames > 1 else None
    figures = (
        f"{counted(result.frames, 'frame')}, {result.source_size} to {result.size}"
        f" by {result.method} in {clock_time(result.seconds, 1)} ({result.fps:.1f} fps)"
    )
    log.debug("%s", f"{figures}; {flicker_verdict(report)}" if flicker else figures)
    if result.shortfalls:
        log.info("%s, and play the new file at those places", words.INCOMPLETE)
    if flagged := bool(flicker and flicker["flagged"]):
        log.warning(
            "%s may flicker at %s. Have a look there. %s",
            result.output,
            words.flicker_times(report["flicker"]),
            report["flicker"]["advice"],
        )
    has_failed = result.output != job.output and not result.shortfalls  # OUT is someone else's file
    return status.after(has_failed, bool(result.shortfalls), flagged and parsed.fail_on_flicker)
