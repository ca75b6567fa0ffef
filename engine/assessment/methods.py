"""The methods text of an assessment, and the works that it cites."""

from engine.assessment.candidates import Candidates
from engine.assessment.outcome import Outcome
from engine.core.citations import cite
from engine.core.words import count, listing


def text(outcome: Outcome) -> str:
    plan, study = outcome.plan, outcome.plan.study
    animals = count(study.count.sum(), "animal")
    occasions = count(len(study.occasions), "occasion")
    sentences = [
        f"We analysed the histories of {animals} on {occasions}{outcome.scope.spec.subset_words()}.",
        "We tested for transients and trap response (Pradel et al. 2003), "
        "adding up the tables over occasions and groups (Mantel and Haenszel 1959), "
        f"and took c-hat = {plan.c_hat:.2f} from the other components.",
        f"We compared {_survival_models(outcome.survival)}, and {len(outcome.trend.trials)} of Pradel's (1996) models, "
        "each set found by changing one term of the best model at a time.",
        f"The best of the former was {outcome.survival.trials[0].design.spec.notation}.",
    ]
    if plan.gaps:
        sentences.append(
            "We fixed capture probability at 0 where a site or group had no captures and chance did not explain that."
        )
    if study.lost.any():
        sentences.append("In Pradel's models we counted losses on capture as deaths.")
    if plan.odd_start is not None:
        sentences.append("The first catch was far from the next, so the trend starts at the second occasion.")
    sentences += [
        "Survival is the geometric mean over time for resident animals, the trend is Pradel's mean lambda, "
        "and numbers are the sum of 1/p over the animals caught (McDonald and Amstrup 2001).",
        "We averaged each by QAICc weights (Burnham and Anderson 2002), "
        "with 95% limits from the averaged tail areas (Fletcher and Turek 2012).",
    ]
    return " ".join(sentences)


def _survival_models(survival: Candidates) -> str:
    if survival.base.has_states():
        family = "multistate models (Brownie et al. 1993)"
    else:
        family = "Cormack-Jolly-Seber models (Lebreton et al. 1992)"
    models = f"{len(survival.trials)} {family}"
    tried = dict.fromkeys(term.words for trial in survival.trials for term in trial.terms)
    return f"{models}, with and without {listing(tried, 20)}" if tried else models


def citations(outcome: Outcome) -> list[str]:
    models = [outcome.survival.base.citation, outcome.trend.base.citation]
    return cite(*models, "pradel_gof", "mantel", "mcdonald", "burnham_anderson", "fletcher")
