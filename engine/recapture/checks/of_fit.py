"""A fit checks itself: do the rival explanations fit better, and if so, which estimates do they move?"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

from engine.core.estimates import Wording
from engine.core.progress import Progress
from engine.core.results import Notice, Offer, Row, Table, offer, table
from engine.core.words import count, listing
from engine.data.captures.traits import FIRST_SEX, groups_at_marking, with_first_sex
from engine.data.checks.gaps import gaps, shares_shift
from engine.data.study import Study
from engine.inference.comparing.selection import BETTER, CLEARLY_BETTER
from engine.inference.comparing.verdict import verdict
from engine.inference.designs import histories
from engine.inference.designs.design import Design
from engine.inference.designs.formula import spelt
from engine.inference.designs.parameters import PARAMETERS
from engine.inference.fitting.fit import Fitted
from engine.recapture import growth_rate
from engine.recapture.checks import last_catch, rivals, trend_checks
from engine.recapture.checks.counterparts import derived_pairs, side_by_side
from engine.recapture.checks.odd_catches import sharp_fall
from engine.recapture.checks.rivals import Term, Trial
from engine.recapture.details import StoredRival
from engine.recapture.spec import FITS, Cjs, Fit

_MOST_LEVELS = 40
_FEW_RECAPTURES = 30
CODES = (
    "capture_varies",
    "capture_by_group",
    "survival_varies",
    "unsearched",
    "hidden_transients",
    "hidden_trap_response",
    "close_rival",
)
_WORDS = {name: parameter.words for name, parameter in PARAMETERS.items()} | {
    "mean_lambda": "mean lambda",
    "N": "the number",
}


@dataclass(frozen=True)
class Rival:
    """The best model that adds some terms to a fit's. `gain` is by how much its QAICc is lower."""

    spec: Fit
    words: str
    code: str
    gain: float
    trap_gain: float = 0.0  # the part of it that came with a trap response

    def stored(self) -> StoredRival:
        return StoredRival(**vars(self) | {"spec": self.spec.written()})

    @staticmethod
    def restored(stored: StoredRival) -> "Rival":
        spec = FITS[stored.spec["kind"]].read(stored.spec)
        return Rival(spec, stored.words, stored.code, stored.gain, stored.trap_gain)

    def verdict(self, pairs: list[tuple[Row, float]], wording: Wording, offers: list[Offer]) -> Iterator[Notice]:
        def name(row: Row) -> str:
            return wording.name(row, _WORDS[row["parameter"].removesuffix("_part")])

        return verdict(
            self.words, self.code, self.gain, pairs, name, offers, "QAICc" if self.spec.c_hat > 1 else "AICc"
        )


@dataclass(frozen=True)
class Checks:
    """`rival` is the best one of the fit's own kind, if it is better than the fit."""

    warnings: list[Notice] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    rival: Rival | None = None
    methods: str = ""


def check(study: Study, fitted: Fitted, wording: Wording, progress: Progress) -> Checks:
    """`study` is the one that the fit was built from."""
    spec, design = fitted.design.spec, fitted.design
    warnings = list(too_few_to_check(design.study))
    if not histories.are_enough(design.study):
        return Checks(warnings)
    rows = fitted.rows + ([] if design.conditional else growth_rate.derive(fitted, wording).rows)
    warnings += last_catch.of_fit(study, spec, rows, is_grave=not design.conditional)
    start, study = Trial.of(fitted), with_first_sex(study)
    tried, path = _climb(study, start, list(terms_lacking(design, study)), progress)
    rival = None
    if len(path) > 1 and (full := rivals.in_full(path[-1], progress.silent())):
        rival = _rival(path)
        pairs = side_by_side(fitted, full) + derived_pairs(fitted, full, wording)
        offers = [*(adoption(rival.spec, "self") if spec.id else ()), _beside(rival.spec)]
        warnings += rival.verdict(pairs, wording, offers)
        if any(
            after.terms[-1].also and before.score - after.score >= CLEARLY_BETTER
            for before, after in itertools.pairwise(path)
        ):
            message = trend_checks.unsteady_words(full, wording, spec.factors)
            warnings.append(Notice(code="trend_differs", message=message, concerns=trend_checks.TREND))
    lines = [_line(own, start) for own in tried]
    if not design.conditional:
        more_lines, more = _marked_animals_alone(study, fitted, path[-1].design.spec, wording, progress)
        lines, warnings = lines + more_lines, warnings + more
        warnings += trend_checks.removals(study, fitted, wording, progress.silent())
    note = f"Each adds one thing to this model. A gain over {CLEARLY_BETTER:g} is a clearly better fit; then more are added to it."
    tables = [table("Rival explanations", lines, note, {"Gain in AICc": ".1f"})] if lines else []
    methods = f" We checked the estimates against models with {listing(line['With'] for line in lines)}." * bool(lines)
    return Checks(warnings, tables, rival, methods)


def too_few_to_check(study: Study) -> Iterator[Notice]:
    recaptured, sampled = histories.recaptured(study), histories.sampled(study)
    if recaptured < _FEW_RECAPTURES or sampled < 4:
        message = f"With {count(recaptured, 'animal')} recaptured over {count(sampled, 'occasion')}, the checks could miss even a large fault. They need about {_FEW_RECAPTURES} animals and 4 occasions."
        yield Notice(code="too_few_to_check", message=message)


def terms_lacking(design: Design, study: Study) -> Iterator[Term]:
    survival = design.blocks[0]
    in_p, in_survival = (
        {
            base
            for name in block.formula.variables
            if name not in design.covariates.means
            for base in design.classes.bases(name)
        }
        for block in (design.block("p"), survival)
    )
    named = design.block("p").formula.variables
    if found := gaps(study):
        yield rivals.unsearched(found, study)
    if "time" not in named:
        yield from (term for term in rivals.capture_over_time(study.occasions.noun) if term.variable not in named)
    fall = sharp_fall(study)
    if fall and "time" not in in_p:
        yield rivals.lower_effort(fall)
    if "time" not in in_survival:
        growth = "" if design.conditional else design.blocks[2].parameter.name
        yield rivals.survival_over_time(survival.parameter.name, study.occasions.noun, growth)
        if fall:
            yield rivals.crash(survival.parameter.name, fall, growth)
    skipped = in_p | ({FIRST_SEX} if "sex" in in_p else set())
    for name in groups_at_marking(study):  # a sex that was learnt at recapture would seem to explain recapture
        if name not in skipped and 1 < len(study.traits[name].present()) <= _MOST_LEVELS:
            yield rivals.capture_by(spelt(name), name.replace(FIRST_SEX, "sex"))
        cells = len(study.traits[name].present()) * histories.sampled(study)
        if name not in ("sex", FIRST_SEX) and cells <= rivals.MOST_CELLS and shares_shift(study, name):
            yield rivals.capture_over_time_by(spelt(name), name, study.occasions.noun)
    if design.spec.kind == "multistate" and "stratum" not in in_p:
        yield rivals.capture_by("stratum", "stage" if study.spec.stages else "state")
    if design.conditional and "age" not in in_survival:
        yield rivals.transients(survival.parameter.name)
    if design.conditional and "just_caught" not in in_p:
        yield rivals.TRAP_RESPONSE


def _climb(study: Study, start: Trial, terms: list[Term], progress: Progress) -> tuple[list[Trial], list[Trial]]:
    """The fits with each term alone; and the path from `start` that adds the best term for as long as that is better."""
    base, path = start.design.spec, [start]
    singles = found = list(rivals.steps(study, base, start, terms, progress.silent()))
    while found and path[-1].score - (leader := min(found, key=lambda own: own.score)).score >= BETTER:
        path.append(leader)
        found = list(rivals.steps(study, base, leader, terms, progress.silent()))
    return singles, path


def _rival(path: list[Trial]) -> Rival:
    """It is named by its first and strongest term."""
    best, gains = path[-1], {after.terms[-1]: before.score - after.score for before, after in itertools.pairwise(path)}
    words = listing(term.words for term in best.terms)
    return Rival(
        best.design.spec, words, path[1].terms[0].code, sum(gains.values()), gains.get(rivals.TRAP_RESPONSE, 0)
    )


def adoption(spec: Fit, target: str) -> list[Offer]:
    return [offer("Use that model", target, **{key: spec.get(key) for key in (*spec.formulas, "factors", "fix")})]


def _beside(spec: Fit) -> Offer:
    return offer("Fit that model beside this one", "new", **rivals.model_keys(spec))


def _line(trial: Trial, start: Trial) -> Row:
    return {
        "With": trial.terms[-1].words,
        "Model": trial.design.spec.notation,
        "Gain in AICc": start.score - trial.score,
    }


def _marked_animals_alone(
    study: Study, fitted: Fitted, spec: Fit, wording: Wording, progress: Progress
) -> tuple[list[Row], list[Notice]]:
    """Pradel's model has no transients or trap response. The CJS model with the same survival and capture has."""
    keys = {key: value for key, value in spec.written().items() if key in Cjs.recipe_keys() and key != "kind"}
    base = Cjs.read(keys | {"fix": [fix for fix in spec.get("fix") if fix["parameter"] in Cjs.parameters]})
    if (start := rivals.trial(study, base, (), None, progress.silent())) is None:
        return [], []
    tried, path = _climb(study, start, [rivals.transients("phi"), rivals.TRAP_RESPONSE], progress)
    lines = [_line(own, start) for own in tried]
    warnings: list[Notice] = []
    if len(path) > 1 and (full := rivals.in_full(path[-1], progress.silent())):
        rival = _rival(path)
        warnings += rival.verdict(side_by_side(fitted, full), wording, [_beside(rival.spec)])
        if rival.gain >= CLEARLY_BETTER:
            message = f"The recaptures show {rival.words}, which Pradel's model cannot allow for. That biases recruitment and seniority, and can bias lambda."
            offers = [offer("Assess these data", "new", kind="assessment", **spec.subset_keys())]
            warnings.append(Notice(code="trend_at_risk", message=message, concerns=trend_checks.TREND, offers=offers))
    return lines, warnings
