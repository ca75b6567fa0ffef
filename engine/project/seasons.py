"""A season may come as a column or a sheet, which the settings for the old file know nothing of."""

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
        before = self.runner.data_sheet(self.old, self.old.dataset(self.dataset), self.progress)
        after = self.runner.data_sheet(self.new, self.spec, self.progress)
        return before, after

    def _alone(self, project: Project, name: str) -> Sheet | None:
        """One sheet of the data set's workbook, if it can be read."""
        try:
            spec = DataSpec(file=project.dataset(self.dataset).file, sheet=name)
            return self.runner.data_sheet(project, spec, self.progress)
        except InputError:  # such as one that has only its header
            return None

    def unread_columns(self) -> list[str]:
        """The columns without a role that are new, or no longer empty."""
        before, after = self.sheets()
        known = [*ADDED, *(found.name for name in self.spec.columns() if (found := after.only(name)))]

        def was_filled(name: str) -> bool:
            twin = before.only(name)
            return any(twin.texts) if twin else False

        others = [column.name for column in after.columns if column.name not in known and any(column.texts)]
        return [name for name in others if not was_filled(name)]

    def unread_sheets(self) -> list[str]:
        """The sheets that are new or have changed, and that no data set of the project reads."""
        before, after = self.sheets()
        others = [spec for spec in self.new.datasets.values() if spec.file == self.spec.file]
        read = {after.sheet, *after.joined, *(name for spec in others for name in (spec.sheet, *spec.sheets))}
        unread = [name for name in after.sheets if name not in read]
        return [name for name in unread if name not in before.sheets or self._has_changed(name)]

    def _has_changed(self, sheet: str) -> bool:
        return _cells(self._alone(self.old, sheet)) != _cells(self._alone(self.new, sheet))

    def _guessed(self, **keys: object) -> DataSpec:
        spec = self.spec
        fresh = DataSpec(file=spec.file, encoding=spec.encoding, separator=spec.separator, guess=True)
        return self.runner.settled(self.new, fresh.changed(**keys), self.progress)[0]

    def season_columns(self) -> list[str]:
        """The unread columns that a fresh guess takes for occasions."""
        spec = self.spec
        columns = self.unread_columns() if spec.wide else []
        if not columns:
            return []
        guessed = self._guessed(sheet=spec.sheet, sheets=spec.sheets, header_row=spec.header_row)
        return [name for name in columns if name in guessed.wide]

    def season_sheets(self) -> list[str]:
        """The unread sheets of other years that a fresh guess joins. The same years are another site's."""
        names = self.unread_sheets()
        if not names:
            return []
        _, after = self.sheets()
        joined = self._guessed().sheets
        years = years_of(after, self.spec)
        found = []
        for name in names:
            if name in joined and after.sheet in joined and (sheet := self._alone(self.new, name)):
                own_years = years_of(sheet, DataSpec(file=self.spec.file))
                if len(own_years - years) > len(own_years) / 2:
                    found.append(name)
        return found

    def reads_all_of_its_kind(self) -> bool:
        """Whether the data set read every sheet of the old file that has its columns.

        Not so where the user has picked one site's sheet among several: a new one may be any site's.
        """
        before = self.sheets()[0]
        others = [self._alone(self.old, name) for name in before.sheets if name not in (before.sheet, *before.joined)]
        return not any(sheet and all(map(sheet.only, self.spec.columns())) for sheet in others)


def _cells(sheet: Sheet | None) -> object:
    if not sheet:
        return sheet
    return [(column.name, column.each(str, object).tolist()) for column in sheet.columns]


def with_new_seasons(change: Comparison) -> Project:
    spec, sheet = change.spec, change.sheets()[1]
    if columns := change.season_columns():
        known = [sheet.column(name).name for name in spec.wide]
        is_leftward = sheet.names.index(known[0]) > sheet.names.index(known[-1])  # the latest season first
        spec = spec.changed(wide=sorted([*known, *columns], key=sheet.names.index, reverse=is_leftward))
    sheets = change.season_sheets()
    if sheets and change.reads_all_of_its_kind():
        # At the end, so that the rows keep their numbers, and with them their mends.
        spec = spec.changed(sheet=None, sheets=[*(sheet.joined or [sheet.sheet]), *sheets])
    return change.new.with_dataset(change.dataset, spec)


def seasons_not_read(change: Comparison) -> list[Notice]:
    """Warnings of new seasons, for a script, whose keys stand as they are written."""
    try:
        if change.spec.guess:
            return []
        found = {"wide": change.season_columns(), "sheets": change.season_sheets()}
    except InputError:  # it has its turn when the data are read
        return []
    message = "The new file also has {}, which is not read. If that is a new season, add it to {}."
    return [
        Notice(code="season_not_read", message=message.format(listing(names), key))
        for key, names in found.items()
        if names
    ]
