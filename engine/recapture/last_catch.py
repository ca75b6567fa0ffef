"""A catch that falls away on the last occasion.

Only later recaptures tell a missed animal from a dead one. So at the end a crash and a short season leave the same
data, and a model that picks one of them does so by assumption.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import bdtr

from engine.data.gaps import gaps
from engine.data.study import NOT_SAMPLED, Study
from engine.estimates import alone
from engine.recapture.design import Design
from engine.results import Notice, Offer, Row, offer
from engine.spec import Range
from engine.words import count

LOW, UNEXPLAINED = "last_catch_low", "last_catch_unexplained"
_COMPARED = 4  # occasions before the last
SHARP = 2 / 3  # of the catch before


@dataclass(frozen=True)
class Fall:
    """`before` and `last` are the last two occasions with captures, from 0. `fewest` is the least catch of those compared."""

    study: Study
    before: int
    last: int
    caught: float
    fewest: float

    @property
    def words(self) -> str:
        return (
            f"The catch fell to {count(self.caught, 'animal')} in {self.when(self.last)}, from {self.fewest:,.0f} or more. "
            "With no later captures, nothing tells whether the rest were dead or missed."
        )

    def when(self, at: int) -> str:
        occasions = self.study.occasions
        return f"{occasions.noun} {occasions.labels[at]}".removeprefix("year ")

    def span(self, given: Range | None) -> dict[str, Any]:
        """That of the study before the fall."""
        return (given.written() if given else {}) | {"to": int(self.study.occasions.numbers[self.before])}

    def leave_out(self, given: Range | None, target: str) -> Offer:
        return offer(f"Effort was low: leave {self.when(self.last)} out", target, span=self.span(given))

    def touches(self, row: Row) -> bool:
        """Whether an estimate covers the last occasion, or the interval before it."""
        start = self.last if row["parameter"] in ("p", "N", "N_part") else self.before
        return "time" not in row or bool(row["time"] >= self.study.occasions.numbers[start])

    def doubt(self, code: str, concerns: list[Row], advice: str, offers: list[Offer]) -> Iterator[Notice]:
        if concerns:
            yield Notice(code=code, message=f"{self.words} {advice}", concerns=concerns, offers=offers)

    def spoils(self, rows: list[Row]) -> Iterator[Notice]:
        touched = [alone(row, rows) for row in rows if self.touches(row)]
        yield from self.doubt(UNEXPLAINED, touched, "Another occasion of fieldwork would tell.", [])


def last_fall(study: Study) -> Fall | None:
    """The last catch is under two thirds of the least of the four before, beyond their own decline and beyond chance."""
    sampled = np.flatnonzero(study.seen.any(axis=0))[-_COMPARED - 1 :]
    if len(sampled) < 3:
        return None
    searched = study.codes[:, sampled[-1]] != NOT_SAMPLED
    for gap in gaps(study):
        if sampled[-1] in gap.occasions:
            searched &= gap.name != "stratum" and ~study.traits[gap.name].matches((gap.level,), gap.name)
    *earlier, caught = (study.count * searched) @ study.seen[:, sampled]
    if not min(earlier):
        return None
    times = study.occasions.elapsed[sampled]
    decline = min(np.polyfit(times[:-1], np.log(earlier), 1)[0], 0)
    expected = min(earlier) * np.exp(decline * (times[-1] - times[-2]))
    if caught < SHARP * expected and bdtr(int(caught), int(caught + expected), 0.5) < 0.01:
        return Fall(study, int(sampled[-2]), int(sampled[-1]), float(caught), float(min(earlier)))
    return None


def unexplained_fall(study: Study, design: Design) -> Fall | None:
    """A model that is told the effort of each occasion can tell."""
    knows_effort = set(design.block("p").formula.variables) & set(design.spec.occasion_covariates)
    return None if knows_effort else last_fall(study)
