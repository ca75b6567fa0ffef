"""Every question that can be asked, and whether a project can answer it."""

import re
from dataclasses import dataclass

from engine.core.analysis import TOPICS, Analysis, Obstacle, Question, Wanted
from engine.core.words import unaccented
from engine.project.kinds import KINDS
from engine.project.suggest import Situation


@dataclass(frozen=True)
class Asked:
    """A question, as it stands in one project."""

    question: Question
    kind: str
    topic: str
    obstacle: str  # why these data cannot answer it, and what would help; or nothing
    wants: Wanted  # the file to ask for, where that is the only obstacle
    is_answered: bool  # whether the project has an analysis of this kind, of the data in view
    reason: str  # what the project has that invites it, if anything


def questions(now: Situation) -> list[Asked]:
    """In the order of the topics."""
    answered = _kinds_answered(now)
    found = [asked for kind, analysis in KINDS.items() for asked in _questions_of(analysis, now, kind in answered)]
    return sorted(found, key=lambda asked: TOPICS.index(asked.topic))


def _questions_of(analysis: type[Analysis], now: Situation, is_answered: bool) -> list[Asked]:
    kind, description = analysis.kind_name(), analysis.description
    obstacle = analysis.obstacle(now) or Obstacle("")
    reason = "" if obstacle.words else analysis.reason(now)
    return [
        Asked(question, kind, question.topic or description.topic, obstacle.words, obstacle.wants, is_answered, reason)
        for question in description.questions
    ]


def _kinds_answered(now: Situation) -> set[str]:
    """Those of the project's analyses, less any that rest on another data set alone."""
    if len(now.project.datasets) < 2:
        return {own.kind for own in now.analyses}
    elsewhere = now.of_captures - {own.id for own in now.project.dependents(now.dataset, is_data=True)}
    return {own.kind for own in now.analyses if own.id not in elsewhere}


def matches(asked: Asked, text: str) -> bool:
    """Whether each word of a search starts a word of the question's, in any order. "ucare" finds U-CARE."""
    question = asked.question
    phrases = (question.words, question.needs, KINDS[asked.kind].description.title, asked.topic, *question.methods)
    words = [word for phrase in phrases for word in _words(phrase)]
    words += ["".join(_words(method)) for method in question.methods]
    spellings = (_words(text), _words(text.replace("-", "")))
    return any(all(_starts_one(wanted, words) for wanted in spelling) for spelling in spellings)


def _starts_one(start: str, words: list[str]) -> bool:
    return any(word.startswith(start) for word in words)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unaccented(text).casefold())
