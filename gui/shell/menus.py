"""The menus."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox

from engine.examples import EXAMPLES
from engine.project.kinds import KINDS
from engine.version import VERSION
from gui.project import exports, home, updating
from gui.project.file_dialogs import ANYTHING, TABLES, choose_file
from gui.widgets.basic import Action, add_action
from gui.widgets.messages import ask

if TYPE_CHECKING:
    from gui.shell.window import Window

Key = QKeySequence.StandardKey
_ABOUT = f"Annuli {VERSION}\n\nFrom a capture spreadsheet to survival, growth and a verdict on the population.\n\nFree software under the MIT licence. It uses Qt and PySide6 under the GNU LGPL version 3; see “Licences” in the manual."


class Menus:
    def __init__(self, window: Window) -> None:
        self._window = window
        self._conditions: dict[QAction, Callable[[], object]] = {}
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self.part = QMenu(window)
        self._edit(bar.addMenu("&Edit"))
        self.add = bar.addMenu("&Analysis")
        self._analysis(self.add)
        self._view(bar.addMenu("&View"))
        self._help(bar.addMenu("&Help"))

    def _item(
        self, menu: QMenu, text: str, action: Action, keys: Key | str = "", when: Callable[[], object] | None = None
    ) -> QAction:
        item = menu.addAction(text)
        item.triggered.connect(self._window.finish_typing)  # a shortcut leaves the focus in its field
        item.triggered.connect(lambda: action())
        item.setShortcuts(QKeySequence.keyBindings(keys) if isinstance(keys, Key) else [QKeySequence(keys)])
        if when:
            self._conditions[item] = when
        return item

    def _analysis_in_view(self) -> bool:
        return self._window.session.project.find(self._window.current) is not None

    def _file(self, menu: QMenu) -> None:
        window, files, session, item = self._window, self._window.documents, self._window.session, self._item
        item(menu, "&New project", files.new, Key.New)
        item(menu, "&Open…", lambda: choose_file(window, "Open", ANYTHING, files.open), Key.Open)
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        examples = menu.addMenu("Open an e&xample")
        for name, title in EXAMPLES.items():
            add_action(examples, title, partial(files.open_example, name))
        menu.addSeparator()
        item(menu, "A&dd data…", lambda: choose_file(window, "Add data", TABLES, files.open))
        item(menu, "&Paste a table as data", files.paste, "Ctrl+Shift+V")
        item(
            menu,
            "&Update data with a newer file…",
            lambda: updating.choose_newer(window),
            when=lambda: session.project.datasets,
        )
        item(menu, "Save a &blank capture sheet…", lambda: exports.blank_sheet(window))
        menu.addSeparator()
        item(menu, "&Save", files.save, Key.Save, lambda: session.project)
        item(menu, "Save &as…", lambda: files.save(ask_name=True), "Ctrl+Shift+S", lambda: session.project)
        export = menu.addMenu("&Export")
        self._conditions[export.menuAction()] = lambda: session.project
        item(export, "&Report of the project…", lambda: exports.report(window), "Ctrl+E", lambda: session.project)
        item(
            export,
            "Report of this &analysis…",
            lambda: exports.report(window, window.current),
            when=self._analysis_in_view,
        )
        item(export, "&Workbook of all tables…", lambda: exports.workbook(window))
        item(export, "&Folder of reports, tables and figures…", lambda: exports.folder(window))
        item(export, "Re&cipe with its data…", lambda: exports.recipe(window))
        item(export, "Capture &histories…", lambda: exports.histories(window), when=lambda: session.project.datasets)
        menu.addSeparator()
        item(menu, "&Quit", window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in home.recent_files():
            add_action(menu, path.name, partial(self._window.documents.open, path))

    def _edit(self, menu: QMenu) -> None:
        window, session, item = self._window, self._window.session, self._item
        self._undo = item(menu, "&Undo", session.undo, Key.Undo, lambda: session.history.done)
        self._redo = item(menu, "&Redo", session.redo, Key.Redo, lambda: session.history.undone)
        menu.addSeparator()
        item(self.part, "Re&name", window.rename, "F2", self._analysis_in_view)
        item(self.part, "D&uplicate", window.duplicate, "Ctrl+D", self._analysis_in_view)
        item(self.part, "Move u&p", partial(window.move_part, -1), "Ctrl+Shift+Up", self._analysis_in_view)
        item(self.part, "Move do&wn", partial(window.move_part, 1), "Ctrl+Shift+Down", self._analysis_in_view)
        item(self.part, "&Delete", window.delete, "Ctrl+Del", lambda: session.spec(window.current))
        menu.addActions(self.part.actions())

    def _analysis(self, menu: QMenu) -> None:
        window = self._window
        for page in dict.fromkeys(analysis.description.page for analysis in KINDS.values()):
            for kind, analysis in KINDS.items():
                if analysis.description.page == page:
                    add_action(menu, analysis.description.title, partial(window.add_analysis, {"kind": kind}))
            menu.addSeparator()
        self._item(
            menu, "&Run this analysis", lambda: window.session.run(window.current), "Ctrl+R", self._analysis_in_view
        )
        self._item(
            menu, "Run &all that is out of date", window.session.run, "Ctrl+Shift+R", lambda: window.session.project
        )

    def _view(self, menu: QMenu) -> None:
        window, group = self._window, QActionGroup(menu)
        self._item(menu, "&Next part", partial(window.step, 1), "Ctrl+PgDown")
        self._item(menu, "&Previous part", partial(window.step, -1), "Ctrl+PgUp")
        menu.addSeparator()
        for choice, words in (("system", "As the &system"), ("light", "&Light"), ("dark", "&Dark")):
            item = group.addAction(self._item(menu, words, partial(window.set_theme, choice)))
            item.setCheckable(True)
            item.setChecked(home.settings().value("theme", "system") == choice)

    def _help(self, menu: QMenu) -> None:
        window = self._window
        self._item(menu, "&Help on this panel", window.show_help, "F1")
        self._item(menu, "&Tutorial", partial(window.show_help, "tutorial"))
        self._item(menu, "&Manual", partial(window.show_help, "README"))
        self._item(
            menu, "&About Annuli", lambda: ask(window, _ABOUT, {"OK": None}, QMessageBox.Icon.Information)
        ).setMenuRole(QAction.MenuRole.AboutRole)

    def refresh(self) -> None:
        for item, when in self._conditions.items():
            item.setEnabled(bool(when()))
        history = self._window.session.history
        for item, verb, steps in ((self._undo, "&Undo", history.done), (self._redo, "&Redo", history.undone)):
            item.setText(f"{verb} the {steps[-1][0].replace('&', '&&')}" if steps else verb)
