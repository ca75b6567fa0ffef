"""The specification of a data set, and of the part of it that an analysis takes."""

import datetime
import re
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from engine.core.analysis import Analysis, Keys, Obstacle, SoFar, needs_captures
from engine.core.spec import Condition, Label, Many, Range, Spec, about, condition_words, refusal
from engine.core.words import nearest

DEFAULT = "data"
DAYS = {"year": 365.25, "month": 365.25 / 12, "week": 7.0, "day": 1.0}
# The keys that only one layout has.
OF_LOG = ("date", "season", "occasions", "trip", "periods", "state", "size", "seen")
OF_HISTORIES = ("pad_histories", "unknown_state")
OF_WIDE = ("wide", "cells", "blanks", "pool_years")
# The doubts that only the user can lift, each with what they say by that.
CONFIRMATIONS = {
    "shared_tags": "a tag is one animal wherever it turns up",
    "tags_or_moves": "animals keep their tags as they move",
    "tags_restart": "a tag is one animal in all years",
    "not_a_tag": "the tags are right, whatever the other columns say",
    "doubtful_tags": "the tags are right, although other columns often disagree",
    "unknown_recaptures": "recaptures without an earlier row were marked elsewhere",
    "replaced_tags": "tags that a note links are different animals",
    "few_replaced_tags": "the few tags that a note links are different animals",
    "released_animals": "the trend is to count released animals with the wild",
    "years_assumed": "the occasions are a year apart",
    "other_tag": "rows with only another kind of tag are left out",
    "odd_counts": "the frequencies count animals",
    "few_recaptures": "so few animals really were caught again",
    "recaptures_only": "each animal counts from its first row, and not from its marking",
    "found_dead": "the animals that died were caught alive",
    "many_undated": "the rows without a date are left out",
    "never_missed": "no animal was ever missed",
    "odd_label": "every label in the occasions' columns is a capture",
    "two_spellings": "tags that look alike are different animals",
    "age_codes": "the ages are years",
}


class Season(Spec):
    start: str = Field(alias="from")
    to: str

    @field_validator("start", "to")
    @classmethod
    def _month_day(cls, text: str) -> str:
        if match := re.fullmatch(r"(\d\d?)-(\d\d?)", text.strip()):
            with suppress(ValueError):
                return datetime.date(2000, int(match[1]), int(match[2])).strftime("%m-%d")
        raise refusal(f'"{text}" is not a day of the year. Write month-day, such as "08-25".')


class Period(Spec):
    start: datetime.date = Field(alias="from")
    to: datetime.date


class Stage(Spec):
    name: Label
    up_to: float | dict[str, float] | None = None

    def limit(self, sex: str) -> float:
        if self.up_to is None:
            return float("inf")
        return self.up_to[sex] if isinstance(self.up_to, dict) else self.up_to

    @field_validator("up_to")
    @classmethod
    def _both_sexes(cls, limit: Any) -> Any:
        if isinstance(limit, dict):
            limit = {sex.strip()[:1].upper(): size for sex, size in limit.items()}
            if set(limit) != {"F", "M"}:
                raise refusal("Give one limit, or one for each sex: { F = 510, M = 420 }.")
        return limit


def _check_stages(stages: tuple[Stage, ...]) -> None:
    if stages[-1].up_to is not None or any(stage.up_to is None for stage in stages[:-1]):
        raise refusal("Give every stage but the last an up_to; the last takes all larger animals.")
    if len({stage.name.casefold() for stage in stages}) < len(stages):
        raise refusal("Two stages have the same name. Rename one.")
    for sex in "FM":
        limits = [stage.limit(sex) for stage in stages]
        if limits != sorted(set(limits)):
            raise refusal("The stage limits must rise from each stage to the next. List the smallest first.")


class Correction(Spec):
    row: int
    column: Label
    value: Label
    was: Label | None = None


class TableSpec(Spec):
    """The keys of every table that Annuli reads."""

    file_keys: ClassVar[tuple[str, ...]] = ("file",)
    sheet: Label | None = about("The sheet of a workbook.")
    sheets: Many[Label] = about("Several sheets of one layout, to read as one table.", ())
    header_row: int | None = about("The row that names the columns; 0 if none does.", ge=0)
    encoding: str | None = about('The code page of a text file, such as "cp1252" or "mac_roman".')
    separator: str | None = about('What parts the cells of a text file: one character, "tab" or "space".')
    decimal: Literal[".", ","] | None = about("The decimal mark, where 1,234 could be read both ways.")
    leave_out: Many[int] = about("Rows to leave out, numbered as a spreadsheet shows them.", ())
    corrections: tuple[Correction, ...] = about("Cells to read differently.", ())
    merge: dict[str, dict[str, Label]] = about("For a column, the labels to read as other labels.", {})

    @field_validator("separator")
    @classmethod
    def _one_character(cls, given: str | None) -> str | None:
        if given is None:
            return None
        if given.lower() in ("tab", "space"):
            return given.lower()
        if len(given) != 1 or given in '"\r\n\x00':
            raise refusal(f'"{given}" cannot part cells. Give one character, such as ";", or "tab" or "space".')
        return {"\t": "tab", " ": "space"}.get(given, given)

    @model_validator(mode="after")
    def _one_choice_of_sheets(self) -> Self:
        if self.sheet is not None and self.sheets:
            raise refusal("Name one sheet (sheet) or several (sheets), not both.")
        return self

    def reading_keys(self) -> list[Any]:
        """All that decides how a file's bytes become a table."""
        return [self.sheet, self.sheets, self.header_row, self.encoding, self.separator]


def _names_or_levels(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


class DataSpec(TableSpec):
    file: str
    guess: bool = about("Guess every key that is not given, as the window does for a new file.", False)
    time_unit: str = about("Every rate is per this unit of time.", "year", min_length=1)
    groups: Annotated[dict[str, Many[Label]] | tuple[Label, ...], BeforeValidator(_names_or_levels)] = about(
        "Columns that sort the animals into groups. For an .inp file, a level for each frequency column.", ()
    )
    covariates: Many[Label] = about("Columns that measure each animal, such as its mass.", ())
    intervals: tuple[PositiveFloat, ...] = about("The time between each occasion and the next.", ())
    history: Label | None = about("The column of capture histories.")
    frequency: Label | None = about('The column with the number of animals that share a history; "" for none.')
    frequencies: Many[Label] = about("Several columns of counts, one for each group, such as males and females.", ())
    unknown_state: Label | None = about('The letter for a capture in an unknown state, besides "?".')
    live_recaptures: bool = about("Read histories that look like live-dead pairs as live recaptures.", False)
    id: Many[Label] = about("The tag. With several columns, such as site and number, they name it together.", ())
    date: Many[Label] = about(
        "The date or year. Or year and month, or year, month and day, in columns of their own.", ()
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = about("How to read a date such as 03/04/2021.")
    sex: Label | None = about("The column of sex.")
    species: Label | None = about('The column of species; "" for none. By default, any that seems to be one.')
    seen: Label | None = about('The column that says whether the animal was found; "" if every row is a capture.')
    missed: Many[Label] = about("What means not found; by default 0, no, absent, not seen and the like.", ())
    size: Label | None = about("The column of body size.")
    age: Label | None = about("The column of known age, in years.")
    state: Label | None = about("The column of states, such as sites or breeding status.")
    dead: Label | None = about("The column that marks an animal as dead or removed at that capture.")
    dead_values: Many[Label] = about("What marks it so; by default yes, 1, x, dead, removed and the like.", ())
    season: Season | None = about("Each year's season is one occasion. Captures outside it are left out.")
    occasions: Literal["year", "month", "trip", "day"] = about(
        "One occasion is a year, a month, a trip (a run of days with captures) or a day.", "year"
    )
    trip: Label | None = about("A column whose values are the occasions.")
    periods: tuple[Period, ...] = about("The occasions, each from one date to another.", ())
    wide: Many[Label] = about("In a sheet with a row per animal, the column of each occasion.", ())
    cells: Literal["seen", "counts", "states", "sizes"] | None = about("What the cells of a wide sheet hold.")
    blanks: Literal["missed", "not_sampled"] | None = about("What NA or an empty cell means in a wide sheet.")
    pool_years: bool = about("In a wide sheet, the columns of one year are one occasion.", False)
    stages: tuple[Stage, ...] = about("Stages by size, smallest first. A limit belongs to the stage below it.", ())
    keep: Condition = about("Use only the rows with these values.", {})
    sampled: Many[int] = about("Occasions that were sampled although nothing was caught.", ())
    unsampled: tuple[Condition, ...] = about("Groups and occasions that were not sampled; their p is 0.", ())
    retag: dict[str, Label] = about("Replaced tags, each with its successor.", {})
    fill_down: Many[Label] = about("Columns in which an empty cell, or a word for ditto, means the cell above.", ())
    fill_from: dict[str, Label] = about("For a column, another that has its value in the rows where it is empty.", {})
    no_tag: Many[Label] = about("Texts that mean that the animal had no tag.", ())
    real_tags: Many[Label] = about("Texts that are tags, although they look like a word for none.", ())
    confirmed: Many[str] = about("The codes of doubts that you have looked into, and found groundless.", ())
    tag_case: bool = about("Tags that differ only in letter case are different animals.", False)
    forward_stages: bool = about("An animal that measures smaller keeps the stage that it had reached.", False)
    sex_at_first_capture: bool = about("Use sex as it was known at first capture.", False)
    pad_histories: bool = about("Put back the leading zeros that a spreadsheet dropped.", False)
    missing: dict[str, Literal["mean", "leave_out"]] = about("What to do with an animal that lacks a covariate.", {})
    shrink_share: float = about("Warn when an animal shrinks by more than this share.", 0.05, ge=0, le=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.stages:
            _check_stages(self.stages)
        if self.stages and self.state:
            raise refusal("States come from size stages or from a column, not both. Remove one.")
        if self.frequency and self.frequencies:
            raise refusal("Name one column of counts (frequency) or several (frequencies), not both.")
        if len(self.date) > 3:
            raise refusal("Name one date column, or year and month, or year, month and day.")
        for code in set(self.confirmed) - CONFIRMATIONS.keys():
            raise refusal(f'"{code}" is no doubt that can be confirmed away. {nearest(code, CONFIRMATIONS)}')
        ends = [day for period in self.periods for day in (period.start, period.to + datetime.timedelta(1))]
        if ends != sorted(ends):
            raise refusal("The periods overlap or run backwards. List them in order of time.")
        if sum(map(bool, (self.trip, self.periods, self.occasions != "year"))) > 1:
            raise refusal("Occasions come from the dates, a trip column or periods. Keep one of them.")
        return self

    @property
    def layout(self) -> str:
        if self.history:
            return "histories"
        if self.wide:
            return "wide"
        return "log" if self.id or self.date or self.trip else "inp"

    @property
    def stage_names(self) -> list[str]:
        return [stage.name for stage in self.stages]

    def columns(self) -> list[str]:
        """The columns that the specification names."""
        if self.layout == "inp":
            return []
        single = [self.history, self.frequency, self.sex, self.size, self.age, self.state, self.dead, self.trip]
        single += [self.species, self.seen]
        return [
            *self.id,
            *self.date,
            *self.wide,
            *self.frequencies,
            *filter(None, single),
            *self.groups,
            *self.covariates,
        ]


class Subset(Spec):
    data: str = about("The data set.", DEFAULT)
    keep: Condition = about("Use only the animals with these values.", {})
    span: Range | None = about("Use only the occasions from one to another.")


class Checked(Analysis):
    """An analysis that rests on captures."""

    checks: bool = about("Fit the rival explanations too. Without that, the result is never called sound.", True)

    fewest_occasions: ClassVar[int] = 2  # with captures

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        choices = so_far.choices
        if so_far.captures is None:
            return Obstacle("It needs capture data: a capture log, a table of histories or a MARK file.", "captures")
        if not choices.times:
            return Obstacle("Your captures have not been read yet. See what their page asks for.")
        if choices.sampled < cls.fewest_occasions:
            return Obstacle(
                f"It needs captures on at least {cls.fewest_occasions} occasions, and yours are on {choices.sampled}."
            )
        if not choices.recaptured:
            return Obstacle("No animal was caught on a second occasion. Check the tag column and the occasions.")
        return None


class CaptureAnalysis(Subset, Checked):
    """An analysis of capture histories."""

    # Whether it reads these columns without being told to.
    uses_sizes: ClassVar[bool] = False
    uses_groups: ClassVar[bool] = False
    only_stage: Label | None = about("Use only the captures in this stage, such as adults.")
    known_age_only: bool = about("Use only the animals whose age is known.", False)

    def datasets(self) -> list[str]:
        return [self.data]

    def variables(self) -> list[str]:
        """The names that may be columns of the data."""
        return list(self.keep)

    def infers(self) -> list[str]:
        """The groups whose unknown members it keeps, and weighs as possible members of each."""
        return []

    def subset_keys(self) -> dict[str, Any]:
        """The keys that give another analysis the same animals."""
        keys = (*Subset.recipe_keys(), "only_stage", "known_age_only")
        return {key: value for key, value in self.written().items() if key in keys}

    def subset_words(self) -> str:
        """Which animals it takes, in brackets to follow other words; or nothing where it takes all."""
        condition = self.keep | {"time": self.span} if self.span else self.keep
        parts = [condition_words(condition)]
        if self.only_stage:
            parts.append(f"only captures in stage {self.only_stage}")
        if self.known_age_only:
            parts.append("known ages only")
        return f" ({'; '.join(filter(None, parts))})" if any(parts) else ""

    @classmethod
    def first_settings(cls, given: Keys, so_far: SoFar) -> Keys:
        if so_far.captures is None:
            raise needs_captures()
        return {"data": so_far.captures}
