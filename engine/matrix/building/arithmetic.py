"""The arithmetic in a matrix's cells: numbers, named rates, + - * / ^ and parentheses. It is parsed, never run."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from engine.core.errors import InputError

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"`[^`]+`|[^\W\d][\w.]*"


class _Operator(NamedTuple):
    rank: int  # the higher, the tighter it binds
    apply: Callable[[Any, Any], Any]


_OPERATORS = {
    "+": _Operator(1, operator.add),
    "-": _Operator(1, operator.sub),
    "*": _Operator(2, operator.mul),
    "/": _Operator(2, operator.truediv),
    "^": _Operator(4, operator.pow),
}
_NEGATE = "negate"
_NEGATE_RANK = 3


@dataclass(frozen=True)
class Name:
    text: str


@dataclass(frozen=True)
class Expression:
    """A parsed cell, with its `steps` in postfix order."""

    text: str
    steps: tuple[float | Name | str, ...]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(step.text for step in self.steps if isinstance(step, Name)))

    def value(self, rates: Mapping[str, Any]) -> Any:
        """What it comes to at these rates, which may be arrays, or complex."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, Name):
                    stack.append(np.asarray(rates[step.text]))
                elif not isinstance(step, str):
                    stack.append(np.asarray(step))
                elif step == _NEGATE:
                    stack.append(-stack.pop())
                else:
                    right = stack.pop()
                    stack.append(_OPERATORS[step].apply(stack.pop(), right))
        return stack[0]


def _tokens(text: str) -> list[str]:
    in_ascii = text.replace("−", "-").replace("×", "*").replace("**", "^")
    return re.findall(rf"{_NUMBER}|{_NAME}|\S", in_ascii)


def _goes_first(waiting: str, token: str) -> bool:
    """Whether a waiting operator is applied before the operator or the closing parenthesis that follows it."""
    if waiting == "(" or token == "^":  # powers bind tightest, and from the right
        return False
    if token == ")":
        return True
    rank = _NEGATE_RANK if waiting == _NEGATE else _OPERATORS[waiting].rank
    return rank >= _OPERATORS[token].rank


@lru_cache(4096)
def parse(text: str) -> Expression:
    """The expression in a cell's text, by Dijkstra's shunting yard."""
    refusal = InputError(
        f'"{text[:80]}" is not arithmetic.',
        advice="Use numbers, names of rates, + - * / ^ and parentheses, such as Sj * (1 - psi).",
    )
    steps: list[float | Name | str] = []
    waiting: list[str] = []
    wants_value = True
    for token in _tokens(text):
        if wants_value and token in ("(", "-"):
            waiting.append(_NEGATE if token == "-" else token)
        elif wants_value and re.fullmatch(_NUMBER, token):
            steps.append(float(token))
            wants_value = False
        elif wants_value and re.fullmatch(_NAME, token):
            steps.append(Name(token.strip("`")))
            wants_value = False
        elif not wants_value and (token in _OPERATORS or token == ")"):
            while waiting and _goes_first(waiting[-1], token):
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
