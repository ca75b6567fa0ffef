"""What the comparison of populations says first: the juvenile survival needed, beside that of the adults."""

from engine.comparative.analyses.life_history.numbers import Comparison
from engine.comparative.table.populations import JUVENILE
from engine.core.answers import key_number, share_scale
from engine.core.results import KeyNumber
from engine.core.words import count

_MOST_GROUPS = 4


def headline(found: Comparison) -> str:
    juvenile, adult = found.juvenile.mean(), found.adult.mean()
    return f"On average {juvenile:.0%} of the young must survive a year; {adult:.0%} of adults do."


def gloss(found: Comparison) -> str:
    return (
        f"That is across {count(len(found.adult), 'population')} of {count(found.species, 'species', 'species')}, "
        "if they are stable. The young's rate is calculated, not measured, and relatives count as independent."
    )


def key_numbers(found: Comparison) -> list[KeyNumber]:
    """The two means, and the juveniles' of each group if the groups are few."""
    juvenile, adult = found.overall_means
    groups = [row for row in found.group_means if row["parameter"] == JUVENILE]
    if not 1 < len(groups) <= _MOST_GROUPS:
        groups = []
    scale = share_scale([juvenile, adult, *groups])
    remark = f"The mean of {count(len(found.adult), 'population')}. It is calculated, not measured."
    return [
        key_number("Juvenile survival needed", juvenile, scale, unit="a year", remark=remark),
        key_number("Adult survival", adult, scale, unit="a year"),
        *(key_number(f"Juvenile survival needed, {row['group']}", row, scale, unit="a year") for row in groups),
    ]
