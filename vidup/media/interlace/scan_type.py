"""Planning a source's deinterlacing: what to assume of it where its pictures show nothing."""

from collections import Counter
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from statistics import mode as commonest
from typing import Literal, NamedTuple

import numpy as np

from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.base.sliding import sliding_windows
from vidup.media.interlace.cadence import THREE_TWO, Cadence
from vidup.media.interlace.deinterlace import gives_a_whole_frame, lone_fields
from vidup.media.interlace.evidence.gathering import with_evidence
from vidup.media.interlace.evidence.miniatures import LONGEST_HOLD
from vidup.media.interlace.film_rate import cadence_of
from vidup.media.interlace.film_times import quarters_later
from vidup.media.interlace.repeats import comes_in_pairs
from vidup.media.interlace.samples import Samples, ScanSample, long_samples, prepared, sample_scan
from vidup.media.interlace.search import CLEAR, NEVER, ONSET, REACH, choices_of, is_too_fast, judged
from vidup.media.interlace.treatments import (
    MODE_OF_SCAN,
    MODE_WORDS,
    SCAN_WORDS,
    Deinterlacing,
    Passages,
    Treatment,
    rate_factor_of,
)
from vidup.media.read.probe import Source
from vidup.media.read.reader import VideoReader
from vidup.media.read.unpack import as_coded
from vidup.picture.frames import Order, Scan

_FIRST_FIELDS = {"tff": "top", "bff": "bottom"}
_FROZEN = 0.5  # the mean square change of pictures that no camera made


class _Verdict(NamedTuple):
    sample: ScanSample
    treatment: Treatment | None  # of the sample's first picture; None where the sample shows too little


def choose_deinterlacing(
    source: Source, asked: str, notes: Notes, told: Order | None = None
) -> Deinterlacing:
    if asked == "off" or (asked == "auto" and source.single_picture):
        return Deinterlacing()
    basis = Deinterlacing(told_order=told is not None)
    samples = sample_scan(source, basis)
    if (first := _exchanged_from(samples)) is not None:
        notes.say("each field lies on the other's rows: exchanging them")
        samples = sample_scan(source, basis := replace(basis, swapped_from=first))
    if single := _samples_without_doubles(source, samples, replace(basis, doubled=True)):
        notes.say("each interlaced picture is stored twice: dropping the second")
        samples, basis = single, replace(basis, doubled=True)
    rate, found = basis.picture_rate(source.footage.rate), None
    if asked in ("auto", "ivtc"):
        with closing(long_samples(source, basis)) as long:
            found = cadence_of(rate, samples.taken, long)
    chosen = _chosen(source.with_footage(rate=rate), samples, found, asked, told, notes)
    how = replace(basis, mode=chosen.mode, order=chosen.order, passages=chosen.passages)
    if how.cadence != THREE_TWO and (words := how.cadence_in_words(source.footage.rate)):
        notes.say(words)
    return _with_film_delay(source, how) if how.passages and how.passages.film_delay is None else how


def _exchanged_from(samples: Samples) -> int | None:
    """For a capture card that put each field on the other's rows."""
    votes = sum((sample.exchange_votes for sample in samples.taken), np.zeros((2, 2)))
    return next((first for first, (pro, contra) in enumerate(votes) if pro > 10 + 1.5 * contra), None)


def _samples_without_doubles(source: Source, samples: Samples, basis: Deinterlacing) -> Samples | None:
    """For a tape that a screen recorder took at twice its rate. Progressive pictures may come twice."""
    moving = [
        each
        for each in samples.taken
        if any(max(found.motion, found.stagger) > 0.5 for found in each.evidence)
    ]
    pairs = sum(comes_in_pairs(sample.evidence) for sample in moving)
    period = 1 / source.footage.rate
    if not is_too_fast(period) or is_too_fast(2 * period) or 2 * pairs <= len(moving):
        return None
    single = sample_scan(source, basis)
    fits = [fit for fit in map(_best_fit, single.taken) if fit]
    return single if any(fit.scan != "progressive" for fit in fits) else None


def _chosen(
    source: Source, samples: Samples, found: Cadence | None, asked: str, told: Order | None, notes: Notes
) -> Deinterlacing:
    """Where there is film, its delay is left open."""
    verdicts = [_Verdict(sample, _best_fit(sample, found)) for sample in samples.taken]
    if asked == "auto" and is_too_fast(1 / source.footage.rate):
        verdicts = [_within_reason(verdict, notes) for verdict in verdicts]
    order, follows_flags = _field_order(verdicts)
    if told and told != order and any(each and each.order for _, each in verdicts):
        notes.say(f"the pictures look {_FIRST_FIELDS[order]} field first, but --field-order decides")
    order, follows_flags = (told, False) if told else (order, follows_flags)
    first_field = f"({_FIRST_FIELDS[order]} field first)"
    if asked != "auto":
        notes.detail(f"{MODE_WORDS[asked]} {first_field}")
    if asked in ("field", "frame"):
        return Deinterlacing("field" if asked == "field" else "frame", order)
    hint: Literal["auto", "tff", "bff"] = "auto" if follows_flags else order
    shown = [each.cadence for _, each in verdicts if each and each.cadence]
    cadence = commonest(shown or [found or THREE_TWO])
    passages = Passages(
        phase=_phase(verdicts, cadence),
        usual_cadence=cadence.name,
        found_cadence=found.name if found else None,
    )
    if asked == "ivtc":
        film = replace(
            passages, if_flagged=cadence.scan, if_unflagged=cadence.scan, film_delay=None, told_film=True
        )
        rated = _with_rates(film, source, [(sample, cadence.scan) for sample in samples.taken], cadence.scan)
        return Deinterlacing("ivtc", hint, passages=rated)

    passages = replace(
        passages, if_flagged=_if_flagged(verdicts, samples), if_unflagged=_if_unflagged(verdicts)
    )
    scans = [(verdict.sample, _scan_of(verdict, passages)) for verdict in verdicts]
    usual = commonest([scan for _, scan in scans] or [passages.if_unflagged])
    if MODE_OF_SCAN[usual] != "off":
        notes.detail(f"{SCAN_WORDS[usual]}: {MODE_WORDS[MODE_OF_SCAN[usual]]} {first_field}")
    elif usual == "soft-film":
        notes.detail(f"{SCAN_WORDS[usual]}: spacing its frames evenly")
    elif any(sample.flag and scan == "progressive" for sample, scan in scans):
        notes.detail("flagged as interlaced, but the pictures are progressive: left as they are")
    if found or any("film" in scan for _, scan in scans):
        passages = replace(passages, film_delay=None)
    return Deinterlacing(MODE_OF_SCAN[usual], hint, passages=_with_rates(passages, source, scans, usual))


def _best_fit(sample: ScanSample, found: Cadence | None = None) -> Treatment | None:
    """Among 3:2 and the cadence that longer samples showed, which is given the benefit of a doubt."""
    choices = choices_of(tuple(dict.fromkeys((THREE_TWO, found or THREE_TWO))))
    table = np.array([choices.costs(each) for each in sample.evidence])
    if found and any(max(each.motion, each.stagger, each.repeat) > 0.5 for each in sample.evidence):
        own = table + [NEVER * (each.cadence != found) for each in choices.treatments]
        are_cuts = [each.is_cut for each in sample.evidence]
        if choices.least_cost(own, are_cuts) < choices.least_cost(table, are_cuts) + CLEAR:
            return choices.cheapest(own, are_cuts, 0)
    totals = np.zeros(len(choices.treatments), np.int64)
    for row in table[::-1]:
        totals = totals[choices.following] + row
    costs = {
        each: int(cost)
        for each, cost in zip(choices.treatments, totals, strict=True)
        if each.cadence in (None, THREE_TWO)
    }
    best = min(costs, key=costs.__getitem__)
    video = min((each for each in costs if each.scan == "video"), key=costs.__getitem__)
    is_plainly_no_video = costs[video] - costs[best] >= 2 * CLEAR
    if best.scan == "progressive":
        return best if is_plainly_no_video else None
    if best.scan == "shifted" and sample.flag and not is_plainly_no_video:
        best = video  # on a wobbling tape, the nearer weave may fit by chance
    # Without a flag to go by, it takes more to overrule the file.
    needed = CLEAR // 2 if sample.flag and best.scan == "video" else 5 * CLEAR // 2
    return best if costs[Treatment("progressive")] - costs[best] >= needed else None


def _within_reason(verdict: _Verdict, notes: Notes) -> _Verdict:
    sample, treatment = verdict
    if sample.flag or not is_too_fast(sample.period) or not treatment or not treatment.order:
        return verdict
    notes.say("some pictures look combed, but the rate is too high for interlaced video (see --deinterlace)")
    return _Verdict(sample, None)


def _shown(verdicts: list[_Verdict], flagged: bool) -> Counter[Scan]:
    return Counter(
        treatment.scan
        for sample, treatment in verdicts
        if treatment and bool(sample.flag) == flagged and not sample.is_soft_film
    )


def _if_flagged(verdicts: list[_Verdict], samples: Samples) -> Scan:
    if shown := _shown(verdicts, flagged=True):
        return max(shown, key=lambda scan: (shown[scan], scan == "video"))
    flagged = [found for sample in samples.taken if sample.flag for found in sample.evidence]
    is_frozen = samples.whole and flagged and max(found.change for found in flagged) < _FROZEN
    return "progressive" if is_frozen else "video"


def _if_unflagged(verdicts: list[_Verdict]) -> Scan:
    shown = _shown(verdicts, flagged=False)
    return max(shown, key=lambda scan: (shown[scan], scan == "progressive"), default="progressive")


def _scan_of(verdict: _Verdict, passages: Passages) -> Scan:
    if verdict.sample.is_soft_film:
        return "soft-film"
    if verdict.treatment:
        return verdict.treatment.scan
    return passages.if_flagged if verdict.sample.flag else passages.if_unflagged


def _field_order(verdicts: list[_Verdict]) -> tuple[Order, bool]:
    """The usual field order, and whether the frames' flags state it correctly."""
    shown = [(each.order, sample.flag) for sample, each in verdicts if each and each.order]
    flags = [sample.flag for sample, _ in verdicts if sample.flag]
    lies = [order != flag for order, flag in shown if flag]
    orders: list[Order] = [order for order, _ in shown] or flags or ["tff"]
    return commonest(orders), sum(lies) <= len(lies) / 2 and bool(flags or not shown)


def _phase(verdicts: list[_Verdict], cadence: Cadence) -> int:
    starts = [each.after(-sample.number) for sample, each in verdicts if each and each.cadence == cadence]
    return commonest([each.phase for each in starts] or [0])


def _with_rates(
    passages: Passages, source: Source, scans: list[tuple[ScanSample, Scan]], usual: Scan
) -> Passages:
    rate = source.footage.rate

    def factor(sample: ScanSample, scan: Scan) -> Fraction:
        # The source's rate is that of its opening, which may differ from the rest by soft telecine.
        ratio = 1 / (sample.period * rate)
        pictures = next((each for each in (Fraction(4, 5), Fraction(5, 4)) if abs(ratio - each) < 0.03), 1)
        if sample.is_soft_film:
            return Fraction(pictures)
        if cadence := next((each for each in passages.sought if each.scan == scan), None):
            return cadence.film_rate(pictures * rate) / rate
        return pictures * rate_factor_of(MODE_OF_SCAN[scan])

    factors = [(factor(sample, scan), scan) for sample, scan in scans] or [(Fraction(1), usual)]
    usual_factor = commonest(each for each, scan in factors if scan == usual)
    highest = max(factors)[0]
    if passages.found_cadence:
        highest = max(highest, Cadence.named(passages.found_cadence).film_rate(rate) / rate)
    return replace(passages, usual_factor=str(usual_factor), highest_factor=str(highest))


def _with_film_delay(source: Source, how: Deinterlacing) -> Deinterlacing:
    """Sets the delay that puts the first film frame at the source's start, even in mid-cycle."""
    assert how.passages
    rate = how.picture_rate(source.footage.rate)
    with closing(VideoReader(source).pictures(Span(), 0)) as pictures:
        coded = (as_coded(picture, source) for picture in pictures)
        opening = list(islice(prepared(coded, how, source), REACH + ONSET + LONGEST_HOLD + 3))
    seen = judged(
        with_evidence(opening, of_blends=how.passages.has_blends), how, rate, source.footage.first_time
    )
    delay = Fraction(0)
    for number, (window, at) in enumerate(sliding_windows(seen, 1, 1)):
        picture, _, treatment = window[at]
        fields = lone_fields(window, at) or ([0] if gives_a_whole_frame(treatment, not at) else [])
        if not fields:
            continue
        if treatment.cadence:
            delay = -4 * number - quarters_later(treatment, fields[0])
        elif picture.scan == "soft-film" and picture.time > source.footage.first_time:
            delay = Fraction(-1)  # it opens with a long frame
        break
    return replace(how, passages=replace(how.passages, film_delay=float(delay)))
