"""Every question that can be asked, and whether a project can answer it."""

import difflib
import re
from dataclasses import dataclass

from engine.core.analysis import TOPICS, Analysis, Obstacle, Question, Wanted
from engine.core.words import unaccented
from engine.project.kinds import KINDS
from engine.project.suggest import Situation

_ALIKE = 0.85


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


def _words_of(asked: Asked) -> list[str]:
    question = asked.question
    phrases = (question.words, question.needs, KINDS[asked.kind].description.title, asked.topic, *question.methods)
    words = [word for phrase in phrases for word in _words(phrase)]
    return words + ["".join(_words(method)) for method in question.methods]


def matches(asked: Asked, text: str) -> bool:
    """Whether each word of a search starts a word of the question's, in any order. "ucare" finds U-CARE."""
    words = _words_of(asked)
    spellings = (_words(text), _words(text.replace("-", "")))
    return any(all(_starts_one(wanted, words) for wanted in spelling) for spelling in spellings)


def nearest_questions(candidates: list[Asked], text: str) -> list[Asked]:
    """Those that have the most words of a search, allowing for slips; or all, if none has any."""

    def hits(asked: Asked) -> int:
        words = _words_of(asked)
        return len([wanted for wanted in _words(text) if difflib.get_close_matches(wanted, words, 1, _ALIKE)])

    most = max(map(hits, candidates), default=0)
    return [asked for asked in candidates if hits(asked) == most]


def _starts_one(start: str, words: list[str]) -> bool:
    return any(word.startswith(start) for word in words)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unaccented(text).casefold())
