"""The whole battery of tests: the components of all groups added up, and which tests fail."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from engine.inference.tails import chi2_p
from engine.recapture.gof.components import Component, Lean, total

ONE_STATE_TESTS = ("3.SR", "3.Sm", "2.CT", "2.CL")
MULTISTATE_TESTS = ("3G.SR", "WBWA", "3G.Sm", "M.ITEC", "M.LTEC")
_WITH_A_DIRECTION = ("3.SR", "3G.SR", "2.CT")

SIGNIFICANT = 0.05
_HIGHLY_SIGNIFICANT = 0.01


class Total(NamedTuple):
    """The sum of some components. Without any degrees of freedom, `chi2` is None and `p` is NaN."""

    chi2: float | None
    df: int
    p: float

    @staticmethod
    def of(parts: Iterable[Component]) -> "Total":
        chi2, df = total(parts)
        return Total(chi2 if df else None, df, chi2_p(chi2, df))

    @property
    def c_hat(self) -> float | None:
        return None if self.chi2 is None else self.chi2 / self.df


class Form(Enum):
    """A way to put a test's components together."""

    SUM = auto()  # of the groups' chi-squares
    LEAN = auto()
    POOLED = auto()  # all animals as one group


class Failure(NamedTuple):
    test: str
    form: Form
    p: float


def of_test(parts: Iterable[Component], test: str) -> list[Component]:
    return [part for part in parts if part.test == test]


@dataclass(frozen=True, eq=False)
class Battery:
    """The components of each group, by its name, and those of all animals `pooled` as one group."""

    tests: tuple[str, ...]
    by_group: dict[str, list[Component]]
    pooled: list[Component]

    @cached_property
    def parts(self) -> list[Component]:
        return [part for parts in self.by_group.values() for part in parts]

    @cached_property
    def by_test(self) -> dict[str, list[Component]]:
        return {test: of_test(self.parts, test) for test in self.tests}

    @cached_property
    def overall(self) -> Total:
        return Total.of(self.parts)

    @cached_property
    def leans(self) -> dict[str, Lean]:
        return {test: Lean.of(parts) for test, parts in self.by_test.items() if test in _WITH_A_DIRECTION}

    @property
    def has_power(self) -> bool:
        return any(lean.has_power for lean in self.leans.values())

    def failures(self) -> list[Failure]:
        return [failure for failure in map(self._failure, self.tests) if failure is not None]

    def _failure(self, test: str) -> Failure | None:
        """The first form of a test that fails.

        The pooled form counts only where the groups lean the same way, as it may just show that they differ.
        """
        summed_p = Total.of(self.by_test[test]).p
        if summed_p < SIGNIFICANT:
            return Failure(test, Form.SUM, summed_p)
        pooled_p = Total.of(of_test(self.pooled, test)).p
        if test in self.leans:
            lean_p = self.leans[test].p
            if lean_p < _HIGHLY_SIGNIFICANT or (lean_p < SIGNIFICANT and pooled_p < SIGNIFICANT):
                return Failure(test, Form.LEAN, lean_p)
        elif pooled_p < _HIGHLY_SIGNIFICANT:
            return Failure(test, Form.POOLED, pooled_p)
        return None
