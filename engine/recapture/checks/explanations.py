"""The usual explanations of a pattern in the captures, each as a term that a model can take on."""

from typing import Any

from engine.data.checks.gaps import Gap
from engine.data.study import Study
from engine.data.wording import state_noun
from engine.inference.comparing.terms import Term

# The factors that terms add
NEWLY_MARKED, CRASH, AFTER_FALL = "newly_marked", "crash", "after_fall"

MOST_CELLS = 200  # of a group's levels by the occasions, for each to have its own p


def capture_over_time(occasion: str) -> list[Term]:
    return [
        Term("p", "Time", "a trend in capture", "capture_varies"),
        Term("p", "time", f"capture that varies by {occasion}", "capture_varies"),
    ]


def capture_by(variable: str, words: str = "", factors: dict[str, Any] | None = None) -> Term:
    return Term("p", variable, f"capture that differs by {words or variable}", "capture_by_group", factors or {})


def capture_by_state(study: Study) -> Term:
    return capture_by("stratum", state_noun(study))


def capture_over_time_by(variable: str, words: str, occasion: str, factors: dict[str, Any] | None = None) -> Term:
    words = f"capture that varies by {occasion} in its own way for each {words}"
    return Term("p", f"time * {variable}", words, "capture_varies", factors or {})


def survival_over_time(survival: str, occasion: str, growth: str = "") -> Term:
    """A survival for each interval.

    In Pradel's model, deaths need `growth` to fall with them, or recruits would have to make them good.
    """
    words = f"survival and growth that vary by {occasion}" if growth else f"survival that varies by {occasion}"
    return Term(survival, "time", words, "survival_varies", also=growth)


def crash(parameter: str, times: list[int], growth: str = "") -> Term:
    during = {CRASH: {"yes": {"time": times}}}
    return Term(parameter, CRASH, "a crash", "survival_varies", during, also=growth, is_event=True)


def lower_effort(times: list[int]) -> Term:
    """The other reading of a sharp fall in the catch, at the same price of one parameter."""
    later = {AFTER_FALL: {"yes": {"time": {"from": times[-1] + 1}}}}
    return Term("p", AFTER_FALL, "a lasting fall in capture", "capture_varies", later, is_event=True)


def transients(survival: str) -> Term:
    return Term(survival, NEWLY_MARKED, "transients", "hidden_transients", {NEWLY_MARKED: {"yes": {"age": 0}}})


def unsearched(found: list[Gap], study: Study) -> Term:
    return Term("p", "", "places that were not searched", "unsearched", fixes=[gap.fix(study) for gap in found])


TRAP_RESPONSE = Term("p", "just_caught", "a response to capture", "hidden_trap_response")
