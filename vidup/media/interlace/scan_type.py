"""Planning a source's deinterlacing: what to assume of it where its pictures show nothing."""

from collections import Counter
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from statistics import mode as commonest
from typing import Literal, NamedTuple

from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.media.interlace.cadence import (
    CLEAR,
    ONSET,
    REACH,
    TREATMENTS,
    cost_of,
    following,
    is_too_fast,
    judged,
    with_evidence,
)
from vidup.media.interlace.deinterlace import parts_of_one_size
from vidup.media.interlace.film_times import QUARTERS_LATER, soft_telecine_evened
from vidup.media.interlace.repeats import comes_in_pairs, halved
from vidup.media.interlace.samples import Samples, ScanSample, sample_scan
from vidup.media.interlace.treatments import (
    CYCLE,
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
    samples = sample_scan(source)
    if single := _samples_without_doubles(source, samples):
        notes.say("each interlaced picture is stored twice: dropping the second")
    basis = Deinterlacing(told_order=told is not None, doubled=single is not None)
    seen = source.with_footage(rate=basis.picture_rate(source.footage.rate))
    how = _chosen(seen, single or samples, asked, told, notes)
    how = replace(how, told_order=basis.told_order, doubled=basis.doubled)
    return _with_film_delay(source, how) if how.passages and how.passages.film_delay is None else how


def _samples_without_doubles(source: Source, samples: Samples) -> Samples | None:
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
    single = sample_scan(source, doubled=True)
    fits = [fit for fit in map(_best_fit, single.taken) if fit]
    return single if any(fit.scan != "progressive" for fit in fits) else None


def _chosen(source: Source, samples: Samples, asked: str, told: Order | None, notes: Notes) -> Deinterlacing:
    """Where there is film, its delay is left open."""
    verdicts = [_Verdict(sample, _best_fit(sample)) for sample in samples.taken]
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
    if asked == "ivtc":
        film = Passages("film", "film", _phase(verdicts), film_delay=None, told_film=True)
        rated = _with_rates(film, source, [(sample, "film") for sample in samples.taken], "film")
        return Deinterlacing("ivtc", hint, passages=rated)

    passages = Passages(_if_flagged(verdicts, samples), _if_unflagged(verdicts), _phase(verdicts))
    scans = [(verdict.sample, _scan_of(verdict, passages)) for verdict in verdicts]
    usual = commonest([scan for _, scan in scans] or [passages.if_unflagged])
    if MODE_OF_SCAN[usual] != "off":
        notes.detail(f"{SCAN_WORDS[usual]}: {MODE_WORDS[MODE_OF_SCAN[usual]]} {first_field}")
    elif usual == "soft-film":
        notes.detail(f"{SCAN_WORDS[usual]}: spacing its frames evenly")
    elif any(sample.flag and scan == "progressive" for sample, scan in scans):
        notes.detail("flagged as interlaced, but the pictures are progressive: left as they are")
    if any("film" in scan for _, scan in scans):
        passages = replace(passages, film_delay=None)
    return Deinterlacing(MODE_OF_SCAN[usual], hint, passages=_with_rates(passages, source, scans, usual))


def _best_fit(sample: ScanSample) -> Treatment | None:
    costs = {
        treatment: sum(cost_of(following(treatment, at), found) for at, found in enumerate(sample.evidence))
        for treatment in TREATMENTS
        if treatment.order or treatment.scan == "progressive"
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
    if sample.flag or not is_too_fast(sample.period) or not treatment or treatment.scan == "progressive":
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


def _phase(verdicts: list[_Verdict]) -> int:
    film = [(sample, each) for sample, each in verdicts if each and each.scan == "film"]
    return commonest([(treatment.phase - sample.number) % CYCLE for sample, treatment in film] or [0])


def _with_rates(
    passages: Passages, source: Source, scans: list[tuple[ScanSample, Scan]], usual: Scan
) -> Passages:
    def factor(sample: ScanSample, scan: Scan) -> Fraction:
        # The source's rate is that of its opening, which may differ from the rest by soft telecine.
        ratio = 1 / (sample.period * source.footage.rate)
        pictures = next((each for each in (Fraction(4, 5), Fraction(5, 4)) if abs(ratio - each) < 0.03), 1)
        return pictures * rate_factor_of("off" if sample.is_soft_film else MODE_OF_SCAN[scan])

    factors = [(factor(sample, scan), scan) for sample, scan in scans] or [(Fraction(1), usual)]
    usual_factor = commonest(each for each, scan in factors if scan == usual)
    return replace(passages, usual_factor=str(usual_factor), highest_factor=str(max(factors)[0]))


def _with_film_delay(source: Source, how: Deinterlacing) -> Deinterlacing:
    """Sets the delay that puts the first film frame at the source's start, even in mid-cycle."""
    assert how.passages
    rate = how.picture_rate(source.footage.rate)
    with closing(VideoReader(source).pictures(Span(), 0)) as pictures:
        coded = (as_coded(picture, source) for picture in pictures)
        single = halved(coded, rate, source.footage.first_time) if how.doubled else coded
        opening = list(islice(single, REACH + ONSET + 1))
    parts = parts_of_one_size(soft_telecine_evened(opening, 0))
    seen = judged(with_evidence(next(parts, iter(()))), how, rate, source.footage.first_time)
    delay = 0
    for number, (picture, _, treatment) in enumerate(seen):
        if treatment.drops:
            continue
        if treatment.scan == "film":
            delay = -4 * number - QUARTERS_LATER[treatment.phase]
        elif picture.time > opening[0].time:  # soft telecine that opens with a long frame
            delay = -1
        break
    return replace(how, passages=replace(how.passages, film_delay=delay))
