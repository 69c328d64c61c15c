"""`vidup batch IN... --output-dir DIR`"""

import argparse
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, nullcontext
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, SupportsFloat

from vidup.base import words
from vidup.base.dates import date_in_words
from vidup.base.notes import clock_time, counted, listed, log
from vidup.cli import status
from vidup.cli.arguments import Parser, add_conversion_arguments, conversion_options, resume_choice
from vidup.cli.printing import print_json, print_table
from vidup.cli.progress import Display, display
from vidup.options import read_time, read_word

if TYPE_CHECKING:
    from vidup.jobs.batch.clips import FilmKey
    from vidup.jobs.batch.placing import OutputFolder
    from vidup.jobs.batch.run import Outcome
    from vidup.jobs.job import Job
    from vidup.media.tracks.recordings.tape import Tape

_EXAMPLES = (
    "vidup batch videos --output-dir hd --for tv  # a folder of files and DVDs, for the TV",
    "vidup batch tapes --output-dir hd --size 720p --duration 10  # a trial, which the real batch replaces",
    "vidup batch videos --output-dir hd --titles-over 20:00  # every episode on a series' discs",
    "vidup batch tapes --output-dir clips --for tv --split recordings  # a dated clip of each recording",
)


def parser() -> Parser:
    description = "Convert many files. A second run skips those that it has made, unless -y is given."
    parser = Parser(
        "vidup batch", description, _EXAMPLES, usage="vidup batch IN... --output-dir DIR [options]"
    )
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="IN",
        help="files, discs, folders with all that is in them, or patterns such as *.avi",
    )
    parser.add_argument(
        "--output-dir",
        required=True,
        metavar="DIR",
        help="where the new files go; folders keep their structure",
    )
    parser.add_argument(
        "--name",
        default="{stem}",
        metavar="TEMPLATE",
        help="the new files' names, from {stem} (the old name), {ext}, {parent}, {method}, {date}, {clip}"
        " and {number}, which counts all the files (default: {stem})",
    )
    parser.add_argument(
        "--container",
        metavar="ENDING",
        help="the new files' ending: mkv, mp4, mov, webm, ts or y4m (default: mkv; mp4 with --for tv)",
    )
    parser.add_argument(
        "--titles-over", metavar="T", help="convert every title of a DVD that lasts this long, such as 20:00"
    )
    parser.add_argument(
        "--split",
        metavar="recordings|chapters",
        help="make a file of each recording on a tape, without the blanks; or of each chapter",
    )
    parser.add_argument("--dry-run", action="store_true", help="print each file's plan, and write nothing")
    parser.add_argument("--json", action="store_true", help="print the closing table as JSON")
    add_conversion_arguments(parser, "write OUTPUT.FILE beside each output; FILE ends in .json or .html")
    return parser


def run(parsed: argparse.Namespace) -> int:
    options = conversion_options(parsed)
    titles_over = None if parsed.titles_over is None else read_time("--titles-over", parsed.titles_over)
    from vidup.jobs.batch.clips import SPLITS, Divider
    from vidup.jobs.batch.discovery import lies_among_inputs
    from vidup.jobs.batch.naming import Naming
    from vidup.jobs.batch.placing import OutputFolder
    from vidup.jobs.batch.run import dry_run, plan_jobs
    from vidup.jobs.batch.together import checked_together
    from vidup.jobs.job import Job

    container = parsed.container or ("mp4" if options.device == "tv" else "mkv")
    naming = Naming(Path(parsed.output_dir), parsed.name, container.lower().removeprefix("."), options.method)
    like = Job("", "", options, parsed.overwrite, resume_choice(parsed), parsed.report)
    split = None if parsed.split is None else read_word("way to split", parsed.split, SPLITS)
    divider = Divider(options, split, parsed.duration is not None, naming.folder, not parsed.dry_run)
    jobs, failures = plan_jobs(parsed.inputs, naming, like, titles_over, divider)
    folder = OutputFolder(naming.folder, jobs, lies_among_inputs(naming.folder, parsed.inputs))
    count = len(failures) + len(jobs)
    rows: list[dict[str, Any]] = []
    try:
        with display(parsed.quiet) as shown:
            outcomes = (
                dry_run(jobs, folder)
                if parsed.dry_run
                else checked_together(_convert_all(jobs, folder, parsed.cluster, shown), jobs, divider)
            )
            for outcome in chain(failures, outcomes):
                rows.append(outcome.report())
                if outcome.error:
                    is_named = str(outcome.error).startswith(f"{outcome.job.input} ")
                    log.warning("%s%s", "" if is_named else f"{outcome.job.name} failed: ", outcome.error)
                elif outcome.status == "converted":
                    log.info("[%d/%d] %s: %s", len(rows), count, outcome.job.output, _details(rows[-1]))
    finally:
        if rows or (divider.tapes and not jobs):  # also after Ctrl-C
            _print_closing(rows, divider.tapes, parsed.json)
    return status.after(
        any(row["status"] == "failed" for row in rows),
        not parsed.dry_run and any(row.get("shortfalls") for row in rows),
        parsed.fail_on_flicker and any((row.get("flicker") or {}).get("flagged") for row in rows),
    )


def _convert_all(
    jobs: "list[Job]", folder: "OutputFolder", address: str | None, shown: Display
) -> "Iterator[Outcome]":
    from vidup.jobs.awake import kept_awake
    from vidup.jobs.batch.run import input_bytes, run_batch
    from vidup.jobs.chunked.cluster import connected
    from vidup.results import OnProgress, Progress

    def film(job: "Job") -> tuple[str, int | None]:
        return job.name, job.options.title

    # The sizes of the inputs stand for the work.
    sizes = {film(job): 1 + input_bytes(job) for job in jobs if not folder.seems_finished(job)}
    total, done, done_bytes = sum(sizes.values()), 0, 0

    def progress_of(job: "Job") -> OnProgress:
        def show(progress: Progress) -> None:
            share = (done_bytes + (progress.share or 0) * sizes.get(film(job), 0)) / (total or 1)
            shown.show(Progress(done, share), "all", row="all", unit=f"of {counted(len(jobs), 'file')}")
            shown.show(progress, job.name)

        return show

    with (
        kept_awake(),
        connected(address) if address and sizes else nullcontext() as cluster,
        closing(run_batch(jobs, folder, cluster, progress_of)) as outcomes,
    ):
        for outcome in outcomes:
            done, done_bytes = done + 1, done_bytes + sizes.get(film(outcome.job), 0)
            yield outcome


def _print_closing(rows: list[dict[str, Any]], tapes: "dict[FilmKey, Tape]", as_json: bool) -> None:
    from vidup.results import report_header

    counts = Counter(row["status"] for row in rows)
    if as_json:
        found = [{"input": name, "title": title} | tape.report() for (name, title), tape in tapes.items()]
        print_json(report_header() | {"files": rows} | ({"tapes": found} if found else {}))
    else:
        print_table(["status", "input", "output", "details"], _table(rows, tapes))
    if counts:
        log.info("%s", ", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    for (name, _), tape in tapes.items():
        blank = words.blank(tape.blank_seconds, float(tape.end))
        left_out = f"left out as blank: {blank}" if tape.blanks else "nothing is left out"
        say = log.info if tape.recordings else log.warning
        say("%s has %s; %s", name, counted(len(tape.recordings), "recording"), left_out)
    if incomplete := dict.fromkeys(row["input"] for row in rows if row.get("shortfalls")):
        log.warning("something is missing from the output of %s; keep the source", ", ".join(incomplete))


def _table(rows: list[dict[str, Any]], tapes: "dict[FilmKey, Tape]") -> list[list[str]]:
    """A tape's blanks stand between its clips."""
    films: dict[FilmKey, list[tuple[float, list[str]]]] = {}
    for row in rows:
        film, start, name = (row["input"], row.get("title")), 0.0, row["input"]
        if clip := row.get("clip"):
            start, end = clip["start"], clip["end"] or (tapes[film].end if film in tapes else None)
            name = _with_times(name, start, end)
        films.setdefault(film, []).append((start, [row["status"], name, row["output"], _details(row)]))
    for film, tape in tapes.items():
        for blank in tape.blanks:
            name, what = _with_times(film[0], blank.start, blank.end), f"blank: {listed(blank.kinds)}"
            films.setdefault(film, []).append((float(blank.start), ["left out", name, "", what]))
    return [cells for lines in films.values() for _, cells in sorted(lines)]


def _with_times(name: str, start: SupportsFloat, end: SupportsFloat | None) -> str:
    return f"{name} {clock_time(float(start), 1)}-{'end' if end is None else clock_time(float(end), 1)}"


def _details(row: dict[str, Any]) -> str:
    lacks = [f"INCOMPLETE: {line}" for line in row.get("shortfalls", ())]
    if row["status"] in ("failed", "skipped"):
        return "; ".join([row["error"] or row.get("reason", "already there"), *lacks])
    parts = ["{}x{} to {}x{}".format(*row["source_size"], *row["size"])]
    if row["status"] == "planned":
        parts += [
            row["method"],
            f"{row['codec']} {row['pix_fmt']}",
            f"deinterlace {row['deinterlace']}",
            *row["tracks"],
        ]
    else:
        parts.append(f"{words.length(row['duration'])}, made in {words.duration(row['seconds'], step=1)}")
    if "date" in row:
        parts.append(f"dated {date_in_words(row['date'], row['date_origin'])}")
    if "blank" in row:
        parts.append(f"blank: {words.blank(row['blank'], row['duration'])}")
    if row["warnings"]:
        parts.append(counted(len(row["warnings"]), "warning"))
    parts += lacks
    if flicker := row.get("flicker"):
        advice = f". {flicker['advice']}" if flicker["flagged"] else ""
        parts.append(f"flicker: {words.flicker(flicker)}{advice}")
    return "; ".join(parts)
