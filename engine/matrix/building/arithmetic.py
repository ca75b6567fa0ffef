"""The arithmetic in a matrix's cells: numbers, named rates, + - * / ^ and parentheses. It is parsed, never run."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from engine.core.errors import InputError

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"`[^`]+`|[^\W\d][\w.]*"
_OPERATORS = {
    "+": (1, operator.add),
    "-": (1, operator.sub),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "^": (4, operator.pow),
}
_NEGATE = "negate"


@dataclass(frozen=True)
class Name:
    text: str


@dataclass(frozen=True)
class Expression:
    """`steps` are in postfix order."""

    text: str
    steps: tuple[float | Name | str, ...]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(step.text for step in self.steps if isinstance(step, Name)))

    def value(self, rates: Mapping[str, Any]) -> Any:
        """Rates may be arrays, or complex."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if not isinstance(step, str):
                    stack.append(np.asarray(rates[step.text] if isinstance(step, Name) else step))
                elif step == _NEGATE:
                    stack.append(-stack.pop())
                else:
                    right = stack.pop()
                    stack.append(_OPERATORS[step][1](stack.pop(), right))
        return stack[0]


@lru_cache(4096)
def parse(text: str) -> Expression:
    """Dijkstra's shunting yard."""
    refusal = InputError(
        f'"{text[:80]}" is not arithmetic.',
        advice="Use numbers, names of rates, + - * / ^ and parentheses, such as Sj * (1 - psi).",
    )
    steps: list[float | Name | str] = []
    waiting: list[str] = []
    wants_value = True
    for token in re.findall(rf"{_NUMBER}|{_NAME}|\S", text.replace("−", "-").replace("×", "*").replace("**", "^")):
        if wants_value and token in "(-":
            waiting.append(_NEGATE if token == "-" else token)
        elif wants_value and re.fullmatch(rf"{_NUMBER}|{_NAME}", token):
            steps.append(float(token) if re.fullmatch(_NUMBER, token) else Name(token.strip("`")))
            wants_value = False
        elif not wants_value and (token in _OPERATORS or token == ")"):
            rank = 0 if token == ")" else _OPERATORS[token][0] + (token == "^")  # powers bind from the right
            while (
                waiting and waiting[-1] != "(" and (3 if waiting[-1] == _NEGATE else _OPERATORS[waiting[-1]][0]) >= rank
            ):
                steps.append(waiting.pop())
            if token != ")":
                waiting.append(token)
                wants_value = True
            elif not waiting or waiting.pop() != "(":
                raise refusal
        else:
            raise refusal
    if wants_value or "(" in waiting:
        raise refusal
    return Expression(text, (*steps, *reversed(waiting)))
