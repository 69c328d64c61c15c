"""Holding the clips of one source together against it. Each clip's own check sees only its part."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import inf

from vidup.base.notes import log
from vidup.base.stretches import Stretches
from vidup.jobs.batch.clips import Divider
from vidup.jobs.batch.run import Outcome
from vidup.jobs.job import Job
from vidup.media.tracks.recordings.tape import Tape

_NOTICEABLE = 0.5  # seconds


def checked_together(outcomes: Iterable[Outcome], jobs: Sequence[Job], divider: Divider) -> Iterator[Outcome]:
    """What neither a clip nor a blank accounts for becomes a shortfall of the source's last clip."""
    last_clips = {job.film: job.options.clip for job in jobs}
    covered, start = Stretches(), None
    for outcome in outcomes:
        job, details = outcome.job, outcome.details
        if not (divider.split and job.options.clip) or divider.is_trial:
            yield outcome
            continue
        first, last = float(job.options.start), float(job.options.excerpt.end or inf)
        start = first if start is None else start
        if outcome.status == "converted":
            covered.add(first, first + details["duration"] * details.get("speed", 1))
        elif outcome.status == "skipped":  # it keeps the shortfalls that it was made with
            covered.add(first, last)
        if job.options.clip == last_clips[job.film]:
            tape, asked = divider.tapes.get(job.film), divider.options.excerpt
            wanted = Stretches([(start, last if last < inf else first)])
            if tape:
                wanted = _shown(tape).within(Stretches([(float(asked.start or 0), float(asked.end or inf))]))
            outcome = _lacking(outcome, wanted.without(covered).longer_than(_NOTICEABLE), tape)
            covered, start = Stretches(), None
        yield outcome


def _shown(tape: Tape) -> Stretches:
    blanks = Stretches((float(blank.start), float(blank.end)) for blank in tape.blanks)
    return Stretches([(0.0, float(tape.end))]).without(blanks)


def _lacking(outcome: Outcome, missing: Stretches, tape: Tape | None) -> Outcome:
    lines = [f"the clips together lack {missing.in_words()} of the source"] if missing else []
    lines += [f"among the blanks, {line}" for line in (tape.damage if tape else ())]
    for line in lines:
        log.warning("%s: %s", outcome.job.input, line)
    more = {key: [*outcome.details.get(key, ()), *lines] for key in ("warnings", "shortfalls")}
    return replace(outcome, details=outcome.details | more) if lines else outcome
