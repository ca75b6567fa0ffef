"""The manual, offline."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextCursor, QTextDocument, QTextFormat
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from gui.widgets.basic import button, column, configured, row
from resources import MANUAL

_PICTURE_WIDTH = 760
_PICTURE = "\ufffc"  # the character that stands for a picture in the text


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Annuli manual")
        self.resize(860, 660)
        self.browser = configured(QTextBrowser(), accessibleName="The manual", openLinks=False)
        self.browser.anchorClicked.connect(self._follow_link)
        self.browser.sourceChanged.connect(self._tidy)
        tools = row(button("Back", self.browser.backward), button("Contents", lambda: self.show_page("README")), None)
        column(tools, self.browser, on=self, margin=8)

    def _follow_link(self, url: QUrl) -> None:
        if url.isRelative():
            self.show_page(url.path().removesuffix(".md"))

    def show_page(self, page: str) -> None:
        path = MANUAL / f"{page}.md"
        if path.exists():
            self.browser.setSource(QUrl.fromLocalFile(path), QTextDocument.ResourceType.MarkdownResource)
        self.browser.setFocus()
        self.show()
        self.raise_()

    def _tidy(self) -> None:
        """Give headings room and pictures a width: Qt sets paragraphs tightly, and pictures at their full size."""
        document = self.browser.document()
        document.setDocumentMargin(18)
        block = document.begin().next()
        while block.isValid():
            spacing = block.blockFormat()
            if spacing.headingLevel():
                spacing.setTopMargin(16)
                QTextCursor(block).setBlockFormat(spacing)
            block = block.next()
        cursor = document.find(_PICTURE)
        while not cursor.isNull():
            look = cursor.charFormat()
            look.setProperty(QTextFormat.Property.ImageWidth, _PICTURE_WIDTH)
            cursor.setCharFormat(look)
            cursor = document.find(_PICTURE, cursor)
