"""What the survival needed says first: its headline, and the needed rate beside the measured one."""

from engine.comparative.analyses.juvenile.numbers import Needs, Verdict
from engine.core.answers import key_number, share_scale, shown
from engine.core.results import Check, KeyNumber, Row
from engine.core.words import number

_IMPLIED = "It is what the other traits imply, not a measurement."
_KEY_NUMBERS = {
    "juvenile_survival": ("Juvenile survival needed", "a year"),
    "survival_after_hatching": ("Needed after hatching", "a year"),
    "measured_survival": ("Juvenile survival measured", "a year"),
    "survival_to_maturity": ("Needed from egg or birth to maturity", ""),
}


def _aim(needs: Needs) -> str:
    growth = needs.inputs["growth_rate"]
    return "steady numbers" if growth == 1 else f"a lambda of {number(growth, 3)}"


def _percent(row: Row) -> str:
    return shown(key_number("", row, "percent"))[0]


def headline(needs: Needs) -> str:
    aim, verdict = _aim(needs), needs.verdict
    if needs.is_impossible:
        return f"For {aim}, over 100% of the young would have to survive."
    if verdict is None or verdict.is_enough is None or verdict.could_go_either_way:
        return f"For {aim}, {_percent(needs.estimates['juvenile_survival'])} of the young must survive each year."
    return f"Measured juvenile survival is {'enough' if verdict.is_enough else 'too low'} for {aim}."


def gloss(needs: Needs) -> str:
    if needs.is_impossible:
        return _of_impossible(needs)
    if needs.verdict is None:
        return f"{_IMPLIED} It is an average over all young ages, the egg included."
    return _beside_measured(needs, needs.verdict)


def _of_impossible(needs: Needs) -> str:
    yearly = [row for name, row in needs.estimates.items() if name in ("juvenile_survival", "survival_after_hatching")]
    if all(row["lower"] is not None and row["lower"] < 1 for row in yearly):
        return "That is the best estimate; its limits also allow a survival that is possible."
    return "That cannot be: either the population falls short, or an input is too low."


def _beside_measured(needs: Needs, verdict: Verdict) -> str:
    measured = _percent(needs.estimates["measured_survival"])
    if verdict.could_go_either_way:
        return f"The measured {measured} may or may not be enough: the limits allow both. Emigrants count as dead."
    if verdict.is_enough is None:
        before = _percent(needs.estimates["needed_before_measured"])
        return f"The measured {measured} is enough only if {before} of eggs or newborn live to the age that it is for."
    needed, since = _percent(needs.estimates["juvenile_survival"]), "from egg or birth"
    if "survival_after_hatching" in needs.estimates:
        needed, since = _percent(needs.estimates["survival_after_hatching"]), "after hatching"
    if measured == needed:  # but for the rounding
        measured = "a shade more" if verdict.is_enough else "a shade less"
    both = f"The other traits call for {needed} a year {since}, and {measured} was measured."
    return both if verdict.is_enough else f"{both} Emigrants count as dead, so true survival may be higher."


def checks(needs: Needs) -> list[Check]:
    if needs.is_impossible:
        found = [Check(state="failed", finding="The survival needed is above 1")]
    else:
        found = [Check(state="passed", finding="The survival needed is not above 1")]
    if needs.verdict is None:
        found.append(Check(state="untested", finding="No measured juvenile survival to compare with"))
    return found


def key_numbers(needs: Needs) -> list[KeyNumber]:
    rows = {name: needs.estimates[name] for name in _KEY_NUMBERS if name in needs.estimates}
    scale = share_scale(rows.values())
    numbers = []
    for name, row in rows.items():
        words, unit = _KEY_NUMBERS[name]
        remark = f"For {_aim(needs)}. {_IMPLIED}" if name == "juvenile_survival" else ""
        numbers.append(key_number(words, row, scale, unit=unit, remark=remark))
    return numbers
