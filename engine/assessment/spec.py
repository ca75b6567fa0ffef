"""The specification of an assessment."""

from typing import Literal

from engine.data.spec import CaptureAnalysis
from engine.recapture.spec import STABLE_WITHIN, StableWithin


class Assessment(CaptureAnalysis):
    uses_groups = True
    kind: Literal["assessment"] = "assessment"
    stable_within: StableWithin = STABLE_WITHIN
