"""The manual, offline."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextCursor, QTextDocument, QTextFormat
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from gui.widgets.basic import button, column, configured, row
from resources import MANUAL

_PICTURE_WIDTH = 760


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Annuli manual")
        self.resize(860, 660)
        self.browser = configured(QTextBrowser(), accessibleName="The manual", openLinks=False)
        self.browser.anchorClicked.connect(
            lambda url: self.show_page(url.path().removesuffix(".md")) if url.isRelative() else None
        )
        self.browser.sourceChanged.connect(self._tidy)
        column(
            row(button("Back", self.browser.backward), button("Contents", lambda: self.show_page("README")), None),
            self.browser,
            on=self,
            margin=8,
        )

    def show_page(self, page: str) -> None:
        if (path := MANUAL / f"{page}.md").exists():
            self.browser.setSource(QUrl.fromLocalFile(path), QTextDocument.ResourceType.MarkdownResource)
        self.browser.setFocus()
        self.show()
        self.raise_()

    def _tidy(self) -> None:
        """Qt shows pictures at their full size, and sets paragraphs tightly."""
        document = self.browser.document()
        document.setDocumentMargin(18)
        block = document.begin().next()
        while block.isValid():
            if (spacing := block.blockFormat()).headingLevel():
                spacing.setTopMargin(16)
                QTextCursor(block).setBlockFormat(spacing)
            block = block.next()
        cursor = document.find("\ufffc")
        while not cursor.isNull():
            look = cursor.charFormat()
            look.setProperty(QTextFormat.Property.ImageWidth, _PICTURE_WIDTH)
            cursor.setCharFormat(look)
            cursor = document.find("\ufffc", cursor)
