"""What the fit tests and the ranking of the models, taken together, show of the animals."""

from engine.assessment.candidates import CHANGING_TREND, Candidates, by_group, by_time
from engine.assessment.plan import Plan
from engine.inference.comparing.selection import BETTER, CLEARLY_BETTER
from engine.recapture.checks import explanations

_BEYOND_DOUBT = 0.01  # the P of a fit test


def has_trap_response(plan: Plan, survival: Candidates) -> bool:
    return plan.has_trap_response or survival.gain(explanations.TRAP_RESPONSE) >= CLEARLY_BETTER


def is_trap_response_clear(plan: Plan, survival: Candidates) -> bool:
    """A test at 5% alone finds one in every twentieth study that has none, which is too often to withhold numbers."""
    if not plan.has_trap_response:
        return has_trap_response(plan, survival)
    return plan.trap.p < _BEYOND_DOUBT or survival.loss_without(explanations.TRAP_RESPONSE) >= CLEARLY_BETTER


def has_transients(plan: Plan, survival: Candidates) -> bool:
    return plan.has_transients or survival.gain(explanations.transients(survival.base.survival)) >= BETTER


def survival_differs_by(plan: Plan, survival: Candidates) -> str | None:
    """The label by which survival is worth quoting apart: the state, or else the group that differs most clearly."""
    if plan.has_states:
        return "stratum"
    gains = {group.label: survival.gain(by_group(survival.base.survival, group)) for group in plan.groups}
    clear = [label for label, gain in gains.items() if gain >= CLEARLY_BETTER]
    return max(clear, key=lambda label: gains[label], default=None)


def may_have_crashed_at_start(plan: Plan, survival: Candidates) -> bool:
    """Whether the sharpest fall follows an odd first catch, and a crash helps to explain it."""
    crash = explanations.crash(survival.base.survival, plan.sharp_fall)
    return plan.odd_start in plan.sharp_fall and survival.gain(crash) >= BETTER


def is_trend_unsteady(plan: Plan, trend: Candidates) -> bool:
    terms = (CHANGING_TREND, by_time("lambda", plan.study), explanations.crash("lambda", plan.sharp_fall))
    return trend.gain(*terms) >= CLEARLY_BETTER
