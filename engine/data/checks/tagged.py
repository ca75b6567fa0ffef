"""What the checks of a log's tags work on."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.data.checks.witnesses import Steps, Witnesses
from engine.data.sheet import Column, Sheet


@dataclass(frozen=True)
class Tagged:
    """The rows of a log that have a tag and a time, in order of animal and time.

    `when` is the day, or else the year or the occasion.
    """

    sheet: Sheet
    tags: Column
    when: Floats
    occasion: Ints
    year: Ints
    witnesses: Witnesses

    @property
    def is_first(self) -> Mask:
        """The first row of each animal."""
        first: Mask = np.diff(self.tags.codes, prepend=-1) != 0
        return first

    def rows_of(self, steps: Steps) -> Ints:
        """All the rows of the animals that take these steps, by their numbers in the file."""
        return self.sheet.rows[np.isin(self.tags.codes, self.tags.codes[steps.after])]
