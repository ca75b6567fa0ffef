"""What was checked of a fit of growth, and what came of it."""

from collections.abc import Iterator

from engine.core.results import Check, Notice
from engine.growth.answer import Answer
from engine.growth.checks.rivals import is_swayed
from engine.growth.wording.rivals import of_captures, of_growth, of_truncation


def checklist(answer: Answer, warnings: list[Notice]) -> Iterator[Check]:
    codes = {notice.code for notice in warnings}
    settling = "chains" if answer.posterior else "search"
    has_settled = codes.isdisjoint(("not_converged", "coarse_integration"))
    yield _outcome(has_settled, f"The {settling} settled", f"The {settling} did not settle")
    if answer.individuals.shape_p is not None and answer.model.uses_growth:
        yield _outcome("curve_misfit" not in codes, "The sizes follow the curve", "The sizes stray from the curve")
    if answer.model.uses_growth:
        is_tame = codes.isdisjoint(("size_outliers", "size_misfit"))
        yield _outcome(is_tame, "No size is far from its animal's curve", "Some sizes are far from their curves")
    yield from _allowed_for(answer)
    yield from _of_rivals(answer, codes)


def _outcome(has_passed: bool, passed: str, failed: str, detail: str = "") -> Check:
    if has_passed:
        return Check(state="passed", finding=passed, detail=detail)
    return Check(state="failed", finding=failed, detail=detail)


def _allowed_for(answer: Answer) -> Iterator[Check]:
    form = answer.model.form
    if form.is_conditioned:
        yield Check(state="allowed_for", finding="The animals of known age may be no random sample")
    if form.transients:
        yield Check(state="allowed_for", finding="Some animals only pass through", detail="Survival is of residents.")


def _of_rivals(answer: Answer, codes: set[str]) -> Iterator[Check]:
    rivals = answer.rivals
    if others := [*of_growth(rivals), *of_captures(rivals)]:
        yield _outcome(
            not is_swayed(others) and "curve_unsure" not in codes,
            "No better form of the model changes the answer",
            "Another form of the model changes the answer",
            f"{len(others)} tried, each with one thing changed.",
        )
    else:
        yield Check(state="untested", finding="No other form of the model was tried")
    if rivals.by_truncation:
        holds = not is_swayed(of_truncation(rivals)) and codes.isdisjoint(("young_differ", "truncation_matters"))
        yield _outcome(holds, "No sign that the young distort the answer", "The answer depends on the truncation age")
