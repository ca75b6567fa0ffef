"""What a comparison of subsets says first. It is made of what each subset's own result says first."""

from dataclasses import dataclass

from engine.core.answers import MOST_KEY_NUMBERS, shown
from engine.core.errors import InputError
from engine.core.results import KeyNumber, Result, Table, table
from engine.core.words import count

_LONGEST = 80  # characters of a headline


@dataclass(frozen=True)
class Repeated:
    """One analysis, with its result or its failure on each subset."""

    title: str
    subsets: list[str]
    results: dict[str, Result]
    failures: dict[str, InputError]

    @property
    def leading(self) -> dict[str, KeyNumber]:
        """Each subset's first key number, where that may be quoted."""
        firsts = {subset: result.key_numbers[0] for subset, result in self.results.items() if result.key_numbers}
        return {name: own for name, own in firsts.items() if own.trust != "unreliable" and own.estimate is not None}


def headline(analysis: Repeated) -> tuple[str, str]:
    """The headline and its gloss. Subsets may share animals, so their difference is described, and not tested."""
    numbers, subsets = analysis.leading, count(len(analysis.subsets), "subset")
    lacking = len(analysis.subsets) - len(numbers)
    left_out = f"For {lacking} of the {subsets} there is no number to quote." if lacking and numbers else ""
    if len(numbers) < 2 or len({own.words for own in numbers.values()}) > 1:
        return f"Here are the results for {subsets}, side by side.", left_out or "Each subset is fitted on its own."
    (first, low), *_, (last, high) = sorted(numbers.items(), key=lambda pair: pair[1].estimate or 0.0)
    least, most = shown(low)[0], f"{shown(high)[0]} {high.unit}".strip()
    ends = f"from {least} ({first}) to {most} ({last})"
    span = f"{low.words}: {ends}."
    if low.upper is None or high.lower is None:
        sentence = "Without limits, the subsets cannot be told apart."
    elif low.upper < high.lower:
        sentence = f"The limits for {last} lie above those for {first}."
        if len(sentence) > _LONGEST:
            sentence = "The limits of the highest and the lowest do not overlap."
    else:
        sentence = f"{low.words}: the subsets' limits overlap."  # their other estimates may well differ
        span = f"It runs {ends}, which may be only chance."
    return sentence, f"{span} {left_out}".strip()


def key_numbers(analyses: list[Repeated]) -> list[KeyNumber]:
    """Those of as many analyses as fit. Of too many subsets, the lowest and the highest stand for all."""
    found: list[KeyNumber] = []
    for analysis in analyses:
        own = [_of_subset(number, subset, analysis.title) for subset, number in analysis.leading.items()]
        if len(own) > MOST_KEY_NUMBERS:
            own.sort(key=lambda number: number.estimate or 0.0)
            own = [own[0], own[-1]]
        if len(found) + len(own) <= MOST_KEY_NUMBERS:
            found += own
    return found


def _of_subset(number: KeyNumber, subset: str, title: str) -> KeyNumber:
    about = {"subset": subset, "analysis": title} | number.about
    return number.model_copy(update={"words": f"{subset}: {number.words}", "about": about, "remark": ""})


def verdicts(analyses: list[Repeated]) -> Table:
    """Each subset's own headline."""
    rows = []
    for analysis in analyses:
        for subset in analysis.subsets:
            row = {"Analysis": analysis.title} if len(analyses) > 1 else {}
            finding = "It could not be worked out."
            if result := analysis.results.get(subset):
                finding = result.headline or result.summary
            rows.append(row | {"Subset": subset, "Finding": finding})
    return table("What each subset shows", rows)
