"""The occasions as whole years, for the analyses that count age in those."""

import numpy as np

from engine.core.arrays import Ints
from engine.data.spec import DAYS
from engine.data.study import Study

OLDEST = 300  # years
NEARLY_WHOLE = 0.2  # years


def whole_years(study: Study) -> Ints | None:
    """Each occasion's year, from 0, if they are whole years apart."""
    years = study.occasions.elapsed * DAYS.get(study.spec.time_unit, np.nan) / DAYS["year"]
    whole = np.round(np.nan_to_num(years)).astype(int)
    if not (np.abs(years - whole) < NEARLY_WHOLE).all() or (np.diff(whole) < 1).any() or whole[-1] > OLDEST:
        return None
    return whole
