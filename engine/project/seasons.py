"""A season may come as a column or a sheet, which the settings for the old file know nothing of."""

from contextlib import suppress
from dataclasses import dataclass

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Notice
from engine.core.words import listing
from engine.data.files.joined import ADDED
from engine.data.guess.sheets import years_of
from engine.data.sheet import Sheet
from engine.data.spec import DataSpec
from engine.project.project import Project
from engine.project.runner import Runner


@dataclass
class Comparison:
    """One data set, before and after its file was renewed."""

    old: Project
    new: Project
    dataset: str
    runner: Runner
    progress: Progress

    @property
    def spec(self) -> DataSpec:
        return self.new.dataset(self.dataset)

    def sheets(self) -> tuple[Sheet, Sheet]:
        before, after = (
            self.runner.data_sheet(own, own.dataset(self.dataset), self.progress) for own in (self.old, self.new)
        )
        return before, after

    def _alone(self, project: Project, name: str) -> Sheet | None:
        with suppress(InputError):  # such as one that has only its header
            return self.runner.data_sheet(
                project, DataSpec(file=project.dataset(self.dataset).file, sheet=name), self.progress
            )
        return None

    def unread_columns(self) -> list[str]:
        """Those that are new, or no longer empty."""
        before, after = self.sheets()
        known = [*ADDED, *(found.name for name in self.spec.columns() if (found := after.only(name)))]
        others = [column for column in after.columns if column.name not in known and any(column.texts)]
        return [own.name for own in others if not ((twin := before.only(own.name)) and any(twin.texts))]

    def unread_sheets(self) -> list[str]:
        """Those that are new or have changed, and that no data set of the project reads."""
        before, after = self.sheets()
        others = [spec for spec in self.new.datasets.values() if spec.file == self.spec.file]
        read = {after.sheet, *after.joined, *(name for spec in others for name in (spec.sheet, *spec.sheets))}
        return [
            name
            for name in after.sheets
            if name not in read
            and (
                name not in before.sheets or _cells(self._alone(self.old, name)) != _cells(self._alone(self.new, name))
            )
        ]

    def _guessed(self, **keys: object) -> DataSpec:
        spec = self.spec
        fresh = DataSpec(file=spec.file, encoding=spec.encoding, separator=spec.separator, guess=True)
        return self.runner.settled(self.new, fresh.changed(**keys), self.progress)[0]

    def season_columns(self) -> list[str]:
        """Those of the unread that a fresh guess takes for occasions."""
        spec = self.spec
        if not (spec.wide and (columns := self.unread_columns())):
            return []
        guessed = self._guessed(sheet=spec.sheet, sheets=spec.sheets, header_row=spec.header_row)
        return [name for name in columns if name in guessed.wide]

    def season_sheets(self) -> list[str]:
        """Those of the unread that a fresh guess joins, and that are of other years. The same years are another site's."""
        if not (names := self.unread_sheets()):
            return []
        after, joined = self.sheets()[1], self._guessed().sheets
        years, found = years_of(after, self.spec), []
        for name in names:
            if name in joined and after.sheet in joined and (sheet := self._alone(self.new, name)):
                own = years_of(sheet, DataSpec(file=self.spec.file))
                found += [name] * (len(own - years) > len(own) / 2)
        return found

    def reads_all_of_its_kind(self) -> bool:
        """Not so where the user has picked one site's sheet among several: a new one may be any site's."""
        before = self.sheets()[0]
        others = [self._alone(self.old, name) for name in before.sheets if name not in (before.sheet, *before.joined)]
        return not any(sheet and all(map(sheet.only, self.spec.columns())) for sheet in others)


def _cells(sheet: Sheet | None) -> object:
    return sheet and [(column.name, column.each(str, object).tolist()) for column in sheet.columns]


def with_new_seasons(change: Comparison) -> Project:
    spec, sheet = change.spec, change.sheets()[1]
    if columns := change.season_columns():
        known = [sheet.column(name).name for name in spec.wide]
        is_leftward = sheet.names.index(known[0]) > sheet.names.index(known[-1])  # the latest season first
        spec = spec.changed(wide=sorted([*known, *columns], key=sheet.names.index, reverse=is_leftward))
    if (sheets := change.season_sheets()) and change.reads_all_of_its_kind():
        # At the end, so that the rows keep their numbers, and with them their mends.
        spec = spec.changed(sheet=None, sheets=[*(sheet.joined or [sheet.sheet]), *sheets])
    return change.new.with_dataset(change.dataset, spec)


def seasons_not_read(change: Comparison) -> list[Notice]:
    """A script's keys stand as they are written, so it gets a warning instead."""
    found = {}
    with suppress(InputError):  # it has its turn when the data are read
        found = {} if change.spec.guess else {"wide": change.season_columns(), "sheets": change.season_sheets()}
    message = "The new file also has {}, which is not read. If that is a new season, add it to {}."
    return [
        Notice(code="season_not_read", message=message.format(listing(names), key))
        for key, names in found.items()
        if names
    ]
