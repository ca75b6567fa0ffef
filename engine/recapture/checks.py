"""A fit checks itself: do the rival explanations fit better, and if so, which estimates do they move?"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints, distinct
from engine.data.gaps import gaps, shares_shift
from engine.data.study import Study, first_and_last
from engine.data.traits import FIRST_SEX, with_first_sex
from engine.errors import InputError
from engine.estimates import Wording, identity, known
from engine.progress import Progress
from engine.recapture import growth_rate, histories, rivals
from engine.recapture.design import Design, by_slot
from engine.recapture.fit import Fitted
from engine.recapture.formula import spelt
from engine.recapture.parameters import PARAMETERS
from engine.recapture.rivals import Term, Trial
from engine.recapture.spec import FITS, Cjs, Fit
from engine.results import Notice, Offer, Row, Table, offer, table
from engine.words import count, listing, number

# By how much a rival's QAICc must be lower. One needless parameter gains that much 5% and 1.4% of the time.
BETTER, CLEARLY_BETTER = 2.0, 4.0
_MOST_LEVELS = 40
CODES = ("capture_varies", "capture_by_group", "unsearched", "hidden_transients", "hidden_trap_response", "close_rival")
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

    def stored(self) -> dict[str, Any]:
        return vars(self) | {"spec": self.spec.written()}

    @staticmethod
    def restored(stored: dict[str, Any]) -> "Rival":
        spec = FITS[stored["spec"]["kind"]].read(stored["spec"])
        return Rival(spec, stored["words"], stored["code"], stored["gain"], stored["trap_gain"])

    def verdict(self, pairs: list[tuple[Row, float]], wording: Wording, offers: list[Offer]) -> Notice:
        """`pairs` are estimates, each with the rival's value of it, which is NaN where the rival has none."""
        is_clear = self.gain >= CLEARLY_BETTER
        criterion = "QAICc" if self.spec.c_hat > 1 else "AICc"
        start = f"A model with {self.words} fits {'clearly' if is_clear else 'somewhat'} better ({criterion} lower by {self.gain:.1f})"
        moved = [(row, value) for row, value in pairs if not row["lower"] <= value <= row["upper"]]
        if not moved:
            message = f"{start}, but it moves no estimate outside its limits."
            return Notice(code="rival_agrees", message=message, offers=offers)

        def change(row: Row, value: float) -> str:
            name = wording.name(row, _WORDS[row["parameter"].removesuffix("_part")])
            return (
                f"{name} cannot be estimated"
                if np.isnan(value)
                else f"{name} is {number(value)} instead of {number(row['estimate'])}"
            )

        shown = sorted(moved, key=lambda pair: (np.isnan(pair[1]), pair[0]["parameter"] != "mean_lambda"))
        rest = f", and it unsettles {count(len(moved) - 2, 'other estimate')}" * (len(moved) > 2)
        return Notice(
            code=self.code if is_clear else "close_rival",
            message=f"{start}. In it, {listing(change(*pair) for pair in shown[:2])}{rest}.",
            offers=offers,
            concerns=[identity(row) for row, _ in moved],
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
    if (recaptured := histories.recaptured(design.study)) < histories.FEWEST_RECAPTURES or histories.sampled(
        design.study
    ) < 3:
        message = f"With {count(recaptured, 'animal')} recaptured over {count(histories.sampled(design.study), 'occasion')}, there are too few data to check whether the model suits them."
        return Checks([Notice(code="too_few_to_check", message=message)])
    start, study = Trial.of(fitted), with_first_sex(study)
    tried, path = _climb(study, start, list(terms_lacking(design, study)), progress)
    rival, warnings = None, []
    if len(path) > 1 and (full := _in_full(path[-1], progress)):
        rival = _rival(path)
        pairs = side_by_side(fitted, full) + _derived_pairs(fitted, full, wording)
        offers = [*(adoption(rival.spec, "self") if spec.id else ()), _beside(rival.spec)]
        warnings.append(rival.verdict(pairs, wording, offers))
    lines = [_line(own, start) for own in tried]
    if not design.conditional:
        more_lines, more = _marked_animals_alone(study, fitted, path[-1].design.spec, wording, progress)
        lines, warnings = lines + more_lines, warnings + more
    note = f"Each adds one thing to this model. A gain over {CLEARLY_BETTER:g} is a clearly better fit; then more are added to it."
    tables = [table("Rival explanations", lines, note, {"Gain in AICc": ".1f"})] if lines else []
    methods = f" We checked the estimates against models with {listing(line['With'] for line in lines)}." * bool(lines)
    return Checks(warnings, tables, rival, methods)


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
    # A sex that was learnt at recapture would seem to explain recapture.
    skipped = in_p | ({"sex"} if FIRST_SEX in study.traits else set()) | ({FIRST_SEX} if "sex" in in_p else set())
    for name in study.groups:
        if name not in skipped and 1 < len(study.traits[name].present()) <= _MOST_LEVELS:
            yield rivals.capture_by(spelt(name), name.replace(FIRST_SEX, "sex"))
        cells = len(study.traits[name].present()) * histories.sampled(study)
        if name not in ("sex", FIRST_SEX) and cells <= rivals.MOST_CELLS and shares_shift(study, name):
            yield rivals.capture_over_time_by(spelt(name), name, study.occasions.noun)
    if design.spec.kind == "multistate" and "stratum" not in in_p:
        yield rivals.capture_by("stratum", "stage" if study.spec.stages else "state")
    if design.conditional and "age" not in in_survival and rivals.NEWLY_MARKED not in design.spec.factors:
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


def _in_full(trial: Trial, progress: Progress) -> Fitted | None:
    try:
        return trial.in_full(progress.silent())
    except InputError:
        return None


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
    lines, warnings = [_line(own, start) for own in tried], []
    if len(path) > 1 and (full := _in_full(path[-1], progress)):
        rival = _rival(path)
        warnings.append(rival.verdict(side_by_side(fitted, full), wording, [_beside(rival.spec)]))
        if rival.gain >= CLEARLY_BETTER:
            message = f"The recaptures show {rival.words}, which Pradel's model cannot allow for. That biases recruitment and seniority, and can bias lambda."
            concerns = [{"parameter": name} for name in ("mean_lambda", "lambda", "f", "gamma")]
            offers = [offer("Assess these data", "new", kind="assessment", **spec.subset_keys())]
            warnings.append(Notice(code="trend_at_risk", message=message, concerns=concerns, offers=offers))
    return lines, warnings


def _has_limits(row: Row) -> bool:
    return None not in (row["lower"], row["upper"])


def _derived_pairs(fitted: Fitted, rival: Fitted, wording: Wording) -> list[tuple[Row, float]]:
    if fitted.design.conditional:
        return []
    return paired(*(growth_rate.derive(own, wording).rows for own in (fitted, rival)))


def paired(rows: list[Row], others: list[Row]) -> list[tuple[Row, float]]:
    """Each estimate that has limits, with the other of the same labels."""
    values = {repr(identity(row)): row["estimate"] for row in known(others)}
    return [(row, values.get(repr(identity(row)), np.nan)) for row in rows if _has_limits(row)]


def side_by_side(fitted: Fitted, rival: Fitted) -> list[tuple[Row, float]]:
    """Each estimate that has limits, with the rival's mean over the same animals, occasions and states.

    Where the rival has transients, survival is that of its residents.
    """
    example, joint = distinct([own.design.classes.of_animal for own in (fitted, rival)], len(fitted.design.study))
    own, theirs = (_positions(each)[each.design.classes.of_animal[example]] for each in (fitted, rival))
    shared = (own >= 0) & (theirs >= 0)
    own, theirs, weights = own[shared], theirs[shared], _at_risk(fitted.design, joint)[shared]
    rows, others = fitted.rows, rival.rows
    values = np.array([row["estimate"] for row in others], float)[theirs]
    is_added = rivals.NEWLY_MARKED not in fitted.design.spec.factors
    is_new = np.array([is_added and row.get(rivals.NEWLY_MARKED) == "yes" for row in others])[theirs]
    is_fixed = np.array([row["estimability"] == "fixed" for row in others])[theirs]
    counted = ~is_new & ~is_fixed
    total, covered, summed = (
        np.bincount(own, weights * counted * x, len(rows)) for x in (1, np.isfinite(values), np.nan_to_num(values))
    )
    pairs = [
        (row, summed[at] / covered[at] if covered[at] > total[at] / 2 else np.nan)
        for at, row in enumerate(rows)
        if _has_limits(row) and total[at] > 0
    ]
    # The first interval has no residents to compare. It is in doubt if transients moved the survival of the others.
    if any(
        row["parameter"] == rows[0]["parameter"] and not row["lower"] <= value <= row["upper"] for row, value in pairs
    ):
        pairs += [(rows[at], np.nan) for at in np.unique(own[is_new]) if _has_limits(rows[at]) and not total[at]]
    return pairs


def _positions(fitted: Fitted) -> Ints:
    """Class x occasion x parameter: the position of each cell's estimate."""
    starts = np.cumsum([0, *map(len, fitted.reals)])
    cells = [reals.of_cell + start for reals, start in zip(fitted.reals, starts, strict=False)]
    return by_slot(fitted.design.blocks, cells, fitted.design.arrays.states)


def _at_risk(design: Design, group: Ints) -> Floats:
    """Group x occasion x parameter: about how many marked animals each cell applies to."""
    study, states = design.study, design.arrays.states
    first, last = first_and_last(study.codes)
    times = np.arange(len(study.occasions))
    alive, caught = np.zeros((2, group.max() + 1, len(times)))
    np.add.at(alive, group, study.count[:, None] * ((times >= first[:, None]) & (times <= last[:, None])))
    np.add.at(caught, group, study.count[:, None] * study.seen)
    missed_before, caught_before = (np.pad(x[:, :-1], ((0, 0), (1, 0))) for x in (alive - caught, caught))
    share = np.array([study.count @ (study.codes == code + 1).sum(axis=1) for code in range(states)], float)
    parts = [(alive, share), (missed_before, share), (alive, np.repeat(share, states)), (caught_before, share)]
    return np.concatenate([(animals[:, :, None] + 1e-3) * shares for animals, shares in parts], axis=2)
