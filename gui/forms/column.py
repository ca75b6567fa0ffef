"""A column of fields: a few on show, and the rest in folds. It asks and explains beside the field concerned."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import QBoxLayout, QLabel, QLayout, QWidget

from gui.forms.inputs import mark
from gui.widgets.basic import Action, Bar, clear, column, label, reading_order, row, scrolled, show_new, tip
from gui.widgets.cards import rule
from gui.widgets.fold import Fold
from gui.widgets.theme import GAP, PAD, TIGHT

_LEAST_WIDTH = 290
_LAID_OUT = 30  # milliseconds, after which a fold that was opened has its height
_WIDTH_IN_DIGITS = 35  # so that it grows with a large font


class Column(QWidget):
    """`unfolded` tells by title which folds are open, and is kept up to date."""

    def __init__(self, unfolded: dict[str, bool]) -> None:
        super().__init__()
        self._unfolded = unfolded
        self._body = QWidget()
        self._top = column(on=self._body)
        self._top.setSpacing(0)
        self._bar = Bar("error")
        self._refusal: tuple[QWidget, QLabel] | None = None
        self.area = scrolled(self._body)
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        column(self._bar, self.area, on=self).setSpacing(0)
        self.setMinimumWidth(max(_LEAST_WIDTH, _WIDTH_IN_DIGITS * self.fontMetrics().horizontalAdvance("0")))
        self._empty()

    def sizeHint(self) -> QSize:
        return QSize(self.minimumWidth(), super().sizeHint().height())

    def _empty(self) -> None:
        self.explain("")
        clear(self._top)
        self._refreshers: list[Action] = []
        self._blocks: list[QBoxLayout] = []
        self._requests: list[QWidget] = []
        self.folds: dict[str, Fold] = {}
        self.rows = self._on_show = column(margin=PAD)
        self._top.addLayout(self._on_show)

    def _fill(self, build: Action) -> None:
        """Make all fields anew."""
        self._empty()
        build()
        self._top.addStretch(1)
        self._follow()
        show_new(self._body)

    def follow(self, refresher: Action) -> None:
        """Have it called whenever the values may have changed."""
        self._refreshers.append(refresher)

    def _follow(self, first: int = 0) -> None:
        for refresher in self._refreshers[first:]:
            refresher()

    def named(self, name: str) -> QWidget | None:
        return next((widget for widget in reading_order(self._top) if widget.accessibleName() == name), None)

    def add(self, item: QWidget | QLayout, words: str = "", help: str = "", above: bool = False) -> None:
        """A field, with its words beside or above it. Its help is a tooltip, which a screen reader says too."""
        is_heading = above and self.rows is self._on_show
        title = label(words, "heading" if is_heading else "") if words else None
        if title and isinstance(item, QWidget):
            item.setAccessibleName(item.accessibleName() or words)
        if not title:
            block = column(item)
        elif above:
            block = column(title, item)
        else:
            block = column(row(title, item))
        block.setSpacing(TIGHT + 2 if is_heading else TIGHT)
        if above and self.rows.count():
            block.setContentsMargins(0, GAP if is_heading else TIGHT, 0, 0)
        self.rows.addLayout(block)
        self._blocks.append(block)
        if help:
            for widget in reading_order(block):
                widget.setToolTip(widget.toolTip() or tip(help))
                widget.setWhatsThis(tip(help))
                widget.setAccessibleDescription(help)

    def attach(self, item: QWidget) -> None:
        """Put it close under the last field."""
        self._blocks[-1].addWidget(item)

    def heading(self, words: str) -> None:
        if self.rows.count():
            self.rows.addSpacing(GAP)
        self.add(label(words, "heading"))

    def note(self, words: str) -> None:
        self.add(label(words, "small"))

    def fold(self, title: str, fill: Action, summary: Callable[[], str] | None = None, unfolded: bool = False) -> None:
        """Options that fold away. `fill` adds them when the fold is first opened, so that a page shows quickly."""

        def toggled(is_open: bool) -> None:
            self._unfolded[title] = is_open
            if is_open and not fold.rows.count():
                known = len(self._refreshers)
                self.rows = fold.rows
                fill()
                self.rows = self._on_show
                self._follow(known)

        fold = self.folds[title] = Fold(title, toggled, PAD)
        fold.head.clicked.connect(lambda: self._bring_into_view(fold))
        self._top.addWidget(rule())
        self._top.addWidget(fold)
        fold.set_open(self._unfolded.get(title, unfolded))
        if summary:
            self.follow(lambda: fold.summarise(summary()))

    def unfold(self, title: str) -> None:
        self.folds[title].set_open(True)
        self._bring_into_view(self.folds[title])

    def _bring_into_view(self, fold: Fold) -> None:
        """Show as much of a fold as fits with its heading."""

        def scroll() -> None:
            for y in (fold.geometry().bottom(), fold.y()):
                self.area.ensureVisible(0, y, 0, 0)

        QTimer.singleShot(_LAID_OUT, fold, scroll)

    def ask(self, field: QWidget, request: str, is_missing: Callable[[], bool], shown: QLabel | None = None) -> None:
        """Mark the last field while its value is missing, with a request below it, or else in the label `shown`."""
        words = shown or label()
        words.setObjectName("request")
        words.setText(request)
        if not shown:
            self.attach(words)
        help = field.accessibleDescription()

        def refresh() -> None:
            is_asked = is_missing()
            words.setVisible(is_asked)
            mark(field, "asked", is_asked)
            field.setAccessibleDescription(f"{request} {help}".strip() if is_asked else help)

        self._requests.append(field)
        self.follow(refresh)

    def focus_on_request(self) -> None:
        """Give the focus to the first field that is asked for, if any is."""
        for field in self._requests:
            if field.property("asked") and field.isVisible():
                field.setFocus()
                return

    def explain(self, reason: str, field: QWidget | None = None) -> None:
        """Say why an entry was refused: below its field, or else at the top. No reason takes the last one away."""
        if self._refusal:
            refused, words = self._refusal
            self._refusal = None
            mark(refused, "refused", False)
            words.hide()
            words.deleteLater()
        block = self._block_of(field) if reason and field else None
        self._bar.say("" if block else reason)
        if block and field:
            self._refusal = field, label(reason, "refusal")
            block.addWidget(self._refusal[1])
            mark(field, "refused", True)

    @property
    def has_refusal(self) -> bool:
        return self._refusal is not None

    def _block_of(self, field: QWidget) -> QBoxLayout | None:
        return next((block for block in self._blocks if field in reading_order(block)), None)
