"""The menus."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox

from engine.examples import EXAMPLES
from engine.version import VERSION
from gui.project import home
from gui.project.documents import Documents
from gui.project.exports import Exports
from gui.project.file_dialogs import ANYTHING, TABLES, choose_file
from gui.project.session import Session
from gui.shell.sidebar import NOTES, OVERVIEW, START
from gui.widgets.basic import Action, add_action, finish_typing
from gui.widgets.messages import ask

Key = QKeySequence.StandardKey
Condition = Callable[[], object]
_THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}
_ABOUT = (
    f"Annuli {VERSION}\n\n"
    "From a capture spreadsheet to survival, growth and a verdict on the population.\n\n"
    "Free software under the MIT licence. "
    "It uses Qt and PySide6 under the GNU LGPL version 3; see “Licences” in the manual."
)


@dataclass(frozen=True)
class Commands:
    """What the menus ask of the window. Most act on the part in view, whose key `current` gives."""

    current: Callable[[], str]
    paste: Action
    choose_newer: Action
    ask: Action
    show_part: Callable[[str], None]
    rename: Action
    duplicate: Action
    move_part: Callable[[int], None]
    delete: Action
    undo: Action
    redo: Action
    step: Callable[[int], None]
    set_theme: Callable[[str], None]
    show_help: Callable[[str], None]


class Menus:
    """The menu bar. The toolbar shows some of its commands, and the sidebar the menu of the `part` in view."""

    def __init__(
        self, window: QMainWindow, session: Session, documents: Documents, exports: Exports, commands: Commands
    ) -> None:
        self._window = window
        self._session = session
        self._documents = documents
        self._exports = exports
        self._commands = commands
        self._conditions: dict[QAction, Condition] = {}
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self.part = QMenu(window)
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_analysis(bar.addMenu("&Analysis"))
        self._fill_view(bar.addMenu("&View"))
        self._fill_help(bar.addMenu("&Help"))

    def refresh(self) -> None:
        for item, when in self._conditions.items():
            item.setEnabled(bool(when()))
        history = self._session.history
        for item, verb, steps in ((self.undo, "&Undo", history.done), (self.redo, "&Redo", history.undone)):
            if steps:
                words, _ = steps[-1]
                item.setText(f"{verb} the {words.replace('&', '&&')}")
            else:
                item.setText(verb)

    def _item(
        self, menu: QMenu, text: str, action: Action, keys: Key | str = "", when: Condition | None = None
    ) -> QAction:
        item = menu.addAction(text)
        item.triggered.connect(lambda: finish_typing(self._window))  # a shortcut leaves the focus in its field
        item.triggered.connect(lambda: action())
        item.setShortcuts(QKeySequence.keyBindings(keys) if isinstance(keys, Key) else [QKeySequence(keys)])
        if when:
            self._conditions[item] = when
        return item

    def _has_project(self) -> bool:
        return bool(self._session.project)

    def _has_data(self) -> bool:
        return bool(self._session.project.datasets)

    def _shows_analysis(self) -> bool:
        return self._session.project.find(self._commands.current()) is not None

    def _fill_file(self, menu: QMenu) -> None:
        documents = self._documents
        self._item(menu, "&New project", documents.new, Key.New)
        choose = partial(choose_file, self._window, "Open", ANYTHING, documents.open)
        self.open = self._item(menu, "&Open…", choose, Key.Open)
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        examples = menu.addMenu("Open an e&xample")
        for name, title in EXAMPLES.items():
            add_action(examples, title, partial(documents.open_example, name))
        menu.addSeparator()
        self._item(menu, "A&dd data…", lambda: choose_file(self._window, "Add data", TABLES, documents.open))
        self._item(menu, "&Paste a table as data", self._commands.paste, "Ctrl+Shift+V")
        self._item(menu, "&Update data with a newer file…", self._commands.choose_newer, when=self._has_data)
        self._item(menu, "Save a &blank capture sheet…", self._exports.blank_sheet)
        menu.addSeparator()
        self._item(menu, "&Save", documents.save, Key.Save, self._has_project)
        self._item(menu, "Save &as…", lambda: documents.save(ask_name=True), "Ctrl+Shift+S", self._has_project)
        self._fill_export(menu.addMenu("&Export"))
        menu.addSeparator()
        self._item(menu, "&Quit", self._window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in home.recent_files():
            add_action(menu, path.name, partial(self._documents.open, path))

    def _fill_export(self, menu: QMenu) -> None:
        exports = self._exports
        current = self._commands.current
        self._conditions[menu.menuAction()] = self._has_project
        self.report = self._item(menu, "&Report of the project…", exports.report, "Ctrl+E", self._has_project)
        self._item(menu, "Report of this &analysis…", lambda: exports.report(current()), when=self._shows_analysis)
        self._item(menu, "&Workbook of all tables…", exports.workbook)
        self._item(menu, "&Folder of reports, tables and figures…", exports.folder)
        self._item(menu, "Re&cipe with its data…", exports.recipe)
        self._item(menu, "Capture &histories…", lambda: exports.histories(current()), when=self._has_data)

    def _fill_edit(self, menu: QMenu) -> None:
        session = self._session
        commands = self._commands
        self.undo = self._item(menu, "&Undo", commands.undo, Key.Undo, lambda: session.history.done)
        self.redo = self._item(menu, "&Redo", commands.redo, Key.Redo, lambda: session.history.undone)
        menu.addSeparator()
        self._item(self.part, "Re&name", commands.rename, "F2", self._shows_analysis)
        self._item(self.part, "D&uplicate", commands.duplicate, "Ctrl+D", self._shows_analysis)
        self._item(self.part, "Move u&p", partial(commands.move_part, -1), "Ctrl+Shift+Up", self._shows_analysis)
        self._item(self.part, "Move do&wn", partial(commands.move_part, 1), "Ctrl+Shift+Down", self._shows_analysis)
        self._item(self.part, "&Delete", commands.delete, "Ctrl+Del", lambda: session.spec(commands.current()))
        menu.addActions(self.part.actions())
        menu.addSeparator()
        self.notes = self._item(menu, "&Title and notes", partial(commands.show_part, NOTES), when=self._has_project)

    def _fill_analysis(self, menu: QMenu) -> None:
        session = self._session
        commands = self._commands
        self.ask = self._item(menu, "Ask a &question…", commands.ask, "Ctrl+K")
        menu.addSeparator()
        self._item(menu, "&Run this analysis", lambda: session.run(commands.current()), "Ctrl+R", self._shows_analysis)
        self._item(menu, "Run &all that is out of date", session.run, "Ctrl+Shift+R", self._has_project)

    def _fill_view(self, menu: QMenu) -> None:
        themes = QActionGroup(menu)
        self._item(menu, "&Overview", partial(self._commands.show_part, OVERVIEW), "Ctrl+1", self._has_project)
        self._item(menu, "S&tart page", partial(self._commands.show_part, START))
        self._item(menu, "&Next part", partial(self._commands.step, 1), "Ctrl+PgDown")
        self._item(menu, "&Previous part", partial(self._commands.step, -1), "Ctrl+PgUp")
        menu.addSeparator()
        for choice, words in _THEMES.items():
            item = themes.addAction(self._item(menu, words, partial(self._commands.set_theme, choice)))
            item.setCheckable(True)
            item.setChecked(home.theme() == choice)

    def _fill_help(self, menu: QMenu) -> None:
        show_help = self._commands.show_help
        self.help = self._item(menu, "&Help on this page", partial(show_help, ""), "F1")
        self._item(menu, "&Tutorial", partial(show_help, "tutorial"))
        self._item(menu, "&Manual", partial(show_help, "README"))
        self._item(menu, "&About Annuli", self._show_about).setMenuRole(QAction.MenuRole.AboutRole)

    def _show_about(self) -> None:
        ask(self._window, _ABOUT, {"OK": None}, QMessageBox.Icon.Information)
