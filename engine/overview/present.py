"""The overview as a result."""

from collections.abc import Iterator

from engine.core.analysis import Analysis
from engine.core.answers import catch_sentence, shown
from engine.core.choices import Choices
from engine.core.results import KeyNumber, Notice, Plot, Result, Row, Trust
from engine.core.severity import GRAVE
from engine.core.trust import TRUST_WORDS, doubts, is_checked, worst
from engine.overview import reconciling
from engine.overview.cards import cards_of, labelled, unsaid, worded
from engine.overview.conflicts import Conflict, conflicts_of, is_contested, trend_source
from engine.overview.doubts import checks_of, warnings_of
from engine.overview.next_questions import next_questions
from engine.overview.sources import ASSESSMENT, Source, main_dataset, sources_of
from engine.project.outcome import Outcome


def overview(outcome: Outcome) -> Result:
    """The verdict of the analysis with the best claim to give one, with the numbers and doubts that go with it."""
    sources = sources_of(outcome)
    lead = next(iter(sources), None)
    conflicts = conflicts_of(sources)
    cards = cards_of(sources, conflicts) if sources else []
    numbers = [worded(card, cards, conflicts) for card in cards]
    warnings = warnings_of(outcome, sources, cards, conflicts)
    trust = _trust(outcome, lead, warnings)
    headline = _headline(lead) if lead else _without_answer(outcome, trust)
    gloss = " ".join(filter(None, _gloss(outcome, sources, conflicts)))
    return Result(
        kind="overview",
        name="Overview",
        headline=headline,
        gloss=gloss,
        summary=" ".join(filter(None, [headline, gloss, *map(in_full, numbers)])),
        key_numbers=numbers,
        checks=checks_of(outcome, sources, cards, conflicts),
        trust=trust,
        values=_values(sources),
        warnings=warnings,
        plots=list(_plots(outcome, sources))[:1],
        offers=[] if trust == "unreliable" else next_questions(outcome, sources, conflicts),
    )


def _trust(outcome: Outcome, lead: Source | None, warnings: list[Notice]) -> Trust:
    basis = lead.result if lead else outcome.data.get(main_dataset(outcome))
    if basis is None:
        return "caution"
    return worst([basis.trust, "caution" if doubts(warnings) else "sound"])


def _headline(lead: Source) -> str:
    headline = lead.result.headline
    if lead.result.trust == "unreliable":
        headline = "There is no verdict that may be quoted."
    elif is_contested(lead):
        headline = reconciling.CONTESTED
    labels = unsaid(headline, lead)
    return f"{headline.removesuffix('.')} ({labels} only)." if labels else headline


def _without_answer(outcome: Outcome, trust: Trust) -> str:
    if trust == "unreliable":
        return "The data need mending before they can give an answer."
    return "There is no answer yet." if outcome.project.analyses else "No question has been asked yet."


def _gloss(outcome: Outcome, sources: list[Source], conflicts: list[Conflict]) -> Iterator[str]:
    """What must be known to read the headline, and then what it rests on."""
    if not sources:
        summary = outcome.data.get(main_dataset(outcome))
        yield _data_sentence(summary)
        yield _gravest(summary) if summary else ""
        return
    lead = sources[0]
    result = lead.result
    if lead.role != ASSESSMENT and any(spec.kind == ASSESSMENT for spec in _missing(outcome)):
        yield f"The assessment is not up to date, so this is only from “{lead.spec.name}”."
    yield result.gloss or (_gravest(result) if result.trust == "unreliable" else "")
    if not is_checked(result):
        yield "This answer has not been checked yet."
    peers = [own for own in sources if (own.result.kind, own.scope) == (result.kind, lead.scope)]
    if len(peers) > 1:
        yield f"This is “{lead.spec.name}”, one of {len(peers)} such analyses."
    if any(conflict.is_doubt and not conflict.is_of_matrix for conflict in conflicts):
        yield reconciling.TRENDS_DIFFER
    has_said_data = lead.role == ASSESSMENT and result.gloss and result.trust != "unreliable"
    if not has_said_data and (data := _data_sentence(outcome.data.get(lead.scope.dataset))):
        yield f"The whole sheet has {data}" if lead.scope.parts else data
    yield _assumed_time(outcome.data.get(lead.scope.dataset))


def _missing(outcome: Outcome) -> list[Analysis]:
    return [spec for spec in outcome.project.analyses if spec.id not in outcome.results]


def _gravest(result: Result) -> str:
    return next((GRAVE[notice.code] for notice in result.warnings if notice.code in GRAVE), "")


def _data_sentence(summary: Result | None) -> str:
    if summary is None:
        return ""
    values, choices = summary.values, Choices.of(summary)
    labels = list(choices.times.values())
    return catch_sentence(values["animals"], values["animals_recaptured"], choices.occasion, labels)


def _assumed_time(summary: Result | None) -> str:
    is_assumed = summary and any(notice.code == "years_assumed" for notice in summary.warnings)
    return "Occasions were taken as a year apart." if is_assumed else ""


def in_full(number: KeyNumber) -> str:
    if number.trust == "unreliable":
        return f"{number.words}: {TRUST_WORDS[number.trust]}. {number.remark}"
    estimate, limits = shown(number)
    text = f"{number.words}: {estimate} {number.unit}".strip()
    if limits:
        text += f" (95% limits {limits})"
    return f"{text}. {number.remark}"


def _values(sources: list[Source]) -> Row:
    """The verdict's analysis, and the trend with the animals that it is of."""
    values: Row = {"source": sources[0].link if sources else None, "source_name": None, "trend": None}
    if sources:
        values["source_name"] = sources[0].spec.name
    if trend := trend_source(sources):
        values |= {"trend": trend.result.values.get("trend"), "subset": ", ".join(trend.labels)}
        if growth := trend.growth:
            values |= {"lambda": growth["estimate"], "lambda_lower": growth["lower"], "lambda_upper": growth["upper"]}
    return values


def _plots(outcome: Outcome, sources: list[Source]) -> Iterator[Plot]:
    """The verdict's own picture, or else the numbers of the same animals, or else the catch."""
    lead = sources[:1]
    for source in (*lead, *(own for own in sources if own.role == "abundance" and own.scope == lead[0].scope)):
        for plot in source.result.plots:
            if plot.place == "answer" and plot.is_quotable:
                yield plot.model_copy(update={"title": labelled(plot.title, source)})
    dataset = lead[0].scope.dataset if lead else main_dataset(outcome)
    others = [outcome.data[dataset]] if dataset in outcome.data else [own.result for own in lead]
    yield from (plot.at("answer") for result in others for plot in result.plots[:1])
