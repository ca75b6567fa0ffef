"""The specification of an assessment."""

from typing import Any, Literal

from engine.core.analysis import Description, Question
from engine.core.results import Details, Part
from engine.data.spec import CaptureAnalysis
from engine.recapture.trend.verdict import STABLE_WITHIN, StableWithin


class Assessment(CaptureAnalysis):
    description = Description(
        "Assessment",
        page="assessment",
        module="engine.assessment.run",
        kernels="recapture",
        questions=(
            Question(
                "How many survive?",
                needs="Survival of all, and by sex, stage or site, from a capture log or a MARK file.",
                example="birds",
                onward="Next: see the assessment",
            ),
            Question(
                "Is the population growing?",
                needs="Its trend and its numbers, from the same captures.",
                example="snakes",
                onward="Next: see the assessment",
            ),
        ),
    )
    uses_groups = True
    kind: Literal["assessment"] = "assessment"
    stable_within: StableWithin = STABLE_WITHIN


class Compared(Part):
    """A model that an assessment fitted, with the keys that make it an analysis of its own."""

    notation: str
    keys: dict[str, Any]


class AssessmentDetails(Details):
    models: list[Compared] = []
