"""The specification of an assessment."""

from typing import Any, Literal

from engine.core.analysis import NUMBERS_TOPIC, SURVIVAL_TOPIC, Description, Question, SoFar
from engine.core.results import Details, Part
from engine.core.words import count
from engine.data.spec import CaptureAnalysis
from engine.recapture.trend.verdict import STABLE_WITHIN, StableWithin


class Assessment(CaptureAnalysis):
    description = Description(
        "Assessment",
        page="assessment",
        module="engine.assessment.run",
        kernels="recapture",
        topic=NUMBERS_TOPIC,
        questions=(
            Question(
                "How many survive?",
                needs="Survival of all, and by sex, stage or site, from a capture log or a MARK file.",
                methods=("Assessment", "Cormack-Jolly-Seber", "CJS", "mark-recapture", "apparent survival"),
                example="birds",
                onward="Next: see the verdict",
                topic=SURVIVAL_TOPIC,
            ),
            Question(
                "Is the population growing?",
                needs="Its trend and its numbers, from the same captures.",
                methods=(
                    "Assessment",
                    "Pradel",
                    "Jolly-Seber",
                    "lambda",
                    "abundance",
                    "population size",
                    "numbers",
                    "decline",
                ),
                example="snakes",
                onward="Next: see the verdict",
            ),
        ),
    )
    uses_groups = True
    kind: Literal["assessment"] = "assessment"
    stable_within: StableWithin = STABLE_WITHIN

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        return f"You caught {count(so_far.choices.recaptured, 'animal')} on two occasions or more."


class Compared(Part):
    """A model that an assessment fitted, with the keys that make it an analysis of its own."""

    notation: str
    keys: dict[str, Any]


class AssessmentDetails(Details):
    models: list[Compared] = []
    subset: dict[str, Any] = {}  # the keys that pick the animals that it took, which may be fewer than it was asked to
