"""The assessment, from the data to its result."""

from collections.abc import Iterator

from engine.assessment import answers, candidates, findings, headline, scope
from engine.assessment.candidates import Candidates
from engine.assessment.plan import Plan, plan_for
from engine.assessment.spec import Assessment, AssessmentDetails, Compared
from engine.context import Context
from engine.core.citations import cite
from engine.core.estimates import Wording, labels_of, quote
from engine.core.results import Notice, Offer, Plot, Result, Row, Series, Table, offer, table
from engine.core.trust import is_quotable, with_trust
from engine.core.words import capital, count, listing, per
from engine.data.captures.traits import FIRST_SEX, with_first_sex
from engine.data.captures.visits import shorter_offers
from engine.data.study import Fate, Study
from engine.data.wording import wording_of
from engine.inference.comparing.selection import CLEARLY_BETTER, weights
from engine.inference.comparing.terms import model_keys
from engine.inference.describing.parameter import APPARENT
from engine.inference.designs import histories
from engine.recapture.abundance.numbers import Catch
from engine.recapture.abundance.run import ASSUMPTION
from engine.recapture.checks.diagnostics import what_is_missing
from engine.recapture.checks.heterogeneity import unknown_capture
from engine.recapture.checks.nature import certain_survival, implausible_growth, long_occasions
from engine.recapture.trend.verdict import SAME_AREA, counted, trend_of

_WORDS = {"survival": "apparent survival", "lambda": "trend (lambda)", "N": "animals"}


def run(spec: Assessment, context: Context) -> Result:
    spec, species, warnings = scope.one_species(spec, context)
    spec, left_out = scope.before_fall(spec, context)
    study = with_first_sex(context.study(spec))
    if not histories.are_enough(study):
        return _no_answer(what_is_missing(study), study, warnings)
    plan, wording, progress = plan_for(study), wording_of(study), context.progress
    progress.report(0.1, "Comparing models of survival and capture")
    survival = candidates.of_survival(spec, plan, progress.silent())
    if not (rows := list(answers.survival(plan, survival)) if survival.trials else []) or labels_of(rows[0]):
        return _no_answer(
            "No model can tell survival from capture here. That needs animals that were missed on one occasion and caught on a later one.",
            study,
            warnings,
        )
    warnings += certain_survival(rows, study, wording)
    progress.report(0.6, "Comparing models of the trend")
    trend = candidates.of_trend(spec, plan, survival, progress.silent())
    rows += _trends(plan, trend, wording, warnings)
    progress.report(0.9, "Counting the animals")
    catches = [(Catch(fitted.solution, study), share) for fitted, share in survival.leaders()]
    is_by_state = all("stratum" in catch.solution.design.bases("p") for catch, _ in catches)
    rows += (numbers := list(answers.numbers(plan, catches)))
    warnings += [
        *catches[0][0].incomplete(numbers, wording),
        *findings.doubts(plan, survival, rows, wording),
        *unknown_capture(study, numbers, wording, is_by_state),
        *long_occasions(rows[:1], study, numbers),
        *findings.late_fall(spec, study, left_out, rows),
        *study.notices,
    ]
    warnings += list(findings.unfollowed(numbers, warnings))
    if not findings.has_trap_response(plan, survival):
        warnings += catches[0][0].uneven(numbers)
    rows = with_trust(rows, warnings)
    main = _main_rows(rows)
    has_transients = findings.has_transients(plan, survival)
    animals = counted(spec.changed(keep=None) if species and len(spec.keep) == 1 else spec, study, wording)
    sentences = [
        headline.trend_words(main, animals, spec, wording, warnings),
        headline.survival_words(rows, findings.survival_differs(plan, survival), has_transients, wording),
        headline.numbers_words(main, rows, animals, has_transients, wording),
    ]
    return Result(
        kind="assessment",
        summary=species + headline.fall_words(left_out) + " ".join(sentences),
        values=_values(main, spec, wording) | {"c_hat": plan.c_hat, "models": len(survival.trials) + len(trend.trials)},
        estimates=rows,
        warnings=warnings,
        leading_tables=1,
        plots=list(_plots(rows, study, wording)),
        tables=[
            wording.table("The answer", list(main.values()), names=_names(wording)),
            findings.checked(plan, survival, warnings),
            *_tables(rows, wording),
            _ranking("Models of survival and numbers", survival),
            *([_ranking("Models of the trend", trend)] if trend.trials else []),
        ],
        notes=list(_notes(plan, has_transients)),
        offers=list(_next_steps(spec, survival, trend)),
        methods=_methods(spec, plan, survival, trend),
        citations=cite(
            "brownie" if plan.has_states else "lebreton",
            "pradel",
            "pradel_gof",
            "mantel",
            "mcdonald",
            "burnham_anderson",
            "fletcher",
        ),
        details=AssessmentDetails(
            wording=wording.stored(),
            states=study.states,
            words=_WORDS,
            headline=["survival", "lambda"],
            factor=answers.covariance_roots([row for row in rows if row["parameter"] != "N"], plan, survival),
            models=[
                Compared(notation=own.design.spec.notation, keys=model_keys(own.design.spec))
                for own in (*survival.trials, *trend.trials)
            ],
        ),
    )


def _no_answer(reason: str, study: Study, warnings: list[Notice]) -> Result:
    repeats = int((study.fates == Fate.REPEAT_CAPTURES).sum())
    if repeats >= histories.FEWEST_RECAPTURES and (offers := shorter_offers(study)):
        message = f"{reason} But {count(repeats, 'recapture')} fell within the same year, and so were not used."
        notice = Notice(code="occasions_too_long", message=message, offers=offers)
    else:
        advice = "If you expected more recaptures, check the tag column and the occasions."
        notice = Notice(code="too_few_data", message=f"{reason} {advice}")
    return Result(kind="assessment", summary="", values={"trend": "unclear"}, warnings=[notice, *warnings])


def _trends(plan: Plan, trend: Candidates, wording: Wording, warnings: list[Notice]) -> list[Row]:
    """Lambda of all animals, and of each group. The doubts about them are added to `warnings`."""
    if not (overall := answers.trend(trend) if trend.trials else None):
        warnings.append(Notice(code="model_failed", message="No model of the trend could be fitted.", concerns=[]))
        return []
    rows, of_all = [overall], [{"parameter": "lambda"} | dict.fromkeys(group.label for group in plan.groups)]
    for group in plan.groups:
        own, gain = answers.trend_by(group, trend, overall)
        rows += own
        apart = [row for row in own if not row["lower"] <= overall["estimate"] <= row["upper"]]
        if apart and gain >= CLEARLY_BETTER:
            parts = listing((f"{quote(row)} for {wording.describe(labels_of(row))}" for row in apart), 3)
            message = f"The trend differs by {group.label}, so the overall one hides something: lambda is {parts}."
            warnings.append(Notice(code="trend_differs", message=message, concerns=of_all))
    if message := findings.unsteady_trend(plan, trend, wording):
        warnings.append(Notice(code="trend_differs", message=message, concerns=[{"parameter": "lambda"}]))
    warnings += implausible_growth(rows, wording)
    return rows


def _main_rows(rows: list[Row]) -> dict[str, Row]:
    """Those of all animals together. N is the latest that may be quoted, or else the latest."""
    whole = [row for row in rows if set(labels_of(row)) <= {"time"}]
    return {row["parameter"]: row for row in whole} | {row["parameter"]: row for row in whole if is_quotable(row)}


def _values(main: dict[str, Row], spec: Assessment, wording: Wording) -> Row:
    ends = (("estimate", ""), ("lower", "_lower"), ("upper", "_upper"))
    values = {name + suffix: row[key] for name, row in main.items() for key, suffix in ends}
    growth = main.get("lambda")
    return values | {
        "time": main["N"]["time"] if "N" in main else None,
        "trend": trend_of(growth, wording.time_unit, spec.stable_within) if growth else "unclear",
        "decline_ruled_out": max(1 - growth["lower"], 0) if growth and is_quotable(growth) else None,
    }


def _names(wording: Wording) -> dict[str, str]:
    return {name: f"{words} {per(wording.time_unit)}" if name != "N" else words for name, words in _WORDS.items()}


def _plots(rows: list[Row], study: Study, wording: Wording) -> Iterator[Plot]:
    if totals := [row for row in rows if row["parameter"] == "N" and set(labels_of(row)) == {"time"}]:
        plot = wording.plot("Animals present", "Animals", totals)
        shown = (study.occasions.numbers >= totals[0]["time"]) & (study.occasions.numbers <= totals[-1]["time"])
        x = study.occasions.numbers[shown] - totals[0]["time"]
        caught = Series(style="bars", x=x, y=(study.count @ study.seen)[shown], name="Caught", colour=5)
        estimated = [own.model_copy(update={"name": f"Estimated {own.name}".strip()}) for own in plot.series]
        top = min(max(row["upper"] for row in totals), 3 * max(row["estimate"] for row in totals))
        yield plot.model_copy(update={"series": [caught, *estimated], "y_range": (0, 1.03 * top)})
    if len(survival := [row for row in rows if row["parameter"] == "survival"]) > 1:
        yield wording.plot("Apparent survival", capital(_names(wording)["survival"]), survival, (0, 1))


def _tables(rows: list[Row], wording: Wording) -> Iterator[Table]:
    if parts := [row for row in rows if row["parameter"] != "N" and labels_of(row)]:
        note = "Each is from the models in which that group has its own rate."
        yield wording.table("By group", parts, note, _names(wording))
    numbers = [row for row in rows if row["parameter"] == "N"]
    note = f"A {wording.occasion} is left out where its capture probability cannot be estimated, as is usual for the first."
    for title, is_split in (("Numbers", False), ("Numbers by group", True)):
        if own := [row for row in numbers if (len(labels_of(row)) > 1) == is_split]:
            yield wording.table(title, own, note * (not is_split))


def _ranking(title: str, found: Candidates) -> Table:
    scores = [trial.score for trial in found.trials]
    rows = [
        {"Model": trial.design.spec.notation, "QAICc": trial.score, "ΔQAICc": trial.score - scores[0], "Weight": share}
        | {"k": trial.k, "-2lnL": trial.neg2lnl}
        for trial, share in zip(found.trials, weights(scores), strict=True)
    ]
    return table(title, rows, formats=dict.fromkeys(("QAICc", "ΔQAICc", "-2lnL"), ".2f") | {"Weight": ".3f"})


def _notes(plan: Plan, has_transients: bool) -> Iterator[str]:
    yield APPARENT
    if has_transients:
        yield "Newly marked animals are seen again at another rate than the rest: they include visitors, or young that die more often. Survival is that of the residents, from one interval after marking; the trend and the numbers count all that were there."
    if plan.study.lost.any():
        yield "Animals that died or were removed at capture count against the trend, but not against survival."
    if plan.has_states:
        yield "The survival of all is the mean over the animals caught, so it leans to those that are easier to catch."
    if plan.study.spec.size and not plan.study.spec.stages:
        yield "Animals of all sizes are taken together. To part juveniles from adults, set size stages in the data."
    if any(group.trait == FIRST_SEX for group in plan.groups):
        yield "Sex is as known at first capture, since animals that were sexed later had to survive for it."
    if len(plan.study.states) > 1 and not plan.has_states:
        yield "The states are not told apart here."
    yield from (SAME_AREA, ASSUMPTION)


def _next_steps(spec: Assessment, survival: Candidates, trend: Candidates) -> Iterator[Offer]:
    for found, words in ((survival, "survival"), (trend, "the trend")):
        if found.trials:
            yield offer(f"Open the best model of {words}", "new", **model_keys(found.trials[0].design.spec))
    yield offer("Show the fit tests", "new", kind="gof", **spec.subset_keys())


def _methods(spec: Assessment, plan: Plan, survival: Candidates, trend: Candidates) -> str:
    study = plan.study
    family = (
        "multistate models (Brownie et al. 1993)"
        if plan.has_states
        else "Cormack-Jolly-Seber models (Lebreton et al. 1992)"
    )
    tried = listing(dict.fromkeys(term.words for trial in survival.trials for term in trial.terms), 20)
    text = (
        f"We analysed the histories of {count(study.count.sum(), 'animal')} on {count(len(study.occasions), 'occasion')}{spec.subset_words()}. "
        "We tested for transients and trap response (Pradel et al. 2003), adding up the tables over occasions and groups (Mantel and Haenszel 1959), "
        f"and took c-hat = {plan.c_hat:.2f} from the other components. We compared {len(survival.trials)} {family}"
        f"{f', with and without {tried}' * bool(tried)}, and {len(trend.trials)} of Pradel's (1996) models, each set found by changing one term of the best model at a time. "
        f"The best of the former was {survival.trials[0].design.spec.notation}. "
    )
    text += (
        "We fixed capture probability at 0 where a site or group had no captures and chance did not explain that. "
        * bool(plan.gaps)
    )
    text += "In Pradel's models we counted losses on capture as deaths. " * bool(study.lost.any())
    text += "The first catch was far from the next, so the trend starts at the second occasion. " * (
        plan.odd_start is not None
    )
    return text + (
        "Survival is the geometric mean over time for resident animals, the trend is Pradel's mean lambda, and numbers are the sum of 1/p over the animals caught (McDonald and Amstrup 2001). "
        "We averaged each by QAICc weights (Burnham and Anderson 2002), with 95% limits from the averaged tail areas (Fletcher and Turek 2012)."
    )
