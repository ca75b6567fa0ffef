"""Working out an assessment: its models, its estimates, and the doubts about them."""

from dataclasses import dataclass, replace

from engine.assessment import answers, candidates, doubts, findings
from engine.assessment.answers import Answers, Trends
from engine.assessment.candidates import Candidates
from engine.assessment.plan import Plan, plan_for
from engine.assessment.scope import Scope
from engine.core.arrays import Floats
from engine.core.estimates import Wording, labels_of
from engine.core.progress import Progress
from engine.core.results import Notice, Row
from engine.core.trust import is_quotable, with_trust
from engine.data.study import Study
from engine.data.wording import wording_of
from engine.recapture.abundance.numbers import Catch
from engine.recapture.trend.verdict import trend_of


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that an assessment found."""

    scope: Scope
    plan: Plan
    wording: Wording
    survival: Candidates  # which give the numbers too
    trend: Candidates
    rows: list[Row]  # survival, lambda and N, each with its trust
    warnings: list[Notice]
    trends: Trends | None
    roots: Floats  # a square root of the covariance of survival and lambda

    @property
    def has_transients(self) -> bool:
        return findings.has_transients(self.plan, self.survival)

    def has_warning(self, code: str) -> bool:
        return any(notice.code == code for notice in self.warnings)

    def rows_of(self, parameter: str) -> list[Row]:
        return [row for row in self.rows if row["parameter"] == parameter]

    @property
    def main(self) -> dict[str, Row]:
        """Each parameter's row for all animals together. N is the latest that may be quoted, or else the latest."""
        whole = [row for row in self.rows if set(labels_of(row)) <= {"time"}]
        latest = {row["parameter"]: row for row in whole}
        latest_quotable = {row["parameter"]: row for row in whole if is_quotable(row)}
        return latest | latest_quotable

    def values(self) -> Row:
        """The main figures and the verdict, for programs."""
        main = self.main
        values: Row = {}
        for name, row in main.items():
            values |= {name: row["estimate"], f"{name}_lower": row["lower"], f"{name}_upper": row["upper"]}
        growth = main.get("lambda")
        return values | {
            "time": main["N"]["time"] if "N" in main else None,
            "trend": trend_of(growth, self.wording.time_unit, self.scope.spec.stable_within) if growth else "unclear",
            "decline_ruled_out": max(1 - growth["lower"], 0) if growth and is_quotable(growth) else None,
            "c_hat": self.plan.c_hat,
            "models": len(self.survival.trials) + len(self.trend.trials),
        }


def work_out(scope: Scope, study: Study, of_data: list[Notice], progress: Progress) -> Outcome | None:
    """The assessment of a study, or None if no model can estimate the survival of all its animals."""
    plan = plan_for(study)
    wording = replace(wording_of(study), parameters={"N": "the number"})

    progress.report(0.1, "Comparing models of survival and capture")
    survival = candidates.of_survival(scope.spec, plan, progress.silent())
    survival_rows = answers.survival(plan, survival)
    if not survival_rows or labels_of(survival_rows[0]):
        return None

    progress.report(0.6, "Comparing models of the trend")
    trend = candidates.of_trend(scope.spec, plan, survival, progress.silent())
    trends = answers.trends(plan, trend)

    progress.report(0.9, "Counting the animals")
    catches = [(Catch(fitted.solution, study), share) for fitted, share in survival.leaders()]
    found = Answers(survival_rows, trends, answers.numbers(plan, catches), [catch for catch, _ in catches])

    warnings = doubts.about(found, scope, plan, survival, trend, wording)
    rows = with_trust(found.rows, [*of_data, *warnings])
    roots = answers.covariance_roots([row for row in rows if row["parameter"] != "N"], plan, survival)
    return Outcome(scope, plan, wording, survival, trend, rows, warnings, trends, roots)
