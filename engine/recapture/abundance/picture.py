"""The plot of how many animals there are."""

from engine.core.estimates import Wording, by_trust, known
from engine.core.results import NEUTRAL, Plot, Row, Series
from engine.core.trust import is_quotable
from engine.core.words import capital
from engine.data.study import Study

_HIGHEST_LIMIT_SHOWN = 8  # times the largest estimate
_HEADROOM = 1.03


def numbers_plot(title: str, totals: list[Row], study: Study, wording: Wording) -> Plot:
    """The estimated totals as a line with its band, over bars of the animals caught on every occasion."""
    totals = known(totals)
    times = study.occasions.numbers
    first, last = int(times[0]), int(times[-1])
    catch = study.count @ study.seen
    caught = Series(style="bars", x=times - first, y=catch, name="Caught", colour=NEUTRAL)

    highest_limit = max(row["upper"] for row in totals)
    highest_estimate = max(row["estimate"] for row in totals)
    top = max(min(highest_limit, _HIGHEST_LIMIT_SHOWN * highest_estimate), catch.max())
    return Plot(
        title=title,
        x_label=capital(wording.occasion),
        y_label="Animals",
        x_names=[wording.level("time", time) for time in range(first, last + 1)],
        y_range=(0, _HEADROOM * top),
        series=[caught, *_estimated(totals, first)],
    )


def _estimated(totals: list[Row], first: int) -> list[Series]:
    """A band must not pass over a number that is not to be quoted, so then they are points with whiskers."""
    series = by_trust(totals, [row["time"] - first for row in totals], "Estimated")
    quotable = [at for at, row in enumerate(totals) if is_quotable(row)]
    is_unbroken = len(quotable) > 1 and quotable[-1] - quotable[0] == len(quotable) - 1
    if is_unbroken:
        series[0] = series[0].model_copy(update={"style": "line", "joined": True})
    return series
