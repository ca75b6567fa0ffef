"""What lies a tab away from the answer: the checks, all estimates, and the methods text."""

from functools import partial

from PySide6.QtWidgets import QApplication, QWidget

from engine.core.results import Plot, Result, Table
from engine.report.plotting.tree import is_tree
from gui.results.answer import answer_plots
from gui.results.checklist import TITLE, checklist
from gui.results.notices import Responses, trust_line
from gui.results.page import Maker, Page
from gui.results.tables import say_copied
from gui.widgets.basic import button, label, row
from gui.widgets.cards import card

_MOST_BARS = 20


def checks(page: Page, result: Result, responses: Responses) -> list[Maker]:
    makers: list[Maker] = [partial(trust_line, result)]
    makers += [partial(responses.warning, notice) for notice in result.warnings[:_MOST_BARS]]
    if len(result.warnings) > _MOST_BARS:
        makers.append(partial(label, f"{len(result.warnings) - _MOST_BARS} more warnings are in the report.", "faint"))
    parts: list[Plot | Table] = [*result.tables, *result.plots]
    parts = [part for part in parts if part.place == "checks"]
    if result.checks:
        makers.append(lambda: card(label(TITLE, "heading"), checklist(result.checks, across=2)))
        parts = [part for part in parts if part.title != TITLE]  # that table says the same
    return makers + page.makers(parts)


def trees(result: Result) -> list[Plot]:
    return [plot for plot in result.plots if is_tree(plot)]


def estimates(page: Page, result: Result, ranking: Table | None) -> list[Maker]:
    """Every table and plot that is on no other tab."""
    shown = [*answer_plots(result), *trees(result)]
    plots = [plot for plot in result.plots if plot.place != "checks" and plot not in shown]
    tables = [table for table in result.tables if table.place == "estimates"]
    if not (plots or tables or ranking):
        return [partial(label, "All the estimates are in the answer.", "faint")]
    return page.makers([*tables[:1], *plots, *tables[1:], *([ranking] if ranking else [])])


def methods(result: Result) -> list[Maker]:
    texts = {
        "Results": [result.summary],
        "Methods": [result.methods],
        "Assumptions and limits": result.notes,
        "References": result.citations,
    }
    return [partial(_text_card, title, paragraphs) for title, paragraphs in texts.items() if any(paragraphs)]


def _text_card(title: str, paragraphs: list[str]) -> QWidget:
    def copy() -> None:
        QApplication.clipboard().setText("\n".join(paragraphs))
        say_copied(link)

    link = button("Copy", copy, "link")
    link.setAccessibleDescription(title)
    return card(row(label(title, "heading"), link), *map(label, paragraphs))
