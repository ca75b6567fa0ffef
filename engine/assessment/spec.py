"""The specification of an assessment."""

from typing import Any, Literal

from engine.core.results import Details, Part
from engine.data.spec import CaptureAnalysis
from engine.recapture.spec import STABLE_WITHIN, StableWithin


class Assessment(CaptureAnalysis):
    uses_groups = True
    kind: Literal["assessment"] = "assessment"
    stable_within: StableWithin = STABLE_WITHIN


class Compared(Part):
    """A model that an assessment fitted, with the keys that make it an analysis of its own."""

    notation: str
    keys: dict[str, Any]


class AssessmentDetails(Details):
    models: list[Compared] = []
