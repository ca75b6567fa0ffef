"""What the contrasts say first: the link with the first predictor, on every tree whose slope may be quoted."""

from collections.abc import Iterator

from engine.comparative.analyses import links
from engine.comparative.analyses.contrasts.numbers import Regression
from engine.comparative.joining.matching import Matched
from engine.core.answers import key_number
from engine.core.results import Check, KeyNumber, Notice, Row
from engine.core.words import count

_MOST_TREES = 4


def _link(regression: Regression) -> links.Link:
    figures = regression.figures
    return links.link_of(figures.slope, figures.p)


def _links(regressions: list[Regression], predictor: str) -> list[links.Link]:
    return [_link(own) for own in regressions if own.predictor == predictor]


def _rests_on_polytomies(regression: Regression) -> bool:
    """Whether the link is clear only if each polytomy counts as several contrasts."""
    figures = regression.figures
    return figures.p < links.SIGNIFICANT and not figures.p_df_min < links.SIGNIFICANT


def _is_clear(regressions: list[Regression], predictor: str) -> bool:
    """Whether every tree shows the same link, however its polytomies count."""
    is_borderline = any(_rests_on_polytomies(own) for own in regressions if own.predictor == predictor)
    return set(_links(regressions, predictor)) in ({"rises"}, {"falls"}) and not is_borderline


def headline(first: Regression, quotable: list[Regression]) -> str:
    own = [regression for regression in quotable if regression.predictor == first.predictor]
    if any(map(_rests_on_polytomies, own)):
        return f"The link of {first.y.subject} with {first.x.trait} is borderline."
    return links.headline(first.y, first.x, _links(own, first.predictor))


def gloss(first: Regression, quotable: list[Regression], is_built_in: bool) -> str:
    text = "That allows for relatedness"
    text += ", but juvenile survival is calculated in part from that trait." if is_built_in else "."
    if any(_rests_on_polytomies(own) for own in quotable if own.predictor == first.predictor):
        return f"{text} It depends on how the tree's unresolved branchings are counted."
    others = {regression.predictor for regression in quotable} - {first.predictor}
    if not others:
        return f"{text} It rests on {count(first.figures.contrasts, 'contrast')}, and shows no cause."
    clear = [name for name in others if _is_clear(quotable, name)]
    return f"{text} Other traits with a clear link: {len(clear) or 'none'} of {len(others)}."


def key_numbers(regressions: list[Regression], estimates: list[Row]) -> list[KeyNumber]:
    """The slope on the first predictor, tree by tree."""
    first = regressions[0]
    own = [row for row in estimates if row["x"] == first.predictor]
    words = links.slope_words(first.x)
    remark = f"For {first.y.words}, allowing for relatedness."
    if len(own) == 1:
        return [key_number(words, own[0], remark=remark)]
    return [key_number(f"{words}, {row['tree']}", row, remark=remark) for row in own[:_MOST_TREES]]


def checks(
    matches: list[Matched], first: Regression, quotable: list[Regression], warnings: list[Notice]
) -> Iterator[Check]:
    yield from links.tree_checks(matches, _links(quotable, first.predictor), warnings)
    if any(notice.code == "poor_standardisation" for notice in warnings):
        yield Check(state="failed", finding="The branch lengths do not suit some traits")
    elif all(check.p >= links.SIGNIFICANT for check in first.standardisation()):
        yield Check(state="passed", finding="No sign that the branch lengths are unsuitable")
