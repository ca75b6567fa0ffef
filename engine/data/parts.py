"""Which animals and occasions an analysis takes, in words."""

from engine.core.estimates import Wording
from engine.core.results import Row
from engine.core.spec import condition_words
from engine.data.spec import CaptureAnalysis
from engine.data.study import Study


def counted(spec: CaptureAnalysis, study: Study, wording: Wording, labels: Row | None = None) -> str:
    """The animals that an analysis takes, if they are not all: "adults", or "animals whose site is A"."""
    stage = {"stratum": spec.only_stage} if spec.only_stage else {}
    part = wording.describe(stage | (labels or {}))
    if not part:
        noun = "animals"
    elif part in ("adults", "juveniles", "females", "males"):
        noun = part
    else:
        noun = f"animals ({part})"
    if keep := study.spec.keep | spec.keep:
        noun += f" whose {condition_words(keep)}"
    if spec.known_age_only:
        noun += " of known age"
    return noun


def span_words(spec: CaptureAnalysis, study: Study, wording: Wording) -> str:
    """The occasions that an analysis takes, if it was given a span: "from 2011 to 2015"."""
    if spec.span is None:
        return ""
    times = study.occasions.numbers
    return f"from {wording.when(times[0])} to {wording.when(times[-1])}"


def part_sentences(spec: CaptureAnalysis, study: Study, wording: Wording, headline: str = "") -> list[str]:
    """Which animals and occasions a result is of, so that a part does not pass for the whole.

    What the `headline` says is not said again.
    """
    animals, span = counted(spec, study, wording), span_words(spec, study, wording)
    if span.casefold() in headline.casefold():
        span = ""
    is_said = animals == "animals" or f" {animals}" in f" {headline.casefold()}"
    if is_said:
        return [f"This is for {span.removeprefix('from ')}."] if span else []
    return [f"This is for {', '.join(filter(None, [animals, span]))}."]


def has_ended(spec: CaptureAnalysis) -> bool:
    """Whether its span has an end, so that its verdict may not be of the present."""
    return spec.span is not None and spec.span.to is not None
