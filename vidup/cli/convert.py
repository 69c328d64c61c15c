"""`vidup IN OUT`"""

import argparse
import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager

from vidup import __version__
from vidup.base.notes import clock_time, counted, log
from vidup.cli import status
from vidup.cli.arguments import Parser, add_conversion_arguments, conversion_options
from vidup.cli.printing import flicker_verdict
from vidup.cli.progress import display
from vidup.options import Options

_OTHER_COMMANDS = """other commands, each with its own --help:
  vidup batch IN... --output-dir DIR   convert files, folders and globs
  vidup compare IN                     find the best method for a video
  vidup flicker SOURCE UPSCALED        check any enlargement for flicker
  vidup methods [NAME]                 list the methods, or one's options

exit status: 0 done, 1 failed, 2 wrong usage, 3 flicker flagged, 130 interrupted"""


def parser() -> Parser:
    parser = Parser(
        "vidup", "Enlarge a video or a picture.", usage="vidup IN OUT [options]", epilog=_OTHER_COMMANDS
    )
    parser.add_argument("input", metavar="IN", help="a video or a picture, or - for a pipe")
    parser.add_argument(
        "output", metavar="OUT", help="its ending picks the container: .mp4, .mkv, .y4m, .png ...; - is Y4M"
    )
    parser.add_argument("--version", action="version", version=f"vidup {__version__}")
    add_conversion_arguments(parser, "write the check's figures as FILE.json or FILE.html")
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
    options = Options.read(**conversion_options(parsed))  # refuse wrong usage before the slow imports
    with _no_collections():
        from vidup.jobs.convert import Job, run_job

    with display(parsed.quiet) as shown:
        chunked = parsed.resume or parsed.cluster is not None
        job = Job(parsed.input, parsed.output, options, parsed.overwrite, chunked, parsed.report)
        result = run_job(job, parsed.cluster, shown.show)
    flicker = result.report(per_frame=False)["flicker"] if result.frames > 1 else None
    flagged = bool(flicker and flicker["flagged"])
    summary = (
        f"{result.output}: {counted(result.frames, 'frame')}, {result.source_size} to {result.size}"
        f" by {result.method} in {clock_time(result.seconds, 1)} ({result.fps:.1f} fps)"
    )
    log.log(
        logging.WARNING if flagged else logging.INFO,
        "%s",
        f"{summary}; {flicker_verdict(flicker)}" if flicker else summary,
    )
    return status.FLICKER_FLAGGED if flagged and parsed.fail_on_flicker else status.DONE
