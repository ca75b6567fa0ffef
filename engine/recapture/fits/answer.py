"""What a fit or an average of any model shows first: a few estimates as key numbers, and series as plots."""

import math
from collections.abc import Iterator

from engine.core.answers import MOST_KEY_NUMBERS, first_as_answer, key_number
from engine.core.estimates import Wording, is_series, known, labels_of
from engine.core.results import KeyNumber, Plot, Row, Scale
from engine.core.words import capital, per
from engine.data.parts import part_sentences
from engine.data.study import Study
from engine.inference.describing.model import Model
from engine.inference.describing.parameter import APPARENT, CAPTURE, EMIGRANTS, Parameter
from engine.recapture.fits.displays import parameter_plot
from engine.recapture.fits.headline import Headline, ends_of_range

_FEW = 3  # estimates, which are never a plot
_LONGEST_GLOSS = 170  # characters


def gloss(spec: Model, headline: Headline, study: Study, wording: Wording) -> str:
    """Which animals these are, what goes with the headline, and then the caveat on survival if there is room."""
    sentences = [*part_sentences(spec, study, wording, headline.sentence), *headline.gloss]
    has_room = len(" ".join(sentences)) + len(EMIGRANTS) < _LONGEST_GLOSS
    if APPARENT in spec.caveats and has_room:
        sentences.append(EMIGRANTS if spec.survival in spec.answer else f"In survival, {EMIGRANTS.lower()}")
    return " ".join(sentences)


def numbers_and_plots(
    spec: Model, rows: list[Row], wording: Wording, interval: float | None, curves: list[Plot]
) -> tuple[list[KeyNumber], list[Plot]]:
    """The parameters take what room is left, in order. The first plots are the answer, and `curves` go before all.

    `interval` is the time between occasions, where all are alike.
    """
    numbers: list[KeyNumber] = []
    plots = list(curves)
    for parameter in spec.plotted(rows):
        own = known(row for row in rows if row["parameter"] == parameter.name)
        unit, is_few = _unit(parameter, wording, interval), len(own) <= _FEW
        if (is_few or not is_series(own)) and len(numbers) + len(own) <= MOST_KEY_NUMBERS:
            numbers += [_key_number(parameter, row, wording, unit) for row in own]
        elif not is_few:
            plots.append(parameter_plot(parameter, own, wording))
            if not numbers:
                numbers += _extremes(parameter, own, wording, unit)
    return numbers, first_as_answer(plots)


def _extremes(parameter: Parameter, rows: list[Row], wording: Wording, unit: str) -> Iterator[KeyNumber]:
    """The two ends of the range in the headline."""
    for row, end in zip(ends_of_range(parameter, rows) or (), ("lowest", "highest"), strict=False):
        number = _key_number(parameter, row, wording, unit)
        yield number.model_copy(update={"words": f"{number.words} ({end})"})


def _key_number(parameter: Parameter, row: Row, wording: Wording, unit: str) -> KeyNumber:
    remark = "Of those that survive." if parameter.is_move else ""
    if row["estimability"] == "boundary":
        remark = "On the edge of what is possible, so quote its limits."
    return key_number(capital(_words(parameter, row, wording)), row, _scale(parameter), unit=unit, remark=remark)


def _words(parameter: Parameter, row: Row, wording: Wording) -> str:
    labels = labels_of(row)
    if (labels.get("stratum"), labels.get("tostratum")) == ("juvenile", "adult"):
        others = {label: level for label, level in labels.items() if label not in ("stratum", "tostratum")}
        return f"juveniles that mature {wording.whose(others)}".strip()
    words = wording.qualify(parameter.name_alone, labels)
    return "chance of capture" if words == CAPTURE.name_alone else words


def _unit(parameter: Parameter, wording: Wording, interval: float | None) -> str:
    if not parameter.is_move:
        return parameter.unit(wording.time_unit)
    is_one_unit = interval is not None and math.isclose(interval, 1, rel_tol=0.05)
    return per(wording.time_unit) if is_one_unit else "per interval"


def _scale(parameter: Parameter) -> Scale:
    if parameter.is_probability:
        return "share"
    return "change" if parameter.guide == 1 else "number"
