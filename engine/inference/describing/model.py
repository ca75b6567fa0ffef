"""The base of every model of capture histories. A subclass is both a recipe's keys and the model's description."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from engine.core.analysis import Keys, SoFar
from engine.core.arrays import Floats, Ints
from engine.core.errors import InputError
from engine.core.estimates import Wording
from engine.core.progress import Progress
from engine.core.results import Notice, Offer, Row
from engine.core.spec import refusal
from engine.core.words import nearest
from engine.data.study import Study
from engine.inference.describing.chain import Chain
from engine.inference.describing.parameter import Parameter, Role
from engine.inference.designs import histories
from engine.inference.designs.formula import in_words, notation
from engine.inference.designs.simulation import follow_chain
from engine.inference.designs.spec import Ranked

if TYPE_CHECKING:  # these load the compiler, which the window must not wait for
    from engine.inference.comparing.terms import Term
    from engine.inference.comparing.trials import Climb, Findings
    from engine.inference.designs.design import Design, Layout
    from engine.inference.fitting.fit import Fitted


@dataclass(frozen=True)
class Derived:
    """Estimates that follow from a fit's own.

    `roots` are their rows of a square root of the covariance, with a further column for each of the fit's edges.
    """

    rows: list[Row] = field(default_factory=list)
    roots: list[Floats] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class Conclusion:
    """The sentences of a fit's summary, and any values for programs that go with them.

    Without a `headline` of its own, a fit is headed by the estimates of its first parameter.
    """

    sentences: list[str]
    values: Row = field(default_factory=dict)
    headline: str = ""
    gloss: list[str] = field(default_factory=list)


class Model(Ranked):
    """A subclass has a formula key for each parameter, sets the first four of these, and gives its `chain`."""

    full_name: ClassVar[str]  # as in "We fitted ..."
    citation: ClassVar[str]  # a key of citations.WORKS
    parameters: ClassVar[tuple[Parameter, ...]]  # the first is its answer, and leads its headline
    rivals: ClassVar[tuple[Callable[[Design, Study], Iterator[Term]], ...]]  # each gives the terms that a fit lacks

    is_conditional: ClassVar[bool] = True  # whether the likelihood takes first captures as given
    usual_starts: ClassVar[int] = 4
    derives: ClassVar[tuple[Parameter, ...]] = ()  # what `derive` gives, other than the parameters themselves
    leads_to: ClassVar[tuple[str, ...]] = ()  # which of "gof" and "abundance" can build on it
    caveats: ClassVar[tuple[str, ...]] = ()  # the notes under every result
    options: ClassVar[dict[str, str]] = {}  # the labels of its other keys, for its form
    alternatives: ClassVar[dict[str, str]] = {}  # the labels of parameters of which a fit has just one

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """Stop a model that is half described as soon as its file is read."""
        for name in ("description", "full_name", "citation", "parameters", "rivals"):
            if not hasattr(cls, name):
                raise TypeError(f"{cls.__name__} must declare its {name}.")
        for parameter in cls.parameters:
            if parameter.name not in cls.recipe_keys():
                raise TypeError(f"{cls.__name__} needs a formula key for {parameter.name}.")
            if parameter.is_capture and parameter.name != "p":
                raise TypeError(f"{cls.__name__} must call its capture probability p, as the checks and fixes do.")

    # Its parameters

    @classmethod
    def has_states(cls) -> bool:
        return any(parameter.by_state for parameter in cls.parameters)

    @classmethod
    def parameter(cls, name: str) -> Parameter:
        return next(own for own in (*cls.parameters, *cls.derives) if own.name == name)

    @property
    def formulas(self) -> dict[str, str]:
        attributes = self.recipe_keys()
        texts = {own.name: getattr(self, attributes[own.name]) for own in self.parameters}
        return {name: text for name, text in texts.items() if text is not None}

    def formula_texts(self) -> list[str]:
        return list(self.formulas.values())

    def name_of(self, role: Role) -> str:
        """The name of the parameter that has this role, or "" if none has."""
        return next((name for name in self.formulas if self.parameter(name).role is role), "")

    @property
    def survival(self) -> str:
        return self.name_of(Role.SURVIVAL)

    @property
    def notation(self) -> str:
        return " ".join(f"{name}({notation(text)})" for name, text in self.formulas.items())

    def varies_by(self, wording: Wording) -> dict[str, str]:
        """What each rate differs by, in words: {"survival": "sex and year", "capture": ""}."""
        return {self.parameter(name).name_alone: in_words(text, wording) for name, text in self.formulas.items()}

    def in_words(self, wording: Wording) -> str:
        """What its notation says, such as "survival by sex and year; constant capture"."""
        rates = self.varies_by(wording).items()
        return "; ".join(f"{rate} by {how}" if how else f"constant {rate}" for rate, how in rates)

    @classmethod
    def usual_fixes(cls, stage_names: list[str]) -> list[Keys]:
        """The fixes that a new fit starts with, on data with these size stages."""
        return []

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        return super().first_settings(given, so_far) | {"fix": cls.usual_fixes(so_far.stage_names)}

    @model_validator(mode="after")
    def _fixes_are_possible(self) -> Self:
        for fix in self.fix:
            name = fix.parameter
            if name not in self.formulas:
                raise refusal(f'There is no parameter "{name}" to fix. {nearest(name, self.formulas)}')
            if fix.value > 1 and self.parameter(name).is_probability:
                raise refusal(f"{name} is a probability and cannot be fixed at {fix.value:g}. Give 0 to 1.")
            if fix.value == 0 and not self.parameter(name).can_be_zero:
                raise refusal(f"{name} cannot be fixed at 0. Give a value above 0.")
        return self

    # Its likelihood

    def prepared(self, study: Study) -> Study:
        """The histories as its likelihood takes them."""
        if not self.has_states():
            return histories.without_states(study)
        if self.only_stage:
            raise InputError(
                "A multistate model needs the captures in every stage.",
                "key only_stage",
                "Take all the stages, or fit survival without states.",
            )
        return histories.from_known_state(study)

    def chain(self, states: int) -> Chain:
        """What becomes of an animal after its first capture, in a study with so many states."""
        raise NotImplementedError

    def kernel_tables(self, layout: Layout) -> Any:
        """The arrays that its kernel takes. Their class picks the kernel: by default, the forward one."""
        from engine.inference.designs.chain_tables import chain_tables

        return chain_tables(self.chain(layout.states), layout)

    def simulate(
        self, design: Design, theta: Floats, origin: Ints, rng: np.random.Generator, first: Ints | None = None
    ) -> Ints:
        """A new history for an animal like each pooled one in `origin`, first caught at `first` if that is given."""
        return follow_chain(design, theta, origin, rng, first)

    def sample_size(self, study: Study) -> int:
        """MARK's effective sample size: by default, the releases before the last occasion."""
        return histories.releases(study, len(study.occasions) - 1)

    def if_unbounded(self) -> InputError | None:
        """What to say if the search runs away, where the likelihood may have no maximum."""
        return None

    # What follows from a fit

    def derive(self, fitted: Fitted, wording: Wording) -> Derived:
        return Derived()

    def further_checks(self, fitted: Fitted, climb: Climb, wording: Wording, progress: Progress) -> Findings | None:
        """The checks that no added term can make. `climb` is the search among its `rivals`."""
        return None

    @property
    def answer(self) -> list[str]:
        """The parameters without which a fit is not to be quoted."""
        return list(self.formulas)[:1]

    def conclusion(self, fitted: Fitted, rows: list[Row], warnings: list[Notice], wording: Wording) -> Conclusion:
        return Conclusion([self.sentence(name, rows, wording) for name in self.formulas])

    def sentence(self, name: str, rows: list[Row], wording: Wording) -> str:
        """What one parameter's estimates come to."""
        parameter = self.parameter(name)
        own = [row for row in rows if row["parameter"] == name]
        return wording.sentence(parameter.words, own, parameter.unit(wording.time_unit))

    def plotted(self, rows: list[Row]) -> list[Parameter]:
        """The parameters to show first, in order. Those of occasions, such as capture, come last."""
        return sorted(self.parameters, key=lambda parameter: parameter.on_occasions)

    def own_methods(self) -> list[str]:
        """Sentences for the methods text, about its `options`."""
        return []

    def own_offers(self, study: Study, varies_by_time: bool) -> list[Offer]:
        """Next steps, to go before those that every fit offers."""
        return []
