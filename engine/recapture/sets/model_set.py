"""A model set as a result: every combination of candidate formulas, ranked, with the best one's estimates."""

from collections.abc import Iterable, Iterator, Sequence

from engine.context import Context
from engine.core.errors import InputError
from engine.core.estimates import Wording
from engine.core.results import Notice, Result, Row, Table, offer, table
from engine.core.words import capital, count, listing
from engine.data.study import Study
from engine.inference.comparing.ranking import distinct_fits, ranked, ranking_table
from engine.inference.describing.model import Model
from engine.inference.fitting.fit import fit
from engine.recapture.checks.of_fit import check
from engine.recapture.details import FitDetails
from engine.recapture.fits.answer import gloss
from engine.recapture.fits.headline import Headline
from engine.recapture.fits.present import present, wording_for
from engine.recapture.fits.restore import restore
from engine.recapture.models import MODELS
from engine.recapture.sets.fitting import fit_all
from engine.recapture.sets.nesting import MOST_FOR_ALL_PAIRS, RatioTest, ratio_tests
from engine.recapture.spec import ModelSet

_ONLY_THE_BEST = Notice(code="checks_skipped", message="Only the best model of a set is checked against its rivals.")
_NEARLY_AS_GOOD = 2  # in AICc
_MOST_LINES = 9  # of key numbers and leading models, in the answer
_LONGEST = 70  # characters of a headline


def run(spec: ModelSet, context: Context) -> Result:
    specs, study = spec.members(), context.study(spec)
    fits, failures = fit_all(specs, study, context)
    if not fits:
        raise failures[0]
    unique = distinct_fits(fits[position] for position in sorted(fits))
    order = ranked(unique)
    leader, *others = (result for result, _ in order)
    places = [place for _, place in order]
    best = _checked(leader, study, context) if spec.checks else leader
    values = {"models": len(unique), "failed": len(failures), "best": best.name, "weight": places[0]["weight"]}
    model, wording = MODELS[best.kind].read(FitDetails.of(best).spec), Wording.of(best)
    return best.but(
        kind="model_set",
        summary=f"The best of {count(len(places), 'model')} has {_has(best)}{_support(places)}. {best.summary}",
        headline=_headline(model, wording),
        gloss=_gloss(model, places, study, wording),
        plots=[plot.at("estimates") for plot in best.plots],
        values=best.values | values,
        warnings=[*_failed(specs, failures, wording), *_unsettled(unique, leader), *best.warnings],
        tables=[
            _ranking(unique, [specs[position] for position in sorted(failures)]),
            _leaders(order[: _MOST_LINES - len(best.key_numbers)]),
            *best.tables,
            *_ratio_table(ratio_tests(specs, fits, study), len(fits)),
        ],
        notes=_notes(best, repeats=len(fits) - len(unique)),
        offers=[offer("Average these models", "new", kind="average", of=[spec.id])] if spec.id else [],
        methods=_methods(spec, best, len(unique)),
        details=best.details.unranked(),
        members=[best, *(other.but(warnings=[_ONLY_THE_BEST, *other.warnings]) for other in others)],
    )


def _checked(best: Result, study: Study, context: Context) -> Result:
    old = restore(best, context)
    fitted = fit(old.design, context.progress, [old.theta])
    checks = check(study, fitted, wording_for(old.design), context.progress)
    return present(fitted, checks).but(name=best.name)


def _has(best: Result) -> str:
    return listing(best.details.in_words.split("; "))


def _headline(model: Model, wording: Wording) -> str:
    """What varies in the best model, or just in its first rate where all would take too long to say."""
    rates = model.varies_by(wording)
    varying = [(rate, how) for rate, how in rates.items() if how]
    if not varying:
        return f"The best model has constant {listing(rates)}."
    (rate, how), *others = varying
    start = f"In the best model, {rate} varies by {how}"
    whole = "".join([start, *(f", and {rate} by {how}" for rate, how in others), "."])
    return whole if len(whole) <= _LONGEST and len(others) < 2 else f"{start}."


def _support(places: list[Row]) -> str:
    weight = places[0]["weight"]
    text = "" if weight is None else f", with {weight:.0%} of the weight"
    close = [place for place in places[1:] if place["delta"] is not None and place["delta"] < _NEARLY_AS_GOOD]
    return f"{text}; {count(len(close), 'other is', 'others are')} nearly as good" if close else text


def _gloss(model: Model, places: list[Row], study: Study, wording: Wording) -> str:
    sentences = [f"It is the best of {len(places)}{_support(places)}.", "The estimates are its own."]
    return gloss(model, Headline("", sentences), study, wording)


def _leaders(order: list[tuple[Result, Row]]) -> Table:
    rows = [{"Model": capital(fit.details.in_words), "Weight": place["weight"]} for fit, place in order]
    return table("The leading models", rows, formats={"Weight": ".0%"}).at("answer")


def _failed(specs: Sequence[Model], failures: dict[int, InputError], wording: Wording) -> Iterator[Notice]:
    for position, error in sorted(failures.items()):
        message = f"One model could not be fitted ({specs[position].in_words(wording)}). {error}"
        yield Notice(code="model_failed", message=message)


def _unsettled(fits: list[Result], leader: Result) -> Iterator[Notice]:
    """A warning about the searches that did not converge. The leader has its own."""
    names = [
        f"({result.details.in_words})"
        for result in fits
        if result is not leader and any(notice.code == "not_converged" for notice in result.warnings)
    ]
    if names:
        message = (
            f"The search did not settle for {count(len(names), 'model')}, so the ranks may be too low: "
            f"{listing(names, 3)}. Try more starts."
        )
        yield Notice(code="not_converged", concerns=[], message=message)


def _ranking(fits: list[Result], failed: list[Model]) -> Table:
    ranking = ranking_table(fits, "Ranking of the models")
    blanks = [""] * (len(ranking.columns) - 2)
    last_rows = [[spec.notation, *blanks, "failed"] for spec in failed]
    return ranking.model_copy(update={"rows": ranking.rows + last_rows})


def _ratio_table(tests: Iterable[RatioTest], models: int) -> list[Table]:
    rows = [
        {"Simpler model": test.simple, "General model": test.general, "χ²": test.chi2, "df": test.df, "P": test.p}
        for test in tests
    ]
    note = "A small P favours the general model."
    if models > MOST_FOR_ALL_PAIRS:
        note += " Only pairs that differ in one parameter are shown."
    return [table("Likelihood-ratio tests", rows, note, {"χ²": ".2f", "P": "p"}).at("checks")] if rows else []


def _notes(best: Result, repeats: int) -> list[str]:
    notes = ["The plots and estimates are those of the best model.", *best.notes]
    if repeats > 0:
        notes.append(f"{count(repeats, 'combination')} proved to be the same model as another, and count once.")
    return notes


def _methods(spec: ModelSet, best: Result, models: int) -> str:
    criterion = "QAICc" if spec.c_hat > 1 else "AICc"
    candidates = listing(f"{name} as {listing(texts, 20, 'or')}" for name, texts in spec.candidates.items())
    return (
        f"We ranked {count(models, 'model')} by {criterion} (Burnham and Anderson 2002): "
        f"every combination of {candidates or 'the defaults'}. For the best: {best.methods}"
    )
